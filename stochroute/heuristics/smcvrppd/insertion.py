"""Where a request fits into a tour, by an estimate that takes one pass: it treats the stops as independent."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.evaluation.smcvrppd.network import Network, delivery_of, is_delivery
from stochroute.jit import helper, record
from stochroute.randomness import uniform

_BLINK = 0.1
_NEGLIGIBLE = 0.02


@record
class Gaps(NamedTuple):
    """By gap, which follows the position of the same number. All distances are from or to the nearest present stop."""

    across: Floats
    arriving: Floats  # at the pickup, and at the delivery
    leaving: Floats
    crowding: Floats  # the chance, roughly, that one more load is one too many


def new_gaps(network: Network) -> Gaps:
    size = 2 * network.requests + 2
    return Gaps(np.zeros(size), np.zeros((2, size)), np.zeros((2, size)), np.zeros(size))


@helper
def _measure(network: Network, tour: Ints, request: int, gaps: Gaps) -> None:
    distance = network.distance
    chance = network.chance
    count = len(tour) - 1
    for gap in range(count + 1):
        gaps.across[gap] = 0.0
    for start in range(count):  # first as the change from the gap before
        reach = chance[tour[start]]
        row = distance[tour[start]]
        leaving = 0.0
        for end in range(start + 1, count + 1):
            driven = reach * chance[tour[end]] * row[tour[end]]
            leaving += driven
            gaps.across[end] -= driven
            reach *= 1 - chance[tour[end]]
            if reach <= _NEGLIGIBLE * chance[tour[start]]:
                break
        gaps.across[start] += leaving
    for end in range(2):
        stop = 2 * request + end
        arriving = 0.0
        leaving = 0.0
        for gap in range(count):
            before = tour[gap]
            after = tour[count - gap]
            arriving += chance[before] * (distance[before, stop] - arriving)
            leaving += chance[after] * (distance[stop, after] - leaving)
            gaps.arriving[end, gap] = arriving
            gaps.leaving[end, count - 1 - gap] = leaving
    loads = 0.0
    for gap in range(count):
        if gap:
            gaps.across[gap] += gaps.across[gap - 1]
            loads += -chance[tour[gap]] if is_delivery(tour[gap]) else chance[tour[gap]]
        gaps.crowding[gap] = min(max(0.5 + 0.35 * (loads + 0.5 - network.capacity), 0.0), 1.0)


@helper
def promising_gaps(network: Network, tour: Ints, request: int, gaps: Gaps, generator: Keys) -> tuple[int, int]:
    """For the pickup and the delivery. Gaps are overlooked at random, and the weight of crowding varies."""
    _measure(network, tour, request, gaps)
    direct = network.distance[2 * request, 2 * request + 1]
    care = uniform(generator)
    best = np.inf
    best_first = 0
    best_second = 0
    carried = np.inf  # the least cost of having the load on board here
    first = 0  # the gap of that pickup
    for gap in range(len(tour) - 1):
        stop = tour[gap]
        refusal = care * gaps.crowding[gap] * direct
        if gap and not is_delivery(stop):
            carried += (
                care * 0.4 * gaps.crowding[gap] * network.chance[stop] * network.distance[stop, delivery_of(stop)]
            )
        delivered = gaps.leaving[1, gap] - gaps.across[gap]
        apart = carried + gaps.arriving[1, gap]
        together = gaps.arriving[0, gap] + refusal + direct
        if min(apart, together) + delivered < best and uniform(generator) > _BLINK:
            best = min(apart, together) + delivered
            best_first = first if apart < together else gap
            best_second = gap
        picked = gaps.arriving[0, gap] + gaps.leaving[0, gap] - gaps.across[gap] + refusal
        if picked < carried and uniform(generator) > _BLINK:
            carried = picked
            first = gap
    return best_first, best_second
