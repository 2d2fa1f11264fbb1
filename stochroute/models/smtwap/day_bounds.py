"""What the customers still to be served on a day must cost and take, at least. Sets of nodes are bits."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.evaluation.smtwap.day import DEPOT, Day
from stochroute.jit import bit_count, helper, inlined, lowest_bit, record

_FAR = 1e15


@record
class Relaxation(NamedTuple):
    width: Floats  # by zone: its widest candidate window, however far its range is widened
    edge: Floats  # the shorter of the two directions that the windows allow
    way_in: Floats  # by node: the shortest drive to it, in minutes
    by_deadline: Ints  # the nodes, in the order in which their windows close
    price: Floats  # Held and Karp's multipliers on the nodes' degrees
    best_price: Floats
    degree: Ints
    homing: Ints  # by node: its arcs to the depot
    home_ends: Ints
    outside: Ints  # working memory for Prim's algorithm
    link: Ints
    reach: Floats


def new_relaxation(nodes: int, zones: int) -> Relaxation:
    by_deadline, degree, homing, home_ends, outside, link = np.zeros((6, 2 * nodes), dtype=np.int64)
    width, edge, (way_in, price, best, reach) = np.zeros(zones), np.zeros((nodes, nodes)), np.zeros((4, nodes))
    return Relaxation(width, edge, way_in, by_deadline, price, best, degree, homing, home_ends, outside, link, reach)


@helper
def prepare(day: Day, relaxation: Relaxation) -> None:
    count, impossible = day.customers[0], 0.0
    for node in range(count + 1):  # longer than any good tour, yet small enough to add and take away exactly
        impossible += 4 * (day.distance[DEPOT, node] + day.distance[node, DEPOT])
    for there in range(count + 1):
        relaxation.way_in[there], relaxation.price[there] = _FAR, 0.0
        for here in range(count + 1):
            relaxation.edge[here, there] = impossible
    for there in range(count + 1):
        for here in range(count + 1):
            if here != there and max(day.opens[here], day.opens[DEPOT]) + day.time[here, there] <= day.closes[there]:
                relaxation.way_in[there] = min(relaxation.way_in[there], day.time[here, there] - day.service[here])
                shorter = min(relaxation.edge[here, there], day.distance[here, there])
                relaxation.edge[here, there] = relaxation.edge[there, here] = shorter
    for node in range(1, count + 1):
        at = node - 1
        while at > 0 and day.closes[relaxation.by_deadline[at - 1]] > day.closes[node]:
            relaxation.by_deadline[at] = relaxation.by_deadline[at - 1]
            at -= 1
        relaxation.by_deadline[at] = node


@helper
def has_time(day: Day, relaxation: Relaxation, left: int, free_at: float, spare: int, opening: float) -> bool:
    """Whether the work fits before each deadline, counting those of `left` whose windows open at `opening` or later.

    One van is free from `free_at`, and `spare` more from the start. Each van's last service before a deadline may
    run past it, and its first drive may precede the opening.
    """
    work, longest, farthest, closes = 0.0, 0.0, 0.0, day.closes[DEPOT]
    for node in relaxation.by_deadline[: day.customers[0]]:
        if left >> node & 1 and day.opens[node] >= opening:
            work += relaxation.way_in[node] + day.service[node]
            longest, farthest = max(longest, day.service[node]), max(farthest, relaxation.way_in[node])
            end = min(day.closes[node] + longest, closes - relaxation.way_in[DEPOT])
            start = max(opening - farthest, day.opens[DEPOT])
            if work > max(end - max(start, free_at), 0.0) + spare * max(end - start, 0.0):
                return False
    return True


@helper
def zones_have_time(day: Day, relaxation: Relaxation, served: int) -> bool:
    """Whether each zone's services can start within one window. Each van's last service and first drive are free."""
    vans = day.vehicles[0]
    while served:
        zone, work, longest, farthest = day.zone[lowest_bit(served)], 0.0, 0.0, 0.0
        for node in range(lowest_bit(served), day.customers[0] + 1):
            if served >> node & 1 and day.zone[node] == zone:
                served, work = served ^ 1 << node, work + relaxation.way_in[node] + day.service[node]
                longest, farthest = max(longest, day.service[node]), max(farthest, relaxation.way_in[node])
        if work > vans * (relaxation.width[zone] + longest + farthest) + 1e-6:
            return False
    return True


@helper
def span(relaxation: Relaxation, left: int) -> None:
    """Prim's algorithm on the priced edges. The tree's edges are `outside[k]` to `link[k]`, longest first."""
    edge, price, outside = relaxation.edge, relaxation.price, relaxation.outside
    link, reach = relaxation.link, relaxation.reach
    node, rest, count = lowest_bit(left), left & left - 1, 0
    while rest:
        outside[count], reach[count] = lowest_bit(rest), np.inf
        rest, count = rest & rest - 1, count + 1
    edges = count
    while count:
        nearest, least = 0, np.inf
        for place in range(count):
            weight = edge[node, outside[place]] + price[node] + price[outside[place]]
            if weight < reach[place]:
                reach[place], link[place] = weight, node
            if reach[place] < least:
                nearest, least = place, reach[place]
        node, joined, count = outside[nearest], link[nearest], count - 1
        outside[nearest], link[nearest], reach[nearest] = outside[count], link[count], reach[count]
        at = count
        while at + 1 < edges and reach[at + 1] > least:
            outside[at], link[at], reach[at] = outside[at + 1], link[at + 1], reach[at + 1]
            at += 1
        outside[at], link[at], reach[at] = node, joined, least


@helper
def paths_bound(relaxation: Relaxation, left: int, fewest: int, most: int, ends: int) -> float:
    """A floor for serving `left` on between `fewest` and `most` paths, with all but `ends` of their ends at the depot.

    k paths are a forest: no cheaper than the spanning tree without its k − 1 longest edges. Each customer has two
    arcs, so the multipliers cancel. `degree` is left as the arcs that each customer has in the best such forest.
    """
    span(relaxation, left)
    count, total, best, best_paths = bit_count(left), 0.0, np.inf, 0
    for place in range(count - 1):
        total += relaxation.reach[place]
    rest = left
    while rest:
        node, rest = lowest_bit(rest), rest & rest - 1
        total, relaxation.degree[node], relaxation.homing[node] = total - 2 * relaxation.price[node], 0, 0
    for paths in range(1, min(most, count) + 1):
        total -= relaxation.reach[paths - 2] if paths > 1 else 0.0
        for end in range(2 * paths - 2 + (ends if paths == 1 else 0), 2 * paths):
            relaxation.home_ends[end] = node = _nearest_home(relaxation, left)
            total += relaxation.edge[DEPOT, node] + relaxation.price[node]
        if paths >= fewest and total < best:
            best, best_paths = total, paths
    for end in range(ends, 2 * best_paths):
        relaxation.degree[relaxation.home_ends[end]] += 1
    for place in range(max(best_paths - 1, 0), count - 1):
        relaxation.degree[relaxation.outside[place]] += 1
        relaxation.degree[relaxation.link[place]] += 1
    return best


@inlined
def _nearest_home(relaxation: Relaxation, left: int) -> int:
    """The customer with the cheapest arc to the depot, among those that do not have two yet."""
    best, least = DEPOT, np.inf
    while left:
        node, left = lowest_bit(left), left & left - 1
        if relaxation.homing[node] < 2 and relaxation.edge[DEPOT, node] + relaxation.price[node] < least:
            best, least = node, relaxation.edge[DEPOT, node] + relaxation.price[node]
    relaxation.homing[best] += 1
    return best


@inlined
def tune_prices(day: Day, relaxation: Relaxation, served: int, fewest: int, target: float) -> float:
    """Subgradient steps on the whole day's bound. Keeps the best prices, and returns their bound."""
    best, step, count = -np.inf, 0.0, day.customers[0]
    rounds = max(20, count * count // 2)
    for _ in range(rounds):
        bound, norm = paths_bound(relaxation, served, fewest, day.vehicles[0], 0), 0
        for node in range(1, count + 1):
            norm += (relaxation.degree[node] - 2) ** 2 * (served >> node & 1)
            relaxation.best_price[node] = relaxation.price[node] if bound > best else relaxation.best_price[node]
        best = max(best, bound)
        if best >= target or norm == 0:
            break
        step = 0.01 ** (1 / rounds) * step or 0.2 * abs(bound) / count
        for node in range(1, count + 1):
            relaxation.price[node] += step * (relaxation.degree[node] - 2) * (served >> node & 1)
    for node in range(1, count + 1):
        relaxation.price[node] = relaxation.best_price[node]
    return best
