"""Pickup-and-delivery routes on a map."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import FigureBase
from matplotlib.ticker import PercentFormatter

from stochroute.reports.pictures.maps import MOST_NAMES, draw_route, label, name_in, route_colour, set_up_map
from stochroute.reports.pictures.picture import Picture


def pictures(plan: dict[str, Any], data: dict[str, Any]) -> list[Picture]:
    return [Picture("A priori routes: a van passes over absent requests", 7, partial(_draw, plan["routes"], data))]


def _draw(routes: list[list[int]], data: dict[str, Any], figure: FigureBase) -> None:
    axes = figure.subplots()
    points = np.array(data["points"])
    set_up_map(axes, points[data["depots"]].T, data)
    for index, route in enumerate(route for route in routes if len(route) > 1):
        draw_route(axes, points[[*route, route[0]]], route_colour(index))
    axes.plot([], [], color=route_colour(0), label="A van's route")
    style: dict[str, Any] = {
        "s": 25 + 150 * np.array(data["probability"]),
        "edgecolors": "black",
        "linewidths": 0.6,
        "zorder": 4,
    }
    full: dict[str, Any] = {"c": data["full"], "cmap": "Reds", "vmin": 0, "vmax": max(*data["full"], 0.05)}
    x, y = points[data["pickups"]].T
    dots = axes.scatter(x, y, marker="^", label="Pickup (+), larger if likelier", **full, **style)
    x, y = points[data["deliveries"]].T
    axes.scatter(x, y, marker="v", color="white", label="Delivery (−)", **style)
    for sign, nodes in (("+", data["pickups"]), ("−", data["deliveries"])):
        for request, node in enumerate(nodes if len(nodes) <= MOST_NAMES else ()):
            label(axes, points[node], sign + name_in(data, request, request))
    for index, depot in enumerate(data["depots"] if any(data.get("depot_names", ())) else ()):
        label(axes, points[depot], name_in(data, index, "", "depot_names"))
    title = "Chance that the van is full, and the load outsourced"
    figure.colorbar(dots, label=title, format=PercentFormatter(1, 0), shrink=0.7)
    figure.legend(loc="outside lower center", ncols=4)
