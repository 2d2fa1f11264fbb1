"""The removal, insertion and improvement operators of the two published second stages."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.evaluation.smtwap.day import DEPOT, UNSERVED, Day, best_position, enqueue, insert, refresh
from stochroute.jit import helper, inlined, record
from stochroute.randomness import below, uniform

RANDOM, SHAW, RELATED_ZONES, SMART = range(4)
_RELATEDNESS = (9.0, 3.0, 2.0)  # of distance, time and demand, and
_DETERMINISM = 6  # the bias towards the most related request: Ropke and Pisinger's values
_GAIN = 1e-9


@record
class Offers(NamedTuple):
    """For regret insertion: each waiting node's best place in each route."""

    at: Ints
    added: Floats


@helper
def remove(day: Day, unlike: Floats, operator: int, count: int) -> None:
    """Take `count` served customers off their routes. `unlike` is working memory, by node."""
    served = 0
    for node in range(1, day.customers[0] + 1):
        if day.route_of[node] != UNSERVED:
            day.queue[served] = node
            served += 1
    if operator == SHAW:
        _pick_related(day, unlike, served, count)
    elif operator == RANDOM:
        for picked in range(count):
            _swap(day.queue, picked, picked + below(day.generator, served - picked))
    else:
        _pick_by_rank(day, operator, day.queue[below(day.generator, served)])
    for node in day.queue[:count]:
        day.changed[day.route_of[node]] = True
        day.route_of[node] = UNSERVED
    for route in range(day.vehicles[0]):
        if day.changed[route]:
            refresh(day, route)


@inlined
def _swap(nodes: Ints, first: int, second: int) -> None:
    nodes[first], nodes[second] = nodes[second], nodes[first]


@inlined
def _pick_related(day: Day, unlike: Floats, served: int, count: int) -> None:
    """Shaw removal: each pick is likely to resemble an earlier one in place, time and demand."""
    far = 1e-9
    heavy = 1e-9
    span = day.closes[DEPOT] - day.opens[DEPOT]
    for route in range(day.vehicles[0]):
        for position in range(1, day.size[route] + 1):
            node = day.stops[route, position]
            day.rank[node] = day.earliest[route, position]
            far = max(far, day.distance[day.queue[0], node])
            heavy = max(heavy, day.demand[node])
    by_distance = _RELATEDNESS[0] / far
    by_time = _RELATEDNESS[1] / span
    by_demand = _RELATEDNESS[2] / heavy
    _swap(day.queue, 0, below(day.generator, served))
    for picked in range(1, count):
        model = day.queue[below(day.generator, picked)]
        for node in day.queue[picked:served]:
            unlike[node] = by_distance * day.distance[model, node]
            unlike[node] += by_time * abs(day.rank[model] - day.rank[node])
            unlike[node] += by_demand * abs(day.demand[model] - day.demand[node])
        wanted = picked + int(uniform(day.generator) ** _DETERMINISM * (served - picked))
        _select(day.queue, unlike, picked, served - 1, wanted)
        _swap(day.queue, picked, wanted)


@inlined
def _select(nodes: Ints, keys: Floats, first: int, last: int, wanted: int) -> None:
    """Bring to `wanted` the node that sorting `first` to `last` by their keys would: Hoare's selection."""
    while first < last:
        pivot = keys[nodes[wanted]]
        low = first
        high = last
        while low <= high:
            while keys[nodes[low]] < pivot:
                low += 1
            while keys[nodes[high]] > pivot:
                high -= 1
            if low <= high:
                _swap(nodes, low, high)
                low += 1
                high -= 1
        if high < wanted:
            first = low
        if wanted < low:
            last = high


@inlined
def _pick_by_rank(day: Day, operator: int, model: int) -> None:
    """The thesis's removals: by (2.8), the nearest in the model's zone first; or by the time gained, most first."""
    waiting = 0
    for route in range(day.vehicles[0]):
        for position in range(1, day.size[route] + 1):
            before = day.stops[route, position - 1]
            node = day.stops[route, position]
            after = day.stops[route, position + 1]
            if operator == RELATED_ZONES:
                rank = day.distance[model, node] + 1e13 * (day.zone[node] != day.zone[model])
            else:
                with_it = day.earliest[route, position] - day.earliest[route, position - 1] + day.time[node, after]
                rank = day.time[before, after] - with_it
            waiting = enqueue(day, waiting, node, rank)


