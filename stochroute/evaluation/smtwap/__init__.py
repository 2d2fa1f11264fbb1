"""The cost of a weekly schedule: one routing problem for each scenario and day."""
