"""The steps of our router on a large day, which look only at a customer's neighbours.

A step removes a string from one or two routes near a random customer. Two routes may then swap their tails at the gaps,
which is how a van comes to serve other zones. The customers are inserted again beside a neighbour or a gap.
"""

import numpy as np

from stochroute.evaluation.smtwap.day import DEPOT, NEAR, UNSERVED, Day, enqueue, refresh
from stochroute.jit import helper, inlined
from stochroute.randomness import below, uniform
from stochroute.string_removal import draw_string_length, remove_string

STEP_SHARE = 0.55
"""Such steps achieve more, so a large day takes only this share of them."""
_TRIED_NEIGHBOURS = 8
_MOST_RETRIED = 3  # unserved customers in one step
_LONGEST_STRING = 12
_TAIL_CHANCE = 0.8
_DISTANT_CHANCE = 0.2  # that the second string is removed just anywhere
_DEPOT_CHANCE = 0.1  # that the ends of all routes are tried, though a place beside a neighbour was found


@inlined
def is_large(day: Day) -> bool:
    """Closed arcs need chains of customers, and a route's duration needs all of its stops."""
    is_plain = day.longest_distance == np.inf and not day.by_duration
    return is_plain and day.customers[0] >= day.large_from and day.vehicles[0] > 1


@helper
def find_neighbours(day: Day) -> None:
    """Two customers are near if one can follow the other with little driving and waiting."""
    for node in range(1, day.customers[0] + 1):
        kept = 0
        for other in range(1, day.customers[0] + 1):
            apart = min(_minutes_between(day, node, other), _minutes_between(day, other, node))
            if other != node and (kept < NEAR or apart < day.rank[NEAR - 1]):
                kept = min(enqueue(day, kept, other, apart), NEAR)
        for rank in range(NEAR):
            day.near[node, rank] = day.queue[rank]


@inlined
def _minutes_between(day: Day, here: int, there: int) -> float:
    minutes = day.time[here, there]
    waiting = max(day.opens[there] - day.closes[here] - minutes, 0.0)
    lateness = max(day.opens[here] + minutes - day.closes[there], 0.0)
    return minutes - day.service[here] + waiting + lateness


@helper
def step_nearby(day: Day) -> None:
    """Ruin and recreate. No route may be marked as changed before."""
    centre = 1 + below(day.generator, day.customers[0])
    order = uniform(day.generator)
    waiting = _queue_unserved(day, centre, order)
    first_gap = DEPOT
    second_gap = DEPOT
    anchor = centre if day.route_of[centre] != UNSERVED else _on_another_route(day, centre)
    if anchor != DEPOT:
        first = day.route_of[anchor]
        kept, waiting = _remove_around(day, anchor, waiting, order)
        first_gap = day.stops[first, kept]
        anchor = _on_another_route(day, centre) if uniform(day.generator) < 0.5 else DEPOT
        if anchor != DEPOT:
            second = day.route_of[anchor]
            other_kept, waiting = _remove_around(day, anchor, waiting, order)
            second_gap = day.stops[second, other_kept]
            if uniform(day.generator) < _TAIL_CHANCE and _tails_fit(day, first, kept, second, other_kept):
                _swap_tails(day, first, kept, second, other_kept)
    most = day.penalty if uniform(day.generator) < 0.5 else np.inf
    for node in day.queue[:waiting]:
        _insert_nearby(day, node, first_gap, second_gap, most)


@inlined
def _queue_unserved(day: Day, centre: int, order: float) -> int:
    """A few near the centre. Returns their number."""
    waiting = 0
    if day.route_of[centre] == UNSERVED:
        waiting = _enqueue(day, waiting, centre, order)
    for node in day.near[centre]:
        if day.route_of[node] == UNSERVED and waiting < _MOST_RETRIED and uniform(day.generator) < 0.5:
            waiting = _enqueue(day, waiting, node, order)
    return waiting


@inlined
def _enqueue(day: Day, waiting: int, node: int, order: float) -> int:
    """`order` chooses among a random order, the smallest first, the earliest first and the farthest first."""
    noise = uniform(day.generator)
    if order < 0.4:
        rank = noise
    elif order < 0.6:
        rank = day.service[node] * (1 + 0.5 * noise) + day.demand[node] * (order < 0.45)
    elif order < 0.75:
        rank = day.closes[node] + noise
    else:
        rank = -day.distance[DEPOT, node] * (1 + 0.2 * noise)
    return enqueue(day, waiting, node, rank)


@helper
def _on_another_route(day: Day, centre: int) -> int:
    """A customer on a route that is not yet ruined: mostly the nearest. The depot stands for none."""
    tried = NEAR if uniform(day.generator) > _DISTANT_CHANCE else 0
    for rank in range(tried + 4):
        node = day.near[centre, rank] if rank < tried else 1 + below(day.generator, day.customers[0])
        if day.route_of[node] != UNSERVED and not day.changed[day.route_of[node]]:
            return node
    return DEPOT


