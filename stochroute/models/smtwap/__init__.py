"""The SMTWAP model of Côté, Mansini and Raffaele, and the matheuristic."""
