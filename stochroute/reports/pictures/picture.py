"""A picture that is yet to be drawn, on a plot or in a report."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import FigureBase


class Picture(NamedTuple):
    title: str
    height: float  # inches
    draw: Callable[[FigureBase], None]