@helper
def _remove_around(day: Day, anchor: int, waiting: int, order: float) -> tuple[int, int]:
    """Queue a string that holds `anchor`. Returns the number of stops before the gap, and of those who wait."""
    route = day.route_of[anchor]
    size = day.size[route]
    length = draw_string_length(size, _LONGEST_STRING, day.generator)
    first = min(max(1, day.position[anchor] - below(day.generator, length)), size - length + 1)
    removed = day.chain.best
    remove_string(day.stops[route], size, first, length, removed)
    for node in removed[:length]:
        day.route_of[node] = UNSERVED
        waiting = _enqueue(day, waiting, node, order)
    day.size[route] -= length
    refresh(day, route)
    return min(first - 1, day.size[route]), waiting


@inlined
def _tails_fit(day: Day, first: int, kept: int, second: int, other_kept: int) -> bool:
    """Whether two routes that keep so many stops can each go on with the rest of the other."""
    gained = _load_after(day, second, other_kept) - _load_after(day, first, kept)
    return (
        max(day.load[first] + gained, day.load[second] - gained) <= day.capacity
        and _can_go_on(day, first, kept, second, other_kept + 1)
        and _can_go_on(day, second, other_kept, first, kept + 1)
    )


@inlined
def _can_go_on(day: Day, route: int, position: int, other: int, other_position: int) -> bool:
    minutes = day.time[day.stops[route, position], day.stops[other, other_position]]
    return day.earliest[route, position] + minutes <= day.latest[other, other_position]


@inlined
def _load_after(day: Day, route: int, kept: int) -> float:
    load = 0.0
    for position in range(kept + 1, day.size[route] + 1):
        load += day.demand[day.stops[route, position]]
    return load


@inlined
def _swap_tails(day: Day, first: int, kept: int, second: int, other_kept: int) -> None:
    tail = day.size[first] - kept
    other_tail = day.size[second] - other_kept
    for step in range(1, max(tail, other_tail) + 1):
        ours = day.stops[first, kept + step] if step <= tail else DEPOT
        theirs = day.stops[second, other_kept + step] if step <= other_tail else DEPOT
        if theirs != DEPOT:
            day.stops[first, kept + step] = theirs
            day.route_of[theirs] = first
        if ours != DEPOT:
            day.stops[second, other_kept + step] = ours
            day.route_of[ours] = second
    day.size[first] = kept + other_tail
    day.size[second] = other_kept + tail
    refresh(day, first)
    refresh(day, second)


@inlined
def _insert_nearby(day: Day, node: int, first_gap: int, second_gap: int, most: float) -> None:
    """Insert the customer where it is cheapest, if that adds less than `most`. A gap is known by the stop before it."""
    least = most
    best_route = UNSERVED
    best_at = 0
    for rank in range(-2, _TRIED_NEIGHBOURS):
        other = day.near[node, rank] if rank >= 0 else first_gap if rank == -1 else second_gap
        route = day.route_of[other]
        if other == DEPOT or route == UNSERVED:
            continue
        for at in range(day.position[other] - 1, day.position[other] + 1):
            added = _added(day, node, route, at, least)
            if added < least:
                least = added
                best_route = route
                best_at = at
    if best_route == UNSERVED or uniform(day.generator) < _DEPOT_CHANCE:
        for route in range(day.vehicles[0]):
            for at in (0, day.size[route]):
                added = _added(day, node, route, at, least)
                if added < least:
                    least = added
                    best_route = route
                    best_at = at
    if best_route != UNSERVED:
        _insert(day, node, best_route, best_at, least)


@inlined
def _added(day: Day, node: int, route: int, at: int, least: float) -> float:
    """The distance that `node` adds after `at` stops. Infinity if it does not fit, or adds `least` or more."""
    before = day.stops[route, at]
    after = day.stops[route, at + 1]
    added = day.distance[before, node] + day.distance[node, after] - day.distance[before, after]
    if added >= least:
        return np.inf
    start = max(day.earliest[route, at] + day.time[before, node], day.opens[node])
    is_in_time = (start <= day.closes[node]) & (start + day.time[node, after] <= day.latest[route, at + 1])
    return added if is_in_time & (day.load[route] + day.demand[node] <= day.capacity) else np.inf


@inlined
def _insert(day: Day, node: int, route: int, at: int, added: float) -> None:
    """As `insert`, but times are updated only as far as they change."""
    stops = day.stops[route]
    earliest = day.earliest[route]
    latest = day.latest[route]
    size = day.size[route] + 1
    day.work[route] += day.time[stops[at], node] + day.time[node, stops[at + 1]] - day.time[stops[at], stops[at + 1]]
    for position in range(size, at, -1):
        stops[position + 1] = stops[position]
        earliest[position + 1] = earliest[position]
        latest[position + 1] = latest[position]
        day.position[stops[position]] = position + 1
    stops[at + 1] = node
    day.position[node] = at + 1
    for position in range(at + 1, size + 1):
        start = max(earliest[position - 1] + day.time[stops[position - 1], stops[position]], day.opens[stops[position]])
        if position > at + 1 and start == earliest[position]:
            break
        earliest[position] = start
    for position in range(at + 1, -1, -1):
        start = min(latest[position + 1] - day.time[stops[position], stops[position + 1]], day.closes[stops[position]])
        if position <= at and start == latest[position]:
            break
        latest[position] = start
    day.route_of[node] = route
    day.size[route] = size
    day.load[route] += day.demand[node]
    day.cost[route] += added
    day.changed[route] = True
