"""What the rest of a tour costs at least: the value of the best *adaptive* policy, by dynamic programming.

Such a policy learns whether a request comes when it turns to its pickup, and may choose each next stop by all that it
has learnt. An a priori route is one of them. Every delivery is taken to make room, even that of an outsourced load,
which can only lower the cost. Nothing here needs the triangle inequality.

The *cargo* is the number of loads on board. For a van that takes one load, it says which that is instead: cargo r + 1
is request r. Then only that one's delivery makes room.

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
MOST_BYTES = 2_800_000_000
"""A table that would take more ignores the capacity."""
_MOST_PRECISE_BYTES = 700_000_000  # a larger table is rounded down to 16 bits
_COARSE_TOP = 65535


@record
class Layout(NamedTuple):
    """How work and cargo are numbered as the rows of a table."""

    units: Ints  # by request: its digit's value; the last entry is the number of works
    inverses: Floats  # of the units
    cargoes: int
    names_the_load: bool
    rows: int


@record
class Completions(NamedTuple):
    values: Floats  # by row, and by the request at which the van stands; the depot follows the requests
    layout: Layout
    unit: float


def layout_of(network: Network) -> Layout:
    requests = network.requests
    units = 3 ** np.arange(requests + 1)
    works = int(units[-1])
    if network.capacity == 1:
        wanted = Layout(units, 1 / units, requests + 1, True, works + requests * works // 3)
    else:
        wanted = Layout(units, 1 / units, network.capacity + 1, False, works * (network.capacity + 1))
    if network.capacity < requests and 2 * PLACES * wanted.rows <= MOST_BYTES:
        return wanted
    return Layout(units, 1 / units, 1, False, works)


def kind_of_entry(layout: Layout) -> type:
    return np.float64 if 8 * PLACES * layout.rows <= _MOST_PRECISE_BYTES else np.uint16


@inlined
def row_of(layout: Layout, work: int, cargo: int) -> int:
    """A load that is named is on board, so its digit is 1. Its rows are numbered without that digit."""
    if not layout.names_the_load:
        return work * layout.cargoes + cargo
    if cargo == 0:
        return work
    unit = layout.units[cargo - 1]
    higher_digits = int(work * layout.inverses[cargo])  # the 1 keeps this quotient far from a whole number
    first_row = (2 + cargo) * layout.units[len(layout.units) - 2]
    return first_row + work - unit - 2 * unit * higher_digits


def completions_of(
    network: Network, ceiling: float, budget: Budget, old: Completions | None = None
) -> Completions | None:
    """For a network with one depot. A rounded table holds nothing above `ceiling`. None if the time runs out.

    It overwrites an `old` table of the same shape, which is quicker than getting new memory.
    """
    layout = layout_of(network)
    kind = kind_of_entry(layout)
    unit, top = (1.0, np.inf) if kind is np.float64 else (ceiling / _COARSE_TOP or 1.0, float(_COARSE_TOP))
    table = Completions(np.zeros((layout.rows, PLACES), kind) if old is None else old.values, layout, unit)
    (is_complete,) = watched([partial(fill, network._replace(distance=network.distance / unit), table, top)], budget)
    return table if is_complete else None


def from_the_depot(table: Completions, work: Ints) -> Floats:
    """For an empty van."""
    layout = table.layout
    rows = work if layout.names_the_load else work * layout.cargoes
    return table.unit * table.values[rows, len(layout.units) - 1].astype(float)


@kernel
def fill(network: Network, table: Completions, top: float, stop: Flags) -> bool:
    requests = network.requests
    layout = table.layout
    digits = np.zeros(requests + 1, np.int64)
    arriving = np.zeros((2 * requests + 1, PLACES))  # by stop, and by where the van stands
    least = np.zeros(PLACES)
    for place in range(requests + 1):
        _stand_at(network, arriving, place, min(2 * place + 1, 2 * requests))
        table.values[0, place] = min(arriving[2 * requests, place], top)
    opened = 0
    for work in range(1, layout.units[requests]):
        if stop[0]:
            return False
        opened += _count_up(network, digits, arriving)
        for cargo in range(layout.cargoes):
            if cargo == 0 or (digits[cargo - 1] == 1 if layout.names_the_load else cargo <= opened):
                _choose(network, table, work, cargo, digits, arriving, least, top)
    return True


@inlined
def cargo_of(layout: Layout, on_board: int) -> int:
    """`on_board` has a bit for each request."""
    if on_board and layout.names_the_load:
        return lowest_bit(on_board) + 1
    return min(bit_count(on_board), layout.cargoes - 1)


@inlined
def _after_delivery(layout: Layout, cargo: int, request: int) -> int:
    if layout.names_the_load:
        return 0 if cargo == request + 1 else cargo
    return max(cargo - 1, 0)


@inlined
def _after_pickup(layout: Layout, cargo: int, request: int) -> int:
    if layout.names_the_load:
        return cargo or request + 1
    return min(cargo + 1, layout.cargoes - 1)


@inlined
def _choose(
    network: Network,
    table: Completions,
    work: int,
    cargo: int,
    digits: Ints,
    arriving: Floats,
    least: Floats,
    top: float,
) -> None:
    """The best next stop, from every place at once."""
    values = table.values
    layout = table.layout
    for place in range(PLACES):
        least[place] = top
    for request in range(network.requests):
        done = work - layout.units[request]
        if digits[request] == 1:
            delivered = values[row_of(layout, done, _after_delivery(layout, cargo, request))]
            lower_to_blend(least, np.float64(delivered[request]), 1.0, arriving[2 * request + 1], delivered)
        elif digits[request] == 2:
            chance = network.chance[2 * request]
            picked_up = np.float64(values[row_of(layout, done, _after_pickup(layout, cargo, request)), request])
            if cargo >= network.capacity:
                picked_up += network.distance[2 * request, 2 * request + 1]
            if_absent = values[row_of(layout, done - layout.units[request], cargo)]
            lower_to_blend(least, chance * picked_up, chance, arriving[2 * request], if_absent)
    row = row_of(layout, work, cargo)
    for place in range(PLACES):
        values[row, place] = least[place]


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
