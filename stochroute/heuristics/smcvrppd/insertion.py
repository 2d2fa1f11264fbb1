"""Where a request fits into a tour, by an estimate that takes a few passes: it treats the stops as independent."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.evaluation.smcvrppd.network import Network, delivery_of, is_delivery, pickup_of
from stochroute.jit import helper, record
from stochroute.randomness import uniform

_BLINK = 0.03
_REACH = 6  # a van that has passed over so many stops less one is taken to call at the next


@record
class Gaps(NamedTuple):
    """By gap, which follows the position of the same number. All distances are from or to the nearest present stop."""

    across: Floats
    from_pickup: Floats
    from_delivery: Floats
    chance: Floats  # by position, and on past the tour's end, as is the next
    stops: np.ndarray


def new_gaps(network: Network) -> Gaps:
    size = 2 * network.requests + 2 + _REACH
    return Gaps(np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size, np.uint32))


@helper
def _measure_across(network: Network, tour: Ints, gaps: Gaps) -> None:
    """Each arc adds its expected length to the gaps that it spans. The loops have fixed lengths, for speed."""
    across = gaps.across
    chance = gaps.chance
    stops = gaps.stops
    count = len(tour) - 1
    for at in range(count + _REACH):
        stops[at] = tour[min(at, count)]
        chance[at] = network.chance[stops[at]]
        across[at] = 0.0
    under_way = 0.0
    for start in range(count):
        reach = chance[start]
        row = network.distance[stops[start]]
        under_way -= across[start]  # until now, it held the arcs that end here
        for step in range(1, _REACH + 1):
            arriving = reach * chance[start + step] if step < _REACH else reach
            driven = arriving * row[stops[start + step]]
            under_way += driven
            across[start + step] += driven
            reach -= arriving
        across[start] = under_way


@helper
def _measure_onward(network: Network, count: int, request: int, gaps: Gaps) -> None:
    from_pickup = network.distance[2 * request]
    from_delivery = network.distance[2 * request + 1]
    after_pickup = 0.0
    after_delivery = 0.0
    for gap in range(count - 1, -1, -1):
        stop = gaps.stops[gap + 1]
        chance = gaps.chance[gap + 1]
        after_pickup = (1 - chance) * after_pickup + chance * from_pickup[stop]
        after_delivery = (1 - chance) * after_delivery + chance * from_delivery[stop]
        gaps.from_pickup[gap] = after_pickup
        gaps.from_delivery[gap] = after_delivery


@helper
def promising_gaps(network: Network, tour: Ints, request: int, gaps: Gaps, generator: Keys) -> tuple[int, int]:
    """For the pickup and the delivery. Gaps are overlooked at random, and the weight of crowding varies."""
    _measure_across(network, tour, gaps)
    _measure_onward(network, len(tour) - 1, request, gaps)
    distance = network.distance
    direct = distance[2 * request, 2 * request + 1]
    care = uniform(generator)
    best = np.inf
    best_first = 0
    best_second = 0
    carried = np.inf  # the least cost of having the load on board here
    first = 0  # the gap of that pickup
    to_pickup = 0.0
    to_delivery = 0.0
    loads = 0.0
    for gap in range(len(tour) - 1):
        stop = gaps.stops[gap]
        chance = gaps.chance[gap]
        to_pickup = (1 - chance) * to_pickup + chance * distance[stop, 2 * request]
        to_delivery = (1 - chance) * to_delivery + chance * distance[stop, 2 * request + 1]
        loaded = 0.0 if gap == 0 or is_delivery(stop) else chance
        loads += 2 * loaded - chance if gap else 0.0
        crowding = care * min(max(0.5 + 0.35 * (loads + 0.5 - network.capacity), 0.0), 1.0)  # a chance, roughly
        if gap:
            carried += 0.4 * crowding * loaded * distance[pickup_of(stop), delivery_of(stop)]
        delivered = gaps.from_delivery[gap] - gaps.across[gap]
        apart = carried + to_delivery
        together = to_pickup + crowding * direct + direct
        if min(apart, together) + delivered < best and uniform(generator) > _BLINK:
            best = min(apart, together) + delivered
            best_first = first if apart < together else gap
            best_second = gap
        picked = to_pickup + gaps.from_pickup[gap] - gaps.across[gap] + crowding * direct
        if picked < carried and uniform(generator) > _BLINK:
            carried = picked
            first = gap
    return best_first, best_second
