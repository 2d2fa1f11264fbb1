"""Constructions and searches for time-dependent routes."""
