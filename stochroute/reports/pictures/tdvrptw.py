"""Timed routes: on a map, and through the day beneath the speeds."""

from functools import partial
from typing import Any

from matplotlib.figure import FigureBase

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

_MOST_ARROWS = 150


def pictures(plan: dict[str, Any], data: dict[str, Any]) -> list[Picture]:
    """`data["depots"]`, if there, has each route's depot."""
    if not plan["routes"]:
        return []
    return [
        Picture("Routes", 6.5, partial(_draw_map, plan["routes"], data)),
        Picture(
            "Each van's day", min(2.6 + 0.16 * len(plan["routes"]), 9), partial(_draw_days, plan["departures"], data)
        ),
    ]


def _draw_map(routes: list[list[int]], data: dict[str, Any], figure: FigureBase) -> None:
    axes = figure.subplots()
    points = points_in(data)
    depots = data.get("depots") or [0] * len(routes)
    set_up_map(axes, points[depots or [0]].T, data)
    for index, (route, depot) in enumerate(zip(routes, depots, strict=True)):
        if len(points) <= _MOST_ARROWS:
            draw_route(axes, points[[depot, *route, depot]], route_colour(index))
        else:  # the trips from and to the depot would hide the rest
            axes.plot(
                *points[[depot, route[0]]].T, *points[[route[-1], depot]].T, color="0.88", linewidth=0.5, zorder=1
            )
        axes.plot(
            *points[route].T, ".-", color=route_colour(index), linewidth=1, label=None if index else "A van's customers"
        )
    booked = [stop for route in routes for stop in route] if any(data.get("customer_names", ())) else []
    for stop in booked if len(booked) <= MOST_NAMES else ():  # a simulation's customers count from 0
        label(axes, points[stop], name_in(data, stop, stop, "customer_names"))
    names = data.get("names", ())
    for index in range(len(names)) if len(names) <= MOST_NAMES else ():
        label(axes, points[index + 1], name_in(data, index, index + 1))
    figure.legend(loc="outside lower center", ncols=2)


def _draw_days(departures: list[float], data: dict[str, Any], figure: FigureBase) -> None:
    speeds, days = figure.subplots(2, 1, sharex=True, height_ratios=[1, max(1.5, min(len(departures) / 6, 7))])
    opens = data["hours"][0]
    last = max((times[-1] for times in data["times"]), default=opens + 1)
    classes = data.get("class_speeds", [data["speeds"]])
    for road, periods in enumerate(classes):
        starts, factors = map(list, zip(*periods, strict=True))
        times = [min(opens, starts[0]), *starts[1:], max(last, starts[-1])]
        speeds.step(times, [*factors, factors[-1]], where="post", color=str(0.3 + 0.5 * road / len(classes)))
    speeds.set(ylabel="Speed factor", ylim=(0, 1.15 * max(factor for _, factor in data["speeds"])))
    for van, (leaves, (*served, back)) in enumerate(zip(departures, data["times"], strict=True)):
        days.barh(
            van,
            back - leaves,
            left=leaves,
            color=route_colour(van),
            alpha=0.45,
            label=None if van else "Away from the depot",
        )
        days.plot(served, [van] * len(served), "k|", markersize=4, label=None if van else "A service starts")
    days.set(
        ylabel="Van",
        ylim=(len(departures) - 0.4, -0.6),
        xlim=(opens, last + 0.02 * (last - opens)),
    )
    set_up_time_axis(days, data, "Time")
    days.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    figure.legend(loc="outside lower center", ncols=2)
