"""The schedule after the last booking, drawn like any time-dependent routes."""

from stochroute.reports.pictures.tdvrptw import pictures

__all__ = ["pictures"]
