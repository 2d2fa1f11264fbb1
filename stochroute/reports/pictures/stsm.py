"""An a priori route with its slots, and each customer's chance of being accepted."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase
from matplotlib.ticker import PercentFormatter

from stochroute.reports.pictures.maps import (
    MOST_NAMES,
    draw_route,
    label,
    name_in,
    points_in,
    route_colour,
    set_up_map,
    set_up_time_axis,
)
from stochroute.reports.pictures.picture import Picture


def pictures(plan: dict[str, Any], data: dict[str, Any]) -> list[Picture]:
    routes, slots = (plan["routes"], plan["slots"]) if "routes" in plan else ([plan["route"]], [plan["slots"]])
    return [Picture("The a priori route, and each customer's slot", 5.2, partial(_draw, routes, slots, data))]


def _draw(routes: list[list[int]], slots: list[list[list[float]]], data: dict[str, Any], figure: FigureBase) -> None:
    (chart, bars) = figure.subplots(1, 2)
    points = points_in(data)
    accepted = np.array([np.nan, *data["accepted"]], dtype=float)
    colours = ScalarMappable(Normalize(min(0.8, np.nanmin(accepted[1:], initial=1)), 1), "viridis")
    set_up_map(chart, points[0], data)
    for index, route in enumerate(routes):
        draw_route(chart, points[[0, *route, 0]], route_colour(index) if len(routes) > 1 else "0.5")
    chart.scatter(
        *points[1:].T, s=50, color=colours.to_rgba(accepted[1:]), edgecolors="black", linewidths=0.5, zorder=4
    )
    order = [customer for route in routes for customer in route]
    names = [name_in(data, customer - 1, customer) for customer in order]
    for customer, name in zip(order, names, strict=True) if len(order) <= MOST_NAMES else ():
        label(chart, points[customer], name)
    _draw_slots(bars, names, np.concatenate(slots), accepted[order], colours)
    bars.axvline(data["horizon"], color="black", linestyle="--", linewidth=0.8, label="The van must be back")
    set_up_time_axis(bars, data, "Slot")
    figure.legend(loc="outside lower center", ncols=2)
    figure.colorbar(colours, ax=bars, label="Chance that an order is accepted", format=PercentFormatter(1, 0))


def _draw_slots(axes: Axes, names: list[str], slots: Any, accepted: Any, colours: ScalarMappable) -> None:
    rows = range(len(names))
    bars = axes.barh(rows, slots[:, 1] - slots[:, 0], left=slots[:, 0], color=colours.to_rgba(accepted))
    axes.set(ylabel="Customers, in driving order", ylim=(len(names) - 0.4, -0.6), yticks=[])
    if len(names) <= MOST_NAMES:
        axes.set_yticks(rows, names)
        texts = ["never orders" if np.isnan(chance) else f"{chance:.0%}" for chance in accepted]
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
        axes.bar_label(bars, texts, label_type="center", fontsize=8, bbox=box)
