"""Visser's thesis, one module a chapter."""

from stochroute.experiments.visser import booking, moves, slots

TABLES = [*moves.TABLES, *booking.TABLES, *slots.TABLES]
