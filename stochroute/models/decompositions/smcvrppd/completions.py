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
from itertools import product
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import contains, with_member, without_lowest, without_member
from stochroute.budget import Budget
from stochroute.evaluation.smcvrppd.network import Network
from stochroute.jit import (
    LANES,
    bit_count,
    inlined,
    kernel,
    lesser,
    load_reals,
    lowest_bit,
    read_ahead,
    record,
    repeated,
    store_reals,
)
from stochroute.models.decompositions.watching import watched

PLACES = LANES
"""At which the van can stand: a request, or the depot. One size for all instances suits vector instructions."""
MOST_BYTES = 2_800_000_000
"""A table that would take more ignores the capacity."""
_MOST_PRECISE_BYTES = 700_000_000  # a larger table is rounded down to 16 bits
_COARSE_TOP = 65535
_DIGITS_IN_A_BLOCK = 10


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
    scaled = network._replace(distance=network.distance / unit)
    for wave in _waves(network.requests):
        if not all(watched([partial(fill, scaled, table, top, block.start, block.stop) for block in wave], budget)):
            return None
    return table


def _waves(requests: int) -> list[list[range]]:
    """Blocks of works that share their high digits, by the sum of those digits.

    A stop lowers one digit. So a block needs only itself and earlier waves, and threads can share a wave.
    """
    low = min(requests, _DIGITS_IN_A_BLOCK)
    waves: list[list[range]] = [[] for _ in range(2 * (requests - low) + 1)]
    for block, digits in enumerate(product(range(3), repeat=requests - low)):
        waves[sum(digits)].append(range(block * 3**low, (block + 1) * 3**low))
    return waves


def from_the_depot(table: Completions, work: Ints) -> Floats:
    """For an empty van."""
    layout = table.layout
    rows = work if layout.names_the_load else work * layout.cargoes
    return table.unit * table.values[rows, len(layout.units) - 1].astype(float)


@kernel
def fill(network: Network, table: Completions, top: float, first: int, end: int, stop: Flags) -> bool:
    """The rows of the works from `first` to before `end`. False if the flag was raised."""
    requests = network.requests
    layout = table.layout
    arriving = np.zeros((2 * requests + 1, PLACES))  # by stop, and by where the van stands
    waiting = opened = 0  # the requests with two stops to come, and those with one
    for request in range(requests):
        digit = first // layout.units[request] % 3
        waiting |= (digit == 2) << request
        opened |= (digit == 1) << request
        _stand_at(network, arriving, request, 2 * request + (digit != 1))
    _stand_at(network, arriving, requests, 2 * requests)
    for work in range(first, end):
        if stop[0]:
            return False
        if work > first:
            waiting, opened = _count_up(network, waiting, opened, arriving)
        if work == 0:
            store_reals(table.values[0], lesser(load_reals(arriving[2 * requests]), repeated(top)))
            continue
        for cargo in range(layout.cargoes):
            if cargo == 0 or (contains(opened, cargo - 1) if layout.names_the_load else cargo <= bit_count(opened)):
                _choose(network, table, work, cargo, waiting, opened, arriving, top)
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
def _row_in_use(table: Completions, work: int, cargo: int) -> np.uint64:
    """Rows are used in more interleaved runs than the processor can follow, so it is told to read ahead."""
    row = np.uint64(row_of(table.layout, work, cargo))  # an unsigned index needs no test for counting from the end
    read_ahead(table.values[row])
    return row


@inlined
def _choose(
    network: Network, table: Completions, work: int, cargo: int, waiting: int, opened: int, arriving: Floats, top: float
) -> None:
    """The best next stop, from every place at once."""
    values = table.values
    layout = table.layout
    least = repeated(top)
    while opened:
        request = lowest_bit(opened)
        opened = without_lowest(opened)
        delivered = _row_in_use(table, work - layout.units[request], _after_delivery(layout, cargo, request))
        rest = np.float64(values[delivered, request])
        least = lesser(least, load_reals(arriving[2 * request + 1]) + repeated(rest))
    while waiting:
        request = lowest_bit(waiting)
        waiting = without_lowest(waiting)
        picked_up = _row_in_use(table, work - layout.units[request], _after_pickup(layout, cargo, request))
        rest = np.float64(values[picked_up, request])
        if cargo >= network.capacity:
            rest += network.distance[2 * request, 2 * request + 1]
        if_present = load_reals(arriving[2 * request]) + repeated(rest)
        if_absent = load_reals(values[_row_in_use(table, work - 2 * layout.units[request], cargo)])
        chance = network.chance[2 * request]
        least = lesser(least, repeated(chance) * if_present + repeated(1 - chance) * if_absent)
    store_reals(values[_row_in_use(table, work, cargo)], least)


@inlined
def _stand_at(network: Network, arriving: Floats, place: int, stop: int) -> None:
    for there in range(len(arriving)):
        arriving[there, place] = network.distance[stop, there]


@inlined
def _count_up(network: Network, waiting: int, opened: int, arriving: Floats) -> tuple[int, int]:
    """The next work's waiting and open requests. Its lowest digit that is not 2 rises, and those below it become 0."""
    request = lowest_bit(~waiting)
    waiting &= waiting + 1
    if contains(opened, request):
        _stand_at(network, arriving, request, 2 * request + 1)
        return with_member(waiting, request), without_member(opened, request)
    _stand_at(network, arriving, request, 2 * request)
    return waiting, with_member(opened, request)
