"""A tour's exact expected cost, without going through the subsets of its requests."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import EMPTY, all_below, contains, with_member, without_member
from stochroute.evaluation.smcvrppd.network import Network, delivery_of, is_delivery, partner_of, pickup_of, request_of
from stochroute.jit import bit_count, helper, inlined, record

TOO_MANY_STATES = -1.0
_MOST_OPEN = 62  # the bits of a state


@record
class Cargo(NamedTuple):
    """The distribution of the loads on board, as a sorted list of states, and a second list to merge into.

    A state has a bit for each request that is open, with the next to be delivered highest. Requests that are delivered
    with no pickup between them form a block, and only their number matters: a block's bits fill from its lowest.
    """

    states: Ints
    chances: Floats
    place: Ints  # by stop: its position in the tour
    block: Ints  # by request: the number of pickups before its delivery
    open_blocks: Ints  # by bit
    halt: Flags  # raised when the time is up


def new_cargo(network: Network, states: int, halt: Flags | None = None) -> Cargo:
    return Cargo(
        states=np.zeros((2, states), np.int64),
        chances=np.zeros((2, states)),
        place=np.zeros(len(network.chance), np.int64),
        block=np.zeros(network.requests, np.int64),
        open_blocks=np.zeros(network.requests + 1, np.int64),
        halt=np.zeros(1, dtype=bool) if halt is None else halt,
    )


@helper
def expected_length(network: Network, tour: Ints, place: Ints, negligible: float) -> float:
    total = 0.0
    for at in range(1, len(tour) - 1):
        place[tour[at]] = at
    for start in range(len(tour) - 1):
        total += length_from(network, tour, place, start, negligible)[0]
    return total


@inlined
def length_from(network: Network, tour: Ints, place: Ints, start: int, negligible: float) -> tuple[float, int]:
    """Of the arcs that leave one position, and how many of the next stops that takes.

    An arc is driven if both its ends are present, and every request with a stop between them is absent.
    """
    last = len(tour) - 1
    here = tour[start]
    reach = network.chance[here]
    distance = network.distance[here]
    total = 0.0
    for end in range(start + 1, last):
        there = tour[end]
        if there == partner_of(here):  # surely present
            return total + reach * distance[there], end - start
        is_absent = is_delivery(there) & (place[pickup_of(there)] > start)  # as its pickup was
        chance = 0.0 if is_absent else network.chance[there]
        total += reach * chance * distance[there]
        reach *= 1 - chance
        if reach <= negligible:
            return total, end - start
    return total + reach * distance[tour[last]], last - start


@helper
def expected_outsourcing(network: Network, tour: Ints, cargo: Cargo) -> float:
    """TOO_MANY_STATES if the distribution does not fit into `cargo`, or into the time."""
    pickups = 0
    for stop in tour[1:-1]:
        cargo.block[request_of(stop)] = pickups
        pickups += not is_delivery(stop)
    side = 0
    count = 1
    width = 0
    total = 0.0
    cargo.states[0, 0] = 0
    cargo.chances[0, 0] = 1.0
    for stop in tour[1:-1]:
        if is_delivery(stop):
            width -= 1
            count = _unload(cargo, side, count, width)
        else:
            if 2 * count > cargo.states.shape[1] or width == _MOST_OPEN or cargo.halt[0]:
                return TOO_MANY_STATES
            low, high = _open_bit(cargo, cargo.block[request_of(stop)], width)
            count, full = _load(cargo, side, count, low, high, network.chance[stop], network.capacity)
            total += network.chance[stop] * full * network.distance[stop, delivery_of(stop)]
            width += 1
        side = 1 - side
    return total


@inlined
def _open_bit(cargo: Cargo, block: int, width: int) -> tuple[int, int]:
    """Make room at the top of the block, and return its lowest and its highest bit."""
    high = width
    while high > 0 and cargo.open_blocks[high - 1] < block:
        cargo.open_blocks[high] = cargo.open_blocks[high - 1]
        high -= 1
    cargo.open_blocks[high] = block
    low = high
    while low > 0 and cargo.open_blocks[low - 1] == block:
        low -= 1
    return low, high


@inlined
def _load(cargo: Cargo, side: int, count: int, low: int, high: int, chance: float, capacity: int) -> tuple[int, float]:
    """Merge the states without the new load and those with it. Also returns the chance that the van was full."""
    states = cargo.states[side]
    chances = cargo.chances[side]
    below = all_below(high)
    for at in range(count):  # the bits from `high` on move up by one
        upper = states[at] & ~below
        states[at] = (upper << 1) | (states[at] & below)
    kept = 0
    made = 0
    full = 0.0
    for at in range(count + 1):
        if at < count and bit_count(states[at]) >= capacity:
            full += chances[at]
            continue
        loaded = EMPTY
        if at < count:
            in_block = bit_count(states[at] & below & ~all_below(low))
            loaded = with_member(states[at], low + in_block)
        while kept < count and (at == count or states[kept] <= loaded):
            stays = 1.0 if bit_count(states[kept]) >= capacity else 1 - chance
            made = _append(cargo, 1 - side, made, states[kept], chances[kept] * stays)
            kept += 1
        if at < count:
            made = _append(cargo, 1 - side, made, loaded, chances[at] * chance)
    return made, full


@inlined
def _unload(cargo: Cargo, side: int, count: int, bit: int) -> int:
    """Clear the highest bit. The states that have it are the end of the list."""
    states = cargo.states[side]
    chances = cargo.chances[side]
    split = 0
    while split < count and not contains(states[split], bit):
        split += 1
    without = 0
    having = split
    made = 0
    while without < split or having < count:
        if having == count or (without < split and states[without] <= without_member(states[having], bit)):
            made = _append(cargo, 1 - side, made, states[without], chances[without])
            without += 1
        else:
            made = _append(cargo, 1 - side, made, without_member(states[having], bit), chances[having])
            having += 1
    return made


@inlined
def _append(cargo: Cargo, side: int, count: int, state: int, chance: float) -> int:
    if count and cargo.states[side, count - 1] == state:
        cargo.chances[side, count - 1] += chance
        return count
    cargo.states[side, count] = state
    cargo.chances[side, count] = chance
    return count + (chance > 0)
