"""The moves of our annealing. Each edits the fleet's drafts, which start as copies of the tours."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Ints, Keys
from stochroute.evaluation.smcvrppd.network import Network, delivery_of, is_delivery, pickup_of, request_of
from stochroute.heuristics.smcvrppd.fleet import (
    Evaluator,
    Fleet,
    copy_tour,
    draft,
    hand_over,
    mirror,
    put_in,
    swap_stretches,
    take_out,
)
from stochroute.heuristics.smcvrppd.insertion import Gaps, new_gaps, promising_gaps
from stochroute.jit import helper, inlined, record
from stochroute.randomness import below, uniform

_LONGEST_STRING = 5
_MOST_STRINGS = 3
_LONGEST_OF_SEVERAL_STRINGS = 4
_MOST_REMOVED = 16
_LONGEST_STRETCH = 30

# A uniform number picks the move. Most tries to reconnect end at once, since they find no such move.
_UP_TO_HANDING_OVER = 0.02
_UP_TO_GIVING_AWAY = 0.04
_UP_TO_ANY_VAN = 0.06  # below this, the other van is a random one, and not a neighbour's
_UP_TO_RECONNECTING = 0.65
_UP_TO_SEVERAL_STRINGS = 0.8
_UP_TO_ONE_STRING = 0.88
_UP_TO_MIRRORING = 0.91


@record
class Removed(NamedTuple):
    """The requests that a move has taken out, and room to find them new places."""

    requests: Ints
    size: Ints  # one entry
    gaps: Gaps


def new_removed(network: Network) -> Removed:
    return Removed(np.zeros(_MOST_REMOVED, np.int64), np.zeros(1, np.int64), new_gaps(network))


@helper
def propose(evaluator: Evaluator, fleet: Fleet, removed: Removed, generator: Keys, stop: int) -> int:
    """Draft 0 replaces the stop's tour. Returns the van whose tour draft 1 replaces, or else the stop's own."""
    neighbour = _near(evaluator, generator, stop)
    van = fleet.van[stop]
    kind = uniform(generator)
    other = below(generator, draft(fleet, 0)) if kind < _UP_TO_ANY_VAN else fleet.van[neighbour]
    is_beside = fleet.van[neighbour] == van
    copy_tour(fleet, van, draft(fleet, 0))
    if other != van:
        copy_tour(fleet, other, draft(fleet, 1))
    removed.size[0] = 0
    if kind < _UP_TO_HANDING_OVER and other != van:
        hand_over(fleet, van, other)
    elif kind < _UP_TO_GIVING_AWAY and other != van:
        _give_away(fleet, generator, stop)
    elif kind < _UP_TO_RECONNECTING and other == van and is_beside:
        _reconnect(evaluator, fleet, removed, generator, stop, neighbour)
    elif kind < _UP_TO_SEVERAL_STRINGS and other == van and is_beside:
        centre = stop
        for string in range(2 + below(generator, _MOST_STRINGS - 1)):
            length = 1 + below(generator, _LONGEST_OF_SEVERAL_STRINGS)
            if fleet.van[centre] == van:
                _remove_string(fleet, removed, centre, below(generator, length), length)
            centre = _near(evaluator, generator, stop) if string else neighbour
    elif kind < _UP_TO_ONE_STRING:
        _remove_string(fleet, removed, stop, 0, 1 + below(generator, 1 + below(generator, _LONGEST_STRING)))
    else:
        at = fleet.place[neighbour] if is_beside else 0
        at = at or below(generator, fleet.size[van] - 1)
        _rearrange(evaluator, fleet, generator, fleet.place[stop], at, kind < _UP_TO_MIRRORING)
        return van
    _put_back(evaluator, fleet, removed, generator, draft(fleet, int(other != van)))
    return other


@inlined
def _near(evaluator: Evaluator, generator: Keys, stop: int) -> int:
    """A neighbour, and more likely a close one."""
    return evaluator.near[stop, below(generator, 1 + below(generator, evaluator.near.shape[1]))]


@inlined
def _remove(fleet: Fleet, removed: Removed, stop: int) -> None:
    removed.requests[removed.size[0]] = request_of(stop)
    removed.size[0] += 1
    take_out(fleet, draft(fleet, 0), request_of(stop))


@helper
def _remove_string(fleet: Fleet, removed: Removed, centre: int, before: int, length: int) -> None:
    """The requests of a few stops in a row, some of which come `before` the centre, unless they are out already."""
    van = fleet.van[centre]
    first = max(fleet.place[centre] - before, 1)
    for at in range(first, min(first + length, fleet.size[van] - 1)):
        stop = fleet.tours[van, at]
        is_out = False
        for earlier in range(removed.size[0]):
            is_out |= removed.requests[earlier] == request_of(stop)
        if not is_out and removed.size[0] < _MOST_REMOVED:
            _remove(fleet, removed, stop)


@helper
def _put_back(evaluator: Evaluator, fleet: Fleet, removed: Removed, generator: Keys, row: int) -> None:
    """In random order, each where it seems to fit."""
    for left in range(removed.size[0], 0, -1):
        chosen = below(generator, left)
        request = removed.requests[chosen]
        removed.requests[chosen] = removed.requests[left - 1]
        tour = fleet.tours[row, : fleet.size[row]]
        first, second = promising_gaps(evaluator.guide, tour, request, removed.gaps, generator)
        put_in(fleet, row, request, first, second)


@helper
def _reconnect(evaluator: Evaluator, fleet: Fleet, removed: Removed, generator: Keys, stop: int, follower: int) -> None:
    """A 3-opt move that reverses nothing, and in which two new arcs join neighbours. Often there is none.

    The tour is cut after three positions, and the two stretches between them change places.
    The requests that span a cut are removed.
    """
    van = fleet.van[stop]
    tour = fleet.tours[van]
    third_stop = _near(evaluator, generator, tour[fleet.place[stop] + 1])
    first = fleet.place[stop]
    second = (fleet.place[follower] - 1) % (fleet.size[van] - 1)
    third = fleet.place[third_stop]
    is_in_turn = first < second < third or second < third < first or third < first < second
    if fleet.van[third_stop] != van or not is_in_turn:
        return
    low = min(first, second, third)
    high = max(first, second, third)
    middle = first + second + third - low - high
    spanning = 0
    for at in range(1, high + 1):
        spanning += _spans_a_cut(fleet, tour[at], low, middle, high)
    if spanning <= _MOST_REMOVED:
        swap_stretches(fleet.tours[draft(fleet, 0)], low + 1, middle, high)
        for at in range(1, high + 1):
            if _spans_a_cut(fleet, tour[at], low, middle, high):
                _remove(fleet, removed, tour[at])


@inlined
def _spans_a_cut(fleet: Fleet, stop: int, low: int, middle: int, high: int) -> bool:
    """Whether this is a pickup whose delivery is in another stretch. The two ends of the tour count as one."""
    if is_delivery(stop):
        return False
    picked = fleet.place[stop]
    delivered = fleet.place[delivery_of(stop)]
    return low < delivered <= high if picked <= low else delivered > (middle if picked <= middle else high)


@helper
def _rearrange(evaluator: Evaluator, fleet: Fleet, generator: Keys, at: int, beside: int, turn: bool) -> None:
    """Bring position `at` next to `beside`: by mirroring what lies between, or by moving a stretch from `at` there."""
    tour = fleet.tours[draft(fleet, 0)]
    last = fleet.size[draft(fleet, 0)] - 2
    if turn:
        shift = below(generator, 2)
        mirror(tour, max(min(at, beside) + shift, 1), max(at, beside) - 1 + shift, evaluator.cargo.place)
        return
    end = min(last, at + int(_LONGEST_STRETCH ** uniform(generator) ** 2) - 1)
    gap = max(beside - below(generator, 2), 0)
    if uniform(generator) < 0.3:
        mirror(tour, at, end, evaluator.cargo.place)
    if gap > end:
        swap_stretches(tour, at, end, gap)
    elif gap < at - 1:
        swap_stretches(tour, gap + 1, at - 1, end)


@helper
def _give_away(fleet: Fleet, generator: Keys, stop: int) -> None:
    """The other van gets all requests, or those picked up from this stop on, before or after its own."""
    source = draft(fleet, 0)
    target = draft(fleet, 1)
    van = fleet.van[stop]
    start = 1 if below(generator, 2) else fleet.place[stop]
    had = fleet.size[target] - 2
    kept = 1
    for at in range(1, fleet.size[van] - 1):
        moved = fleet.tours[van, at]
        if fleet.place[pickup_of(moved)] >= start:
            fleet.tours[target, fleet.size[target] - 1] = moved
            fleet.size[target] += 1
        else:
            fleet.tours[source, kept] = moved
            kept += 1
    fleet.size[source] = kept + 1
    for row in (source, target):
        fleet.tours[row, fleet.size[row] - 1] = fleet.tours[row, 0]
    if below(generator, 2):
        swap_stretches(fleet.tours[target], 1, had, fleet.size[target] - 2)
