"""A model that a user has changed: what the change reaches, and how such a model is solved and evaluated."""
