"""Whether routes are allowed, and what they cost, in plain Python."""

import math
from collections import Counter
from collections.abc import Container
from itertools import pairwise, product

from stochroute.instances.smcvrppd.data import Instance, Route, Routes


def violations(instance: Instance, routes: Routes) -> list[str]:
    """A depot without a route keeps its vehicle at home."""
    found = []
    where = {}
    for index, route in enumerate(routes):
        if not route or route[0] not in instance.depots:
            found.append(f"route {index} does not start with a depot, one of {list(instance.depots)}")
        for position, node in enumerate(route):
            where[node] = index, position
            if position and node not in instance.request_at:
                what = "a depot, which stands only at the start" if node in instance.depots else "no request's"
                found.append(f"route {index}: node {node} is {what}")
    counts = Counter(node for route in routes for node in route)
    found += [f"node {node} stands {count} times" for node, count in counts.items() if count > 1]
    for index, (pickup, delivery, *_) in enumerate(instance.requests):
        if pickup not in where or delivery not in where:
            fault = f"is not served: node {delivery if pickup in where else pickup} is on no route"
        elif where[pickup][0] != where[delivery][0]:
            fault = f"is split: picked up on route {where[pickup][0]}, and delivered on route {where[delivery][0]}"
        elif where[delivery] < where[pickup]:
            fault = f"is delivered at node {delivery} before it is picked up at node {pickup}"
        else:
            continue
        found.append(f"{instance.label(index)} {fault}")
    return found


def drive(instance: Instance, route: Route, present: Container[int]) -> tuple[float, float]:
    """The distance and the outsourcing cost when just these requests are present."""
    stops = [node for node in route[1:] if instance.request_at[node] in present]
    on_board = set[int]()
    outsourcing = 0.0
    for node in stops:
        pickup, delivery, *_ = instance.requests[instance.request_at[node]]
        if node == delivery:
            on_board.discard(pickup)
        elif len(on_board) < instance.capacity:
            on_board.add(pickup)
        else:
            outsourcing += instance.distance[pickup, delivery]
    return sum(instance.distance[arc] for arc in pairwise([route[0], *stops, route[0]])), outsourcing


def by_enumeration(instance: Instance, route: Route) -> tuple[float, float]:
    """Algorithm 1: the expected distance and outsourcing cost, over every subset of the route's requests."""
    requests = sorted({instance.request_at[node] for node in route[1:]})
    distance = 0.0
    outsourcing = 0.0
    for comes in product((False, True), repeat=len(requests)):
        chances = (instance.requests[request].probability for request in requests)
        weight = math.prod(
            chance if is_present else 1 - chance for chance, is_present in zip(chances, comes, strict=True)
        )
        driven, paid = drive(instance, route, {request for request, yes in zip(requests, comes, strict=True) if yes})
        distance = distance + weight * driven
        outsourcing = outsourcing + weight * paid
    return distance, outsourcing