@helper
def insert_by_regret(day: Day, offers: Offers, depth: int) -> None:
    """Regret-k insertion over the `depth` best routes, up to 3. With a depth of 1, this is greedy insertion."""
    waiting = 0
    for node in range(1, day.customers[0] + 1):
        if day.route_of[node] == UNSERVED:
            day.queue[waiting] = node
            waiting += 1
            for route in range(day.vehicles[0]):
                offers.at[node, route], offers.added[node, route] = best_position(day, node, route)
    while True:
        chosen = -1
        chosen_route = 0
        most = -1.0
        cheapest = np.inf
        for place in range(waiting):
            route, added, regret = _regret(day, offers, day.queue[place], min(depth, day.vehicles[0]))
            if added < day.penalty and (regret > most or (regret == most and added < cheapest)):
                chosen = place
                chosen_route = route
                most = regret
                cheapest = added
        if chosen < 0:
            return
        node = day.queue[chosen]
        insert(day, node, chosen_route, offers.at[node, chosen_route])
        waiting -= 1
        day.queue[chosen] = day.queue[waiting]
        for node in day.queue[:waiting]:
            if offers.added[node, chosen_route] < np.inf:  # a fuller route has no more room
                offers.at[node, chosen_route], offers.added[node, chosen_route] = best_position(day, node, chosen_route)


@inlined
def _regret(day: Day, offers: Offers, node: int, depth: int) -> tuple[int, float, float]:
    """The node's best route, its cost there, and what its next best ones would cost more. No fit costs the penalty."""
    best = 0
    first = day.penalty
    second = day.penalty
    third = day.penalty
    for route in range(day.vehicles[0]):
        added = offers.added[node, route]
        best = route if added < first else best
        third = min(third, max(second, added))
        second = min(second, max(first, added))
        first = min(first, added)
    return best, first, (second - first) * (depth > 1) + (third - first) * (depth > 2)


@helper
def improve(day: Day, two_opt: bool, relocate: bool) -> None:
    """2-opt* and relocate, between routes, until neither gains."""
    gained = True
    while gained:
        gained = False
        for first in range(day.vehicles[0]):
            for second in range(day.vehicles[0]):
                if two_opt and first < second:
                    gained |= _exchange_tails(day, first, second)
                if relocate and first != second:
                    gained |= _relocate(day, first, second)


@inlined
def _relocate(day: Day, source: int, target: int) -> bool:
    stops = day.stops[source]
    for position in range(1, day.size[source] + 1):
        before = stops[position - 1]
        node = stops[position]
        after = stops[position + 1]
        if day.earliest[source, position - 1] + day.time[before, after] > day.latest[source, position + 1]:
            continue
        at, added = best_position(day, node, target)
        if added < day.distance[before, node] + day.distance[node, after] - day.distance[before, after] - _GAIN:
            insert(day, node, target, at)
            refresh(day, source)
            return True
    return False


@inlined
def _exchange_tails(day: Day, first: int, second: int) -> bool:
    one = day.stops[first]
    two = day.stops[second]
    load_one = 0.0
    for i in range(day.size[first] + 1):
        load_one = load_one + day.demand[one[i]]
        load_two = 0.0
        for j in range(day.size[second] + 1):
            load_two += day.demand[two[j]]
            old = day.distance[one[i], one[i + 1]] + day.distance[two[j], two[j + 1]]
            if (
                day.distance[one[i], two[j + 1]] + day.distance[two[j], one[i + 1]] < old - _GAIN
                and day.earliest[first, i] + day.time[one[i], two[j + 1]] <= day.latest[second, j + 1]
                and day.earliest[second, j] + day.time[two[j], one[i + 1]] <= day.latest[first, i + 1]
                and max(load_one + day.load[second] - load_two, load_two + day.load[first] - load_one) <= day.capacity
            ):
                _swap_tails(day, first, i, second, j)
                return True
    return False


@inlined
def _swap_tails(day: Day, first: int, i: int, second: int, j: int) -> None:
    tail_one = day.size[first] - i
    tail_two = day.size[second] - j
    for step in range(tail_one):
        day.queue[step] = day.stops[first, i + 1 + step]
    for step in range(tail_two):
        day.stops[first, i + 1 + step] = day.stops[second, j + 1 + step]
        day.route_of[day.stops[second, j + 1 + step]] = first
    for step in range(tail_one):
        day.stops[second, j + 1 + step] = day.queue[step]
        day.route_of[day.queue[step]] = second
    day.size[first] = i + tail_two
    day.size[second] = j + tail_one
    refresh(day, first)
    refresh(day, second)
