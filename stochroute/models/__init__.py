"""Algebraic models, matheuristics and the one solver layer."""
