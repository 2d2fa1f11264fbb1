"""What the maps share."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from stochroute.arrays import Floats


def route_colour(index: int) -> Any:
    return colormaps["tab10"](index % 10)


def set_up_map(axes: Axes, depot: Any, data: dict[str, Any]) -> None:
    axes.scatter(depot[0], depot[1], marker="s", s=60, color="black", zorder=5, label="Depot")
    axes.set(aspect=data.get("aspect", 1), adjustable="datalim", xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="0.85")
    if not data["located"]:
        axes.set_xlabel("Positions are inferred from the distances")


def draw_route(axes: Axes, points: Floats, colour: Any) -> None:
    """A line through the points, with an arrowhead in the middle of each leg."""
    axes.plot(*points.T, color=colour, linewidth=1.5, zorder=2)
    for start, end in pairwise(points):
        if np.any(start != end):
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", 0.45 * start + 0.55 * end, 0.5 * (start + end), arrowprops=arrow, zorder=2)


def label(axes: Axes, point: Any, text: str) -> None:
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    axes.annotate(text, point, xytext=(6, 5), textcoords="offset points", fontsize=8, bbox=box, zorder=6)
