"""Timed routes for a planner to read."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from stochroute.instances.tdvrptw.data import DEPOT, Instance, Plan
from stochroute.instances.times import clock
from stochroute.reports.layout import number, table
from stochroute.reports.stops import Row, aligned, depot_name, span_of, time_of_day, whereabouts

_COLUMNS = ("van", "name", "window", "arrives", "leaves", "load")


def describe_routes(instance: Instance, plan: Plan, times: list[list[float]]) -> str:
    """`times` has each route's starts of service, and last its return."""
    rows = [("Route", "Leaves", "Back", "Load", "Customers")]
    shown = number if instance.start is None else clock
    for index, (route, leaves) in enumerate(zip(*plan, strict=True)):
        stops = " > ".join(instance.names[node - 1] if instance.names else str(node) for node in route)
        load = number(instance.demand[list(route)].sum())
        rows.append((str(index), shown(leaves), shown(times[index][-1]), load, stops))
    return table(rows, right=(0, 1, 2, 3))


def tabulate_routes(instance: Instance, plan: Plan, times: list[list[float]]) -> list[dict[str, Any]]:
    return [
        {"route": index, "stop": stop, "node": node, "customer": instance.names[node - 1] if instance.names else node}
        | {"service_starts": round(times[index][stop], 3), "van_leaves_depot": plan.departures[index]}
        for index, route in enumerate(plan.routes)
        for stop, node in enumerate(route)
    ]


def van_sheets(instance: Instance, plan: Plan, arrival: Callable[[int, int, float], float]) -> list[Row]:
    """`arrival` takes two nodes, and the departure from the first."""
    start = instance.start
    rows = []
    for van, (route, now) in enumerate(zip(*plan, strict=True)):
        depot = {"van": van, "name": depot_name(instance), **whereabouts(instance, DEPOT)}
        demands = instance.demand[list(route)].tolist()
        rows.append(depot | {"leaves": time_of_day(now, start), "load": sum(demands)})
        for served, (here, node) in enumerate(pairwise((DEPOT, *route)), start=1):
            opens, closes = instance.windows[node]
            arrives = arrival(here, node, now)
            now = max(arrives, opens) + instance.service[node]
            rows.append(
                {
                    "van": van,
                    "name": instance.names[node - 1] if instance.names else str(node),
                    "window": span_of(opens, closes, start),
                    "arrives": time_of_day(arrives, start),
                    "leaves": time_of_day(now, start),
                    "load": sum(demands[served:]),
                    **whereabouts(instance, node),
                }
            )
        rows.append(depot | {"arrives": time_of_day(arrival((DEPOT, *route)[-1], DEPOT, now), start)})
    return aligned(rows, _COLUMNS)
