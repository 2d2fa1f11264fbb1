"""The cheapest tour from a depot through a given set of requests, by branch and bound over its stops.

What the first stops cost does not depend on the later ones. They leave the van in one of several *states*, each with
its chance: where it stands, which requests it has still to deal with, and which loads are on board. From each state,
the rest costs at least its completion.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import contains, with_member, without_member
from stochroute.evaluation.smcvrppd.network import Network, delivery_of, is_delivery, pickup_of, request_of
from stochroute.jit import bit_count, helper, inlined, kernel, record
from stochroute.models.decompositions.smcvrppd.completions import Completions, cargo_of, row_of
from stochroute.randomness import hashed, table_slot

_GAIN = 1e-13
"""The share of the limit by which a tour must be cheaper. It is relative, so that the unit of cost is immaterial."""
_FREE = -1


@record
class Tree(NamedTuple):
    """The arrays `here` to `rest` are by depth and state."""

    units: Ints  # by request: its digit's value
    here: Ints
    pending: Ints  # a bit for each request that may still come, or is open
    on_board: Ints  # a bit for each request
    work: Ints
    weight: Floats
    rest: Floats  # its completion
    states: Ints  # by depth, as are the next three
    paid: Floats
    bound: Floats
    tried: Ints  # the stops that have been tried next
    slots: Ints  # a hash table of the newest states
    tour: Ints
    best: Ints


def membership(sets: Ints, requests: int) -> Ints:
    """By set and request: 1 if the set holds the request."""
    return (sets[:, None] >> np.arange(requests)) & 1


def new_tree(network: Network, requests: int, pending: Ints, weights: Floats) -> Tree:
    """`requests` has a bit for each. The tour starts in a state for each of the sets `pending`."""
    depths = 2 * requests.bit_count() + 1
    most = max(len(pending), 2 ** requests.bit_count())
    units = 3 ** np.arange(network.requests)
    depot = 2 * network.requests
    here, left, on_board, work = np.zeros((4, depths, most), np.int64)
    weight, rest = np.zeros((2, depths, most))
    paid, bound = np.zeros((2, depths))
    states, tried = np.zeros((2, depths), np.int64)
    states[0] = count = len(pending)
    here[0, :count] = depot
    left[0, :count] = pending
    work[0, :count] = 2 * membership(pending, network.requests) @ units
    weight[0, :count] = weights
    tour, best = np.full((2, depths + 1), depot)
    slots = np.empty(8 * most, np.int64)
    return Tree(units, here, left, on_board, work, weight, rest, states, paid, bound, tried, slots, tour, best)


@kernel
def cheapest_below(
    network: Network, completions: Completions, tree: Tree, requests: int, firsts: int, limit: float, stop: Flags
) -> float:
    """The least cost, with its tour in `tree.best`. `limit` if none is below it, and NaN if the flag was raised.

    The tour begins with one of the requests in `firsts`.
    """
    depth = 0
    last = len(tree.paid) - 1
    visited = 0
    _complete(completions, tree, 0)
    while depth >= 0:
        if stop[0]:
            return np.nan
        following = tree.tried[depth]
        tree.tried[depth] += 1
        if following == 2 * network.requests:
            if depth > 0:
                visited = without_member(visited, tree.tour[depth])
            depth -= 1
            continue
        if contains(visited, following) or not contains(requests if depth else firsts, request_of(following)):
            continue
        if is_delivery(following) and not contains(visited, pickup_of(following)):
            continue
        if _is_too_dear(network, completions, tree, depth, following, (1 - _GAIN) * limit):
            continue
        _descend(network, tree, depth, following)
        tree.tour[depth + 1] = following
        if depth + 1 < last:
            depth = depth + 1
            visited = with_member(visited, following)
            tree.tried[depth] = 0
            _complete(completions, tree, depth)
        elif _with_way_home(network, tree, last) < (1 - _GAIN) * limit:
            limit = _with_way_home(network, tree, last)
            for at in range(len(tree.tour)):
                tree.best[at] = tree.tour[at]
    return limit


@inlined
def _visit(network: Network, tree: Tree, depth: int, state: int, stop: int) -> tuple[float, float, int]:
    """The chance that the van drives to the stop from this state, what that costs, and the loads then on board."""
    request = request_of(stop)
    on_board = tree.on_board[depth, state]
    cost = network.distance[tree.here[depth, state], stop]
    if not contains(tree.pending[depth, state], request):
        return 0.0, 0.0, on_board
    if is_delivery(stop):
        return 1.0, cost, without_member(on_board, request)
    if bit_count(on_board) < network.capacity:
        return network.chance[stop], cost, with_member(on_board, request)
    return network.chance[stop], cost + network.distance[stop, delivery_of(stop)], on_board


@inlined
def _completion(completions: Completions, work: int, on_board: int, here: int) -> float:
    row = row_of(completions.layout, work, cargo_of(completions.layout, on_board))
    return completions.unit * completions.values[row, request_of(here)]


@inlined
def _work_if_absent(tree: Tree, depth: int, state: int, request: int) -> int:
    return tree.work[depth, state] - 2 * tree.units[request] * contains(tree.pending[depth, state], request)


@helper
def _complete(completions: Completions, tree: Tree, depth: int) -> None:
    """Look up each state's completion, and so bound all tours that start in this way."""
    bound = tree.paid[depth]
    for state in range(tree.states[depth]):
        rest = _completion(completions, tree.work[depth, state], tree.on_board[depth, state], tree.here[depth, state])
        tree.rest[depth, state] = rest
        bound += tree.weight[depth, state] * rest
    tree.bound[depth] = bound


