"""A VRPRDL plan for a planner to read."""

from stochroute.instances.vrprdl.data import Instance, Routes
from stochroute.reports.layout import number, table


def describe_routes(instance: Instance, routes: Routes, distances: list[float]) -> str:
    rows = [("Route", "Distance", "Load", "Locations (customers)")]
    for index, (route, distance) in enumerate(zip(routes, distances, strict=True)):
        load = sum(instance.customers[instance.owner[stop]].demand for stop in route)
        stops = " > ".join(f"{stop} ({instance.owner[stop]})" for stop in route)
        rows.append((str(index), number(distance), number(load), stops))
    return table(rows, right=(0, 1, 2))
