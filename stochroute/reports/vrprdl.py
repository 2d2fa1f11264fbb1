"""A VRPRDL plan for a planner to read."""

from typing import Any

from stochroute.instances.times import exact_clock
from stochroute.instances.vrprdl.data import Instance, Routes
from stochroute.reports.layout import number, table


def describe_routes(instance: Instance, routes: Routes, distances: list[float]) -> str:
    rows = [("Route", "Distance", "Load", "Locations (customers)")]
    for index, (route, distance) in enumerate(zip(routes, distances, strict=True)):
        load = sum(instance.customers[instance.owner[stop]].demand for stop in route)
        stops = " > ".join(f"{stop} ({_customer(instance, stop)})" for stop in route)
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
