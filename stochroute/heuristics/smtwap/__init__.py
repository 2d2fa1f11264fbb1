"""Searches over weekly schedules: ours, and the two published ones."""
