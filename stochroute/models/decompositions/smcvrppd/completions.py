"""What the rest of a tour costs at least: the value of the best *adaptive* policy, by dynamic programming.

Such a policy learns whether a request comes when it turns to its pickup, and may choose each next stop by all that it
has learnt. An a priori route is one of them. Every delivery is taken to make room, even that of an outsourced load,
which can only lower the cost. Nothing here needs the triangle inequality.

The *cargo* is the number of loads on board. For a van that takes one load, a table that has the memory says which it
is instead: cargo r + 1 is request r. Then only that one's delivery makes room.

Work that remains is a number in base 3, whose digit for a request is its stops to come: 2, 1 or 0. Given the work, a
request also says where the van stands: at its pickup if its digit is 1, and else at its delivery.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.budget import Budget
from stochroute.evaluation.smcvrppd.network import Network
from stochroute.jit import LANES, bit_count, inlined, kernel, lower_to_blend, lowest_bit, record
from stochroute.models.decompositions.watching import watched

PLACES = LANES
"""At which the van can stand: a request, or the depot. One size for all instances suits vector instructions."""
MOST_BYTES = 2_400_000_000
"""A table that would take more ignores the capacity."""
_MOST_FOR_NAMED_LOADS = 13  # requests
_MOST_PRECISE_BYTES = 700_000_000  # a larger table is rounded down to 16 bits
_COARSE_TOP = 65535


@record
class Completions(NamedTuple):
    values: Floats  # by work, cargo, and the request at which the van stands; the depot follows the requests
    unit: float


def table_shape(network: Network) -> tuple[tuple[int, int, int], type]:
    requests = network.requests
    entries = 3**requests * PLACES
    counts_loads = network.capacity < requests and 2 * entries * (network.capacity + 1) <= MOST_BYTES
    levels = network.capacity + 1 if counts_loads else 1
    if counts_loads and network.capacity == 1 and requests <= _MOST_FOR_NAMED_LOADS:
        levels = requests + 1
    return (3**requests, levels, PLACES), np.float64 if 8 * entries * levels <= _MOST_PRECISE_BYTES else np.uint16


def completions_of(
    network: Network, ceiling: float, budget: Budget, old: Completions | None = None
) -> Completions | None:
    """For a network with one depot. A rounded table holds nothing above `ceiling`. None if the time runs out.

    It overwrites an `old` table of the same shape, which is quicker than getting new memory.
    """
    shape, kind = table_shape(network)
    unit, top = (1.0, np.inf) if kind is np.float64 else (ceiling / _COARSE_TOP or 1.0, float(_COARSE_TOP))
    values: Floats = np.zeros(shape, kind) if old is None else old.values
    (is_complete,) = watched([partial(fill, network._replace(distance=network.distance / unit), values, top)], budget)
    return Completions(values, unit) if is_complete else None


@kernel
def fill(network: Network, values: Floats, top: float, stop: Flags) -> bool:
    requests = network.requests
    digits = np.zeros(requests + 1, np.int64)
    units = 3 ** np.arange(requests)
    arriving = np.zeros((2 * requests + 1, PLACES))  # by stop, and by where the van stands
    least = np.zeros(PLACES)
    for place in range(requests + 1):
        _stand_at(network, arriving, place, min(2 * place + 1, 2 * requests))
        values[0, 0, place] = min(arriving[2 * requests, place], top)
    opened = 0
    for work in range(1, len(values)):
        if stop[0]:
            return False
        opened += _count_up(network, digits, arriving)
        for cargo in range(values.shape[1]):
            if cargo == 0 or (digits[cargo - 1] == 1 if _names_the_load(network, values) else cargo <= opened):
                _choose(network, values, work, cargo, digits, units, arriving, least, top)
    return True


@inlined
def _names_the_load(network: Network, values: Floats) -> bool:
    return values.shape[1] > network.capacity + 1


@inlined
def cargo_of(network: Network, values: Floats, on_board: int) -> int:
    """`on_board` has a bit for each request."""
    if on_board and _names_the_load(network, values):
        return lowest_bit(on_board) + 1
    return min(bit_count(on_board), values.shape[1] - 1)


@inlined
def _after_delivery(network: Network, values: Floats, cargo: int, request: int) -> int:
    if _names_the_load(network, values):
        return 0 if cargo == request + 1 else cargo
    return max(cargo - 1, 0)


@inlined
def _after_pickup(network: Network, values: Floats, cargo: int, request: int) -> int:
    if _names_the_load(network, values):
        return cargo or request + 1
    return min(cargo + 1, values.shape[1] - 1)


@inlined
def _choose(
    network: Network,
    values: Floats,
    work: int,
    cargo: int,
    digits: Ints,
    units: Ints,
    arriving: Floats,
    least: Floats,
    top: float,
) -> None:
    """The best next stop, from every place at once."""
    for place in range(PLACES):
        least[place] = top
    for request in range(network.requests):
        done = work - units[request]
        if digits[request] == 1:
            delivered = values[done, _after_delivery(network, values, cargo, request)]
            lower_to_blend(least, np.float64(delivered[request]), 1.0, arriving[2 * request + 1], delivered)
        elif digits[request] == 2:
            chance = network.chance[2 * request]
            picked_up = np.float64(values[done, _after_pickup(network, values, cargo, request), request])
            if cargo >= network.capacity:
                picked_up += network.distance[2 * request, 2 * request + 1]
            if_absent = values[done - units[request], cargo]
            lower_to_blend(least, chance * picked_up, chance, arriving[2 * request], if_absent)
    for place in range(PLACES):
        values[work, cargo, place] = least[place]


@inlined
def _stand_at(network: Network, arriving: Floats, place: int, stop: int) -> None:
    for there in range(len(arriving)):
        arriving[there, place] = network.distance[stop, there]


@inlined
def _count_up(network: Network, digits: Ints, arriving: Floats) -> int:
    """To the next work. Returns the change in the number of open requests."""
    request = 0
    while digits[request] == 2:
        digits[request] = 0
        request += 1
    digits[request] += 1
    is_open = digits[request] == 1
    _stand_at(network, arriving, request, 2 * request + (not is_open))
    return 1 if is_open else -1