@helper
def _is_too_dear(network: Network, completions: Completions, tree: Tree, depth: int, stop: int, limit: float) -> bool:
    """Whether all tours that go on to this stop reach the limit.

    A state's completion is that of its best next stop. So each state adds to the bound, and a few may be enough.
    """
    request = request_of(stop)
    bound = tree.bound[depth]
    for state in range(tree.states[depth]):
        if bound >= limit:
            return True
        if not contains(tree.pending[depth, state], request):
            continue
        chance, cost, on_board = _visit(network, tree, depth, state, stop)
        rest = chance * (cost + _completion(completions, tree.work[depth, state] - tree.units[request], on_board, stop))
        if chance < 1:
            work = _work_if_absent(tree, depth, state, request)
            rest += (1 - chance) * _completion(completions, work, tree.on_board[depth, state], tree.here[depth, state])
        bound += tree.weight[depth, state] * (rest - tree.rest[depth, state])
    return bound >= limit


@helper
def _descend(network: Network, tree: Tree, depth: int, stop: int) -> None:
    """Fill in the next depth."""
    request = request_of(stop)
    slots = 4
    while slots < 4 * tree.states[depth]:
        slots *= 2
    for slot in range(slots):
        tree.slots[slot] = _FREE
    tree.states[depth + 1] = 0
    tree.paid[depth + 1] = tree.paid[depth]
    for state in range(tree.states[depth]):
        chance, cost, on_board = _visit(network, tree, depth, state, stop)
        weight = tree.weight[depth, state]
        pending = tree.pending[depth, state]
        finished = without_member(pending, request)
        if chance > 0:
            new = _state(tree, depth + 1, slots, stop, finished if is_delivery(stop) else pending, on_board)
            tree.work[depth + 1, new] = tree.work[depth, state] - tree.units[request]
            tree.weight[depth + 1, new] += weight * chance
            tree.paid[depth + 1] += weight * chance * cost
        if chance < 1:
            new = _state(tree, depth + 1, slots, tree.here[depth, state], finished, tree.on_board[depth, state])
            tree.work[depth + 1, new] = _work_if_absent(tree, depth, state, request)
            tree.weight[depth + 1, new] += weight * (1 - chance)


@inlined
def _state(tree: Tree, depth: int, slots: int, here: int, pending: int, on_board: int) -> int:
    """Its index. A new one has no weight yet."""
    slot = table_slot(hashed(np.uint64(pending << 32 | on_board), here), slots)
    while tree.slots[slot] != _FREE:
        state = tree.slots[slot]
        is_alike = tree.pending[depth, state] == pending and tree.on_board[depth, state] == on_board
        if is_alike and tree.here[depth, state] == here:
            return state
        slot = (slot + 1) & (slots - 1)
    state = tree.states[depth]
    tree.states[depth] += 1
    tree.slots[slot] = state
    tree.here[depth, state] = here
    tree.pending[depth, state] = pending
    tree.on_board[depth, state] = on_board
    tree.weight[depth, state] = 0.0
    return state


@inlined
def _with_way_home(network: Network, tree: Tree, depth: int) -> float:
    cost = tree.paid[depth]
    for state in range(tree.states[depth]):
        cost += tree.weight[depth, state] * network.distance[tree.here[depth, state], tree.tour[0]]
    return cost
