"""Routes over the customers' itineraries."""

from functools import partial
from typing import Any

from matplotlib.figure import FigureBase
from matplotlib.ticker import PercentFormatter

from stochroute.reports.pictures.maps import MOST_NAMES, draw_route, label, name_in, points_in, route_colour, set_up_map
from stochroute.reports.pictures.picture import Picture

_MOST_RISKS = 12


def pictures(plan: dict[str, Any], data: dict[str, Any]) -> list[Picture]:
    return [Picture("Routes to the customers' cars", 6.5, partial(_draw, plan["routes"], data))]


def _draw(routes: list[list[int]], data: dict[str, Any], figure: FigureBase) -> None:
    axes = figure.subplots()
    points = points_in(data)
    set_up_map(axes, points[0], data)
    for index, itinerary in enumerate(data["itineraries"]):
        name = "A customer's day: where the car is parked" if index == 0 else None
        axes.plot(*points[itinerary].T, ".:", color="0.7", linewidth=0.8, markersize=4, zorder=1, label=name)
    for index, route in enumerate(routes):
        draw_route(axes, points[[0, *route, 0]], route_colour(index))
    axes.plot([], [], color=route_colour(0), label="A van's route")
    stops = [stop for route in routes for stop in route]
    style: dict[str, Any] = {
        "s": 55,
        "edgecolors": "black",
        "linewidths": 0.6,
        "zorder": 4,
        "label": "Planned delivery",
    }
    if missed := data["missed"]:
        x, y = points[stops].T
        dots = axes.scatter(x, y, c=missed, cmap="Reds", vmin=0, vmax=max(*missed, 0.05), **style)
        figure.colorbar(dots, label="Chance that the customer is missed", format=PercentFormatter(1, 0), shrink=0.7)
    else:
        axes.scatter(*points[stops].T, color="white", **style)
    owner = {location: customer for customer, each in enumerate(data["itineraries"]) for location in each}
    riskiest = sorted(zip(missed or [0] * len(stops), stops, strict=True), reverse=True)
    for rank, (chance, stop) in enumerate(riskiest):
        name = name_in(data, owner[stop], f"customer {owner[stop]}")
        if chance >= 0.005 and rank < _MOST_RISKS:
            label(axes, points[stop], f"{name}: {chance:.0%}")
        elif len(stops) <= MOST_NAMES and any(data.get("names", ())):
            label(axes, points[stop], name)
    figure.legend(loc="outside lower center", ncols=4)
