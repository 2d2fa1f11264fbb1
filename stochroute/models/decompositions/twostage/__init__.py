"""Exact methods for any two-stage program. They all minimise, and hold their models as arrays in HiGHS."""
