"""What the maps share."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stochroute.arrays import Floats
from stochroute.instances.times import clock
from stochroute.reports.escaping import printable

MOST_NAMES = 30
_LONGEST_NAME = 24


def route_colour(index: int) -> Any:
    return colormaps["tab10"](index % 10)


def points_in(data: dict[str, Any]) -> Floats:
    """A depot without coordinates is nowhere, so that no line leads to it."""
    points = np.array(data["points"], dtype=float)
    if not data.get("depot_is_placed", True):
        points[0] = np.nan
    return points


def name_in(data: dict[str, Any], index: int, otherwise: object, field: str = "names") -> str:
    return (shortened(data[field][index]) if data.get(field) else "") or str(otherwise)


def shortened(name: str) -> str:
    """The user's name, cut to fit a picture."""
    return printable(name[: _LONGEST_NAME - 1] + "…" if len(name) > _LONGEST_NAME else name)


def set_up_map(axes: Axes, depot: Any, data: dict[str, Any]) -> None:
    if data.get("depot_is_placed", True):
        axes.scatter(depot[0], depot[1], marker="s", s=60, color="black", zorder=5, label="Depot")
    else:
        axes.set_xlabel("The depot has no coordinates, and is not drawn")
    axes.set(aspect=data.get("aspect", 1), adjustable="datalim", xticks=[], yticks=[], xmargin=0.1, ymargin=0.08)
    axes.spines[:].set(visible=True, color="0.85")
    if not data["located"]:
        axes.set_xlabel("Positions are inferred from the distances")


def set_up_time_axis(axes: Axes, data: dict[str, Any], what: str) -> None:
    """Across the picture: a clock where the start of the day is known, and else minutes."""
    if (start := data.get("start")) is None:
        axes.set_xlabel(f"{what} (minutes)")
        return
    first, last = np.array(axes.get_xlim()) + start
    hours = MaxNLocator(6, steps=[1, 2, 5], min_n_ticks=2).tick_values(first / 60, last / 60)
    axes.set(xlabel=what, xticks=[60 * hour - start for hour in hours if first <= 60 * hour <= last])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock(start + minutes)))


def draw_route(axes: Axes, points: Floats, colour: Any) -> None:
    """A line through the points, with an arrowhead in the middle of each leg."""
    axes.plot(*points.T, color=colour, linewidth=1.5, zorder=2)
    for start, end in pairwise(points):
        if np.linalg.norm(end - start) > 0:
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", 0.45 * start + 0.55 * end, 0.5 * (start + end), arrowprops=arrow, zorder=2)


def label(axes: Axes, point: Any, text: str, above: float = 7) -> None:
    box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    axes.annotate(
        text, point, xytext=(0, above), textcoords="offset points", ha="center", fontsize=8, bbox=box, zorder=6
    )
