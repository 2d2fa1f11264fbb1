"""Timed routes for a planner to read."""

from typing import Any

from stochroute.instances.tdvrptw.data import Instance, Plan
from stochroute.reports.layout import number, table


def describe_routes(instance: Instance, plan: Plan, times: list[list[float]]) -> str:
    """`times` has each route's starts of service, and last its return."""
    rows = [("Route", "Leaves", "Back", "Load", "Customers")]
    for index, (route, leaves) in enumerate(zip(*plan, strict=True)):
        stops = " > ".join(instance.names[node - 1] if instance.names else str(node) for node in route)
        rows.append(
            (str(index), number(leaves), number(times[index][-1]), number(instance.demand[list(route)].sum()), stops)
        )
    return table(rows, right=(0, 1, 2, 3))


def tabulate_routes(instance: Instance, plan: Plan, times: list[list[float]]) -> list[dict[str, Any]]:
    return [
        {"route": index, "stop": stop, "node": node, "customer": instance.names[node - 1] if instance.names else node}
        | {"service_starts": round(times[index][stop], 3), "van_leaves_depot": plan.departures[index]}
        for index, route in enumerate(plan.routes)
        for stop, node in enumerate(route)
    ]
