"""Listing, depth first, every route whose reduced cost lies below a threshold."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.vrprdl.policies import Scratch, expected_recourse
from stochroute.evaluation.vrprdl.traffic import DEPOT, SLACK, Traffic
from stochroute.heuristics.pool import Pool, offer
from stochroute.heuristics.vrprdl.state import Network
from stochroute.jit import helper, inlined, kernel, record
from stochroute.models.vrprdl.completion import Completion, cheapest_way
from stochroute.randomness import hashed


@record
class Duals(NamedTuple):
    """One round's prices. A route's reduced cost is its cost, less its customers' duals and the vehicle's."""

    by_location: Floats
    vehicle: float
    successors: Ints  # by location, the most promising first, and ended by the depot
    has_completion: bool
    threshold: float


@record
class Lister(NamedTuple):
    """One thread's memory. Entry d of each array of the path describes the route's first d stops."""

    traffic: Traffic
    prefix: Traffic  # this and the next two are the `Floors`
    drive: Floats
    miss: Floats
    scratch: Scratch
    stops: Ints
    tried: Ints  # how many successors
    clock: Floats
    load: Floats
    spent: Floats  # floors of the arcs, less duals
    penalties: Floats  # a floor
    prizes: Floats  # the positive duals of all customers not on the path
    visited: Flags
    least: Floats  # one entry: the lowest reduced cost listed
    pool: Pool


@kernel
def list_routes(
    network: Network, completion: Completion, duals: Duals, lister: Lister, firsts: Ints, nodes: int, stop: Flags
) -> bool:
    """Pool the routes that start at `firsts`, trying `nodes` extensions from each. Say whether none was left out."""
    whole = True
    for first in firsts:
        whole &= _list_from(network, completion, duals, lister, first, nodes, stop)
    return whole


@helper
def _list_from(
    network: Network, completion: Completion, duals: Duals, lister: Lister, first: int, nodes: int, stop: Flags
) -> bool:
    lister.spent[0], lister.prizes[0] = -duals.vehicle, 0.0
    for customer in range(len(lister.visited)):
        lister.visited[customer] = False
        lister.prizes[0] += max(duals.by_location[network.choices[customer, 0]], 0.0)
    depth, there = 0, first
    while True:
        if _extend(network, completion, duals, lister, depth, there):
            depth, nodes = depth + 1, nodes - 1
            if stop[0] or nodes < 0 or not _close(network, duals, lister, depth):
                return False
        while depth > 0 and duals.successors[lister.stops[depth], lister.tried[depth]] == DEPOT:
            lister.visited[network.owner[lister.stops[depth]]] = False
            depth -= 1
        if depth == 0:
            return True
        there = duals.successors[lister.stops[depth], lister.tried[depth]]
        lister.tried[depth] += 1


@inlined
def _extend(network: Network, completion: Completion, duals: Duals, lister: Lister, depth: int, there: int) -> bool:
    """Add a stop to the path, unless that breaks a rule or no route through it can be cheap enough."""
    here, customer = lister.stops[depth], network.owner[there]
    clock = max(lister.clock[depth] + network.time[here, there], network.opens[there])
    load = lister.load[depth] + network.demand[customer]
    if lister.visited[customer] or clock > network.closes[there] + SLACK or load > network.capacity:
        return False
    spent = lister.spent[depth] + lister.drive[here, there] - duals.by_location[there]
    penalties = lister.penalties[depth] + lister.miss[here, there]
    prizes = lister.prizes[depth] - max(duals.by_location[there], 0.0)
    rest = -prizes
    if duals.has_completion:
        room = duals.threshold - spent - penalties
        rest = max(rest, cheapest_way(completion, there, customer, clock, lister.visited, room))
    if spent + penalties + rest >= duals.threshold:
        return False
    lister.stops[depth + 1] = there
    if len(lister.prefix.weights) and lister.prefix.policy < 4:  # under R4, a later stop can win a customer back
        penalties = expected_recourse(lister.prefix, lister.stops[1 : depth + 2], lister.scratch)
        if spent + penalties + rest >= duals.threshold:
            return False
    lister.tried[depth + 1], lister.clock[depth + 1], lister.load[depth + 1] = 0, clock, load
    lister.spent[depth + 1], lister.penalties[depth + 1], lister.prizes[depth + 1] = spent, penalties, prizes
    lister.visited[customer] = True
    return True


@inlined
def _close(network: Network, duals: Duals, lister: Lister, depth: int) -> bool:
    """Pool the path as a route, if it is one and is cheap enough. Say whether the pool had room."""
    last, route = lister.stops[depth], lister.stops[1 : depth + 1]
    floor = lister.spent[depth] + lister.penalties[depth] + lister.drive[last, DEPOT] + lister.miss[last, DEPOT]
    if floor >= duals.threshold or lister.clock[depth] + network.time[last, DEPOT] > network.closes[DEPOT] + SLACK:
        return True
    cost, earned, members = network.distance[last, DEPOT], duals.vehicle, np.uint64(0)
    for position in range(depth):
        cost += network.distance[lister.stops[position], route[position]]
        earned += duals.by_location[route[position]]
        members += hashed(np.uint64(0), network.owner[route[position]])
    if len(lister.traffic.weights):
        cost += expected_recourse(lister.traffic, route, lister.scratch)
    if cost - earned >= duals.threshold:
        return True
    lister.least[0] = min(lister.least[0], cost - earned)
    return offer(lister.pool, members, cost, route)
