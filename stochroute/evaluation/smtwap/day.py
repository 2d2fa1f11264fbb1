"""One day's routing problem with optional customers, and the steps that every search on it shares.

Node 0 is the depot, and nodes 1 to `customers` are the day's customers. The arrays are made once, for the largest
scenario, and loaded again for each day.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.jit import helper, inlined, record
from stochroute.randomness import new_generator

DEPOT = 0
UNSERVED = -1
SLACK = 1e-7  # rounding error that a time or a load may carry
ACCEPTED = 0
BEST = 1
LARGE_DAY = 70  # customers
NEAR = 40  # neighbours of each customer


@record
class Chain(NamedTuple):
    """Working memory for inserting several customers in a row. Entry d describes the first d of them."""

    nodes: Ints
    tried: Ints  # how many successors
    clock: Floats
    load: Floats
    cost: Floats  # less the penalties saved
    best: Ints


@record
class Day(NamedTuple):
    """Invariant: after `refresh`, a route is feasible, and every field by route agrees with its stops."""

    customers: Ints  # these two have one entry: their number
    vehicles: Ints
    order: Ints  # by node: the customer's index in `Orders`
    zone: Ints
    opens: Floats
    closes: Floats
    demand: Floats
    service: Floats
    distance: Floats
    time: Floats  # the service at the start of an arc, and the drive
    route_of: Ints
    position: Ints  # by node, in its route
    near: Ints  # by node: the customers that suit it best as neighbours. Only a large day has them
    stops: Ints  # by route: the depot, `size` nodes, and the depot again
    size: Ints
    earliest: Floats  # start of service at each stop
    latest: Floats  # the latest start that keeps all later windows
    load: Floats
    work: Floats  # minutes of driving and service
    cost: Floats
    changed: Flags  # since the last `save` or `restore` of ACCEPTED
    saved_stops: Ints  # by ACCEPTED or BEST, and route
    saved_size: Ints
    queue: Ints  # working memory for sorting nodes
    rank: Floats
    generator: Keys
    capacity: float
    penalty: float
    by_duration: bool
    large_from: int  # customers
    minute: float  # what a minute of driving typically costs
    longest_distance: float  # of an open arc; both are infinite if no arc is closed
    longest_time: float
    chain: Chain


def new_day(sample: Sample) -> Day:
    instance = sample.instance
    nodes = 1 + max(len(scenario.zone) for scenario in sample.scenarios)
    routes = min(max(instance.vehicles), nodes)
    by_duration = sample.settings.cost == "duration"
    speed = instance.speed
    opened = instance.opened
    if opened.distance is not None and opened.travel_time is not None:
        speed = opened.distance.sum() / max(opened.travel_time.sum(), 1e-9)
    longest_distance = np.inf
    longest_time = np.inf
    if opened is not instance and opened.distance is not None:
        longest_distance = opened.distance.max()
        longest_time = longest_distance / speed if opened.travel_time is None else opened.travel_time.max()
    return Day(
        customers=np.zeros(1, dtype=np.int64),
        vehicles=np.zeros(1, dtype=np.int64),
        order=np.zeros(nodes, dtype=np.int64),
        zone=np.zeros(nodes, dtype=np.int64),
        opens=np.full(nodes, float(instance.hours[0])),
        closes=np.full(nodes, instance.hours[1] + SLACK),
        demand=np.zeros(nodes),
        service=np.zeros(nodes),
        distance=np.zeros((nodes, nodes)),
        time=np.zeros((nodes, nodes)),
        route_of=np.zeros(nodes, dtype=np.int64),
        position=np.zeros(nodes, dtype=np.int64),
        near=np.zeros((nodes, NEAR), dtype=np.int64),
        stops=np.zeros((routes, nodes + 1), dtype=np.int64),
        size=np.zeros(routes, dtype=np.int64),
        earliest=np.full((routes, nodes + 1), float(instance.hours[0])),
        latest=np.zeros((routes, nodes + 1)),
        load=np.zeros(routes),
        work=np.zeros(routes),
        cost=np.zeros(routes),
        changed=np.zeros(routes, dtype=np.bool_),
        saved_stops=np.zeros((2, routes, nodes + 1), dtype=np.int64),
        saved_size=np.zeros((2, routes), dtype=np.int64),
        queue=np.zeros(nodes, dtype=np.int64),
        rank=np.zeros(nodes),
        generator=new_generator(0),
        capacity=instance.capacity + SLACK,
        penalty=float(instance.penalty),
        by_duration=by_duration,
        large_from=LARGE_DAY,
        minute=1.0 if by_duration else float(speed),
        longest_distance=float(longest_distance),
        longest_time=float(longest_time),
        chain=Chain(
            nodes=np.zeros(nodes, dtype=np.int64),
            tried=np.zeros(nodes, dtype=np.int64),
            clock=np.zeros(nodes),
            load=np.zeros(nodes),
            cost=np.zeros(nodes),
            best=np.zeros(nodes, dtype=np.int64),
        ),
    )


@helper
def refresh(day: Day, route: int) -> None:
    """Recompute a route from its stops. Those marked unserved, and those that would be late, are dropped."""
    stops = day.stops[route]
    earliest = day.earliest[route]
    latest = day.latest[route]
    size = 0
    load = 0.0
    distance = 0.0
    work = 0.0
    for position in range(1, day.size[route] + 1):
        here = stops[size]
        node = stops[position]
        if day.route_of[node] != route:
            continue
        start = max(earliest[size] + day.time[here, node], day.opens[node])
        if start > day.closes[node] or load + day.demand[node] > day.capacity:
            day.route_of[node] = UNSERVED
            continue
        size += 1
        stops[size] = node
        day.position[node] = size
        earliest[size] = start
        load = load + day.demand[node]
        distance = distance + day.distance[here, node]
        work = work + day.time[here, node]
    while size > 0 and earliest[size] + day.time[stops[size], DEPOT] > day.closes[DEPOT]:
        here = stops[size - 1]
        node = stops[size]
        load = load - day.demand[node]
        distance = distance - day.distance[here, node]
        work = work - day.time[here, node]
        day.route_of[node] = UNSERVED
        size -= 1
    stops[size + 1] = DEPOT
    latest[size + 1] = day.closes[DEPOT]
    for position in range(size, -1, -1):
        here = stops[position]
        latest[position] = min(latest[position + 1] - day.time[here, stops[position + 1]], day.closes[here])
    day.size[route] = size
    day.load[route] = load
    day.work[route] = work + day.time[stops[size], DEPOT]
    day.changed[route] = True
    if day.by_duration:
        home = day.time[stops[size], DEPOT]
        day.cost[route] = max(work + home, earliest[size] + home - latest[0] + SLACK)
    else:
        day.cost[route] = distance + day.distance[stops[size], DEPOT]


@inlined
def best_position(day: Day, node: int, route: int) -> tuple[int, float]:
    """After how many stops `node` is cheapest to insert, and what that adds: infinity if it fits nowhere."""
    best = 0
    least = np.inf
    if day.load[route] + day.demand[node] > day.capacity:
        return best, least
    stops = day.stops[route]
    earliest = day.earliest[route]
    latest = day.latest[route]
    opens = day.opens[node]
    closes = day.closes[node]
    service = day.service[node]
    for at in range(day.size[route] + 1):
        if earliest[at] > closes:
            break
        if max(earliest[at], opens) + service > latest[at + 1]:
            continue
        before = stops[at]
        after = stops[at + 1]
        start = max(earliest[at] + day.time[before, node], opens)
        if start > closes or start + day.time[node, after] > latest[at + 1]:
            continue
        if day.by_duration:
            added = _duration_with(day, route, node, at) - day.cost[route]
        else:
            added = day.distance[before, node] + day.distance[node, after] - day.distance[before, after]
        if added < least:
            best = at
            least = added
    return best, least


@helper
def _duration_with(day: Day, route: int, node: int, at: int) -> float:
    """A route lasts as long as its work, or from its latest departure to its earliest return."""
    here = DEPOT
    clock = day.opens[DEPOT]
    work = 0.0
    departure = np.inf
    for step in range(day.size[route] + 2):
        there = node if step == at else day.stops[route, step + (step < at)]
        work += day.time[here, there]
        clock = max(clock + day.time[here, there], day.opens[there])
        here = there
        departure = min(departure, day.closes[there] - work)
    return max(work, clock - departure + SLACK)


@inlined
def insert(day: Day, node: int, route: int, at: int) -> None:
    stops = day.stops[route]
    for position in range(day.size[route], at, -1):
        stops[position + 1] = stops[position]
    stops[at + 1] = node
    day.route_of[node] = route
    day.size[route] += 1
    refresh(day, route)


@inlined
def enqueue(day: Day, waiting: int, node: int, rank: float) -> int:
    """Put a node into the sorted `queue` of `waiting` nodes, and return their new number."""
    at = waiting
    while at > 0 and day.rank[at - 1] > rank:
        day.queue[at] = day.queue[at - 1]
        day.rank[at] = day.rank[at - 1]
        at -= 1
    day.queue[at] = node
    day.rank[at] = rank
    return waiting + 1


@inlined
def totals(day: Day) -> tuple[float, int]:
    """The routes' cost, and the number of customers unserved."""
    cost = 0.0
    unserved = day.customers[0]
    for route in range(day.vehicles[0]):
        cost = cost + day.cost[route]
        unserved = unserved - day.size[route]
    return cost, unserved


@inlined
def objective(day: Day) -> float:
    cost, unserved = totals(day)
    return cost + day.penalty * unserved


@helper
def save(day: Day, slot: int) -> None:
    for route in range(day.vehicles[0]):
        if slot == BEST or day.changed[route]:
            day.saved_size[slot, route] = day.size[route]
            for position in range(1, day.size[route] + 1):
                day.saved_stops[slot, route, position] = day.stops[route, position]
        day.changed[route] &= slot == BEST


@helper
def restore(day: Day, slot: int) -> None:
    for route in range(day.vehicles[0]):
        day.changed[route] |= slot == BEST
        if day.changed[route]:
            for position in range(1, day.size[route] + 1):
                day.route_of[day.stops[route, position]] = UNSERVED
    for route in range(day.vehicles[0]):
        if day.changed[route]:
            day.size[route] = day.saved_size[slot, route]
            for position in range(1, day.size[route] + 1):
                day.stops[route, position] = day.saved_stops[slot, route, position]
                day.route_of[day.stops[route, position]] = route
            refresh(day, route)
            day.changed[route] = slot == BEST
