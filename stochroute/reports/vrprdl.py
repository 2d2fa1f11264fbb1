"""A VRPRDL plan for a planner to read."""

from itertools import pairwise
from typing import Any

from stochroute.arrays import Floats
from stochroute.instances.times import exact_clock
from stochroute.instances.vrprdl.data import DEPOT, Instance, Routes
from stochroute.reports.layout import number, table
from stochroute.reports.stops import Row, aligned, depot_name, span_of, time_of_day, whereabouts

_COLUMNS = ("van", "name", "place", "window", "arrives", "leaves", "load", "risk_of_a_miss")


def describe_routes(instance: Instance, routes: Routes, distances: list[float]) -> str:
    rows = [("Route", "Distance", "Load", "Locations (customers)")]
    places = {stay.location: stay.name for customer in instance.customers for stay in customer.itinerary}
    for index, (route, distance) in enumerate(zip(routes, distances, strict=True)):
        load = sum(instance.customers[instance.owner[stop]].demand for stop in route)
        stops = " > ".join(f"{places[stop] or stop} ({_customer(instance, stop)})" for stop in route)
        rows.append((str(index), number(distance), number(load), stops))
    return table(rows, right=(0, 1, 2))


def _customer(instance: Instance, location: int) -> str | int:
    return instance.customers[instance.owner[location]].name or instance.owner[location]


def tabulate_routes(instance: Instance, routes: Routes) -> list[dict[str, Any]]:
    stays = {stay.location: stay for customer in instance.customers for stay in customer.itinerary}

    return [
        {"route": index, "stop": stop, "location": location, "customer": _customer(instance, location)}
        | {
            "place": stays[location].name,
            "from": exact_clock(stays[location].opens, instance.start),
            "until": exact_clock(stays[location].closes, instance.start),
        }
        for index, route in enumerate(routes)
        for stop, location in enumerate(route)
    ]


def van_sheets(instance: Instance, routes: Routes, time: Floats, missed: list[float] | None) -> list[Row]:
    """The times are those without delays. `missed` has a chance for each stop of the routes, in their order."""
    stays = {stay.location: stay for customer in instance.customers for stay in customer.itinerary}
    risks = iter(missed or ())
    start = instance.start
    rows = []
    for van, route in enumerate(routes):
        depot = {"van": van, "name": depot_name(instance), **whereabouts(instance, DEPOT)}
        demands = [instance.customers[instance.owner[stop]].demand for stop in route]
        now = 0.0
        rows.append(depot | {"leaves": time_of_day(now, start), "load": sum(demands)})
        for served, (here, stop) in enumerate(pairwise((DEPOT, *route)), start=1):
            stay = stays[stop]
            arrives = now + time[here, stop]
            now = max(arrives, stay.opens)
            rows.append(
                {
                    "van": van,
                    "name": str(_customer(instance, stop)),
                    "place": stay.name or str(stop),
                    "window": span_of(stay.opens, stay.closes, start),
                    "arrives": time_of_day(arrives, start),
                    "leaves": time_of_day(now, start),
                    "load": sum(demands[served:]),
                    "risk_of_a_miss": next(risks, None),
                    **whereabouts(instance, stop),
                }
            )
        rows.append(depot | {"arrives": time_of_day(now + time[(DEPOT, *route)[-1], DEPOT], start)})
    return aligned(rows, _COLUMNS)
