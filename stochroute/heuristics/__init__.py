"""Constructions and searches."""
