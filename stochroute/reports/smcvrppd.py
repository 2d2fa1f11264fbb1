"""Pickup-and-delivery routes for a planner to read."""

from typing import Any

from stochroute.instances.smcvrppd.data import Instance, Routes
from stochroute.reports.layout import table
from stochroute.reports.stops import Row, aligned, whereabouts

_COLUMNS = ("van", "name", "action", "chance_of_an_order", "load", "risk_of_a_miss")


def _stop(instance: Instance, node: int) -> dict[str, Any]:
    if (index := instance.request_at.get(node)) is None:
        return {"node": node, "action": "depot", "request": ""}
    request = instance.requests[index]
    return {
        "node": node,
        "action": "pickup" if node == request.pickup else "delivery",
        "request": request.name or index,
    }


def tabulate_routes(instance: Instance, routes: Routes) -> list[dict[str, Any]]:
    """Where depots have names, these stand in a column of their own."""
    rows = [
        {"route": index, "stop": position, **_stop(instance, node)}
        for index, route in enumerate(routes)
        for position, node in enumerate(route)
    ]
    names = dict(zip(instance.depots, instance.depot_names, strict=False))
    return [row | {"depot": names.get(row["node"], "")} for row in rows] if names else rows


def describe_routes(instance: Instance, routes: Routes) -> str:
    rows = [("Depot", "Requests, picked up (+) and delivered (-)")]
    names = dict(zip(instance.depots, instance.depot_names, strict=False))
    for depot, *nodes in routes:
        stops = (_stop(instance, node) for node in nodes)
        text = " ".join(f"{'+' if stop['action'] == 'pickup' else '-'}{stop['request']}" for stop in stops)
        rows.append((names.get(depot) or str(depot), text or "stays at home"))
    return table(rows, right=() if names else (0,))


def van_sheets(instance: Instance, routes: Routes, full: list[float]) -> list[Row]:
    """The loads are those of a day on which every request comes. A miss is a request that finds the van full."""
    depot_names = dict(zip(instance.depots, instance.depot_names, strict=False))
    rows = []
    for van, (home, *nodes) in enumerate(routes):
        if not nodes:
            continue
        depot = {"van": van, "name": depot_names.get(home) or f"Depot {home}", **whereabouts(instance, home)}
        on_board = set[int]()
        rows.append(depot)
        for node in nodes:
            index = instance.request_at[node]
            request = instance.requests[index]
            row = {"van": van, "name": request.name or str(index), **whereabouts(instance, node)}
            if node == request.pickup:
                if len(on_board) < instance.capacity:
                    on_board.add(index)
                row |= {"action": "pickup", "chance_of_an_order": request.probability, "risk_of_a_miss": full[index]}
            else:
                on_board.discard(index)
                row |= {"action": "delivery"}
            rows.append(row | {"load": len(on_board)})
        rows.append(depot)
    return aligned(rows, _COLUMNS)
