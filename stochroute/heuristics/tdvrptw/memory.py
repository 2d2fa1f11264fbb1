"""The five ways to get the ready time function of a stretch of a route (sections 2.4 to 2.7 of Visser's thesis).

| Way     | Keeps, for each route                     | Any other stretch                            |
| naive   | Nothing                                   | Extends the last one asked for, leg by leg   |
| fb      | All that start or end at the depot        | The same                                     |
| tree    | A balanced tree whose leaves are the legs | Composes tree nodes, from both ends inwards  |
| tree+fb | Both                                      | The same                                     |
| all     | Every stretch                             |                                              |

A route's functions are made when they are first needed, and listed in a table on the same stack. Those of changed
routes stay there as litter, until it outweighs the rest and all is dropped.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Ints
from stochroute.errors import InputError
from stochroute.evaluation.tdvrptw.functions import (
    IDENTITY,
    Stack,
    compose,
    copy_to,
    extend,
    largest_function,
    leg,
    new_stack,
    shortest,
)
from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.tdvrptw.fleet import Fleet
from stochroute.jit import helper, inlined, record


@record
class Kept(NamedTuple):
    """Which ready time functions a way of evaluating moves keeps."""

    ends: bool  # those that start or end at the depot
    tree: bool
    every_stretch: bool


_KEPT = {
    "naive": Kept(ends=False, tree=False, every_stretch=False),
    "fb": Kept(ends=True, tree=False, every_stretch=False),
    "tree": Kept(ends=False, tree=True, every_stretch=False),
    "tree+fb": Kept(ends=True, tree=True, every_stretch=False),
    "all": Kept(ends=False, tree=False, every_stretch=True),
}
_NONE = -1
_SLOTS = 6
_LITTER = 2**16
_MOST_VALUES = 2**30


@record
class Memory(NamedTuple):
    stack: Stack
    keeps: Kept
    table: Ints  # by van: its offset, or _NONE
    taken: Ints  # by van: the values that its functions take
    recent: Ints  # by slot: the van, the first and the last position of the stretch that lies there
    slot_size: int
    limit: int  # no functions are made from here on


def new_memory(network: Network, fleet: Fleet, way: str) -> Memory:
    """The stack has room for the worst case, but only the part in use takes up memory."""
    vans = len(fleet.end)
    legs = fleet.stops.shape[1]
    keeps = _KEPT[way]
    largest = largest_function(network, legs)
    functions = legs**2 if keeps.every_stretch else 4 * legs if keeps.ends else 16 * legs.bit_length()
    route = functions * (largest // (4 if keeps.every_stretch else 2) + 8) + 64 * legs * len(network.speeds.start)
    if route > _MOST_VALUES // 8:
        raise InputError(
            f"--move-evaluation {way}: routes of up to {legs - 2} customers could take too much memory; use tree"
        )
    limit = _SLOTS * largest + min(
        _MOST_VALUES // 2, _LITTER + 2 * route * (2 + min(vans, len(network.demand) // legs * 4))
    )
    stack = new_stack(limit + 2 * route + 200 * largest)
    stack.top[0] = _SLOTS * largest
    return Memory(
        stack, keeps, np.full(vans, _NONE), np.zeros(vans, np.int64), np.full((_SLOTS, 3), _NONE), largest, limit
    )


@inlined
def forget(memory: Memory, van: int) -> None:
    memory.table[van] = _NONE
    memory.taken[van] = 0
    for slot in range(_SLOTS):
        memory.recent[slot, 0] = _NONE


@inlined
def recall(network: Network, fleet: Fleet, memory: Memory, one: int, other: int) -> None:
    """Before any stretch of these two vans is asked for."""
    keeps_any = memory.keeps.ends or memory.keeps.tree or memory.keeps.every_stretch
    if keeps_any and _NONE in (memory.table[one], memory.table[other]):
        _make_room(memory)
        for van in (one, other):
            if memory.table[van] == _NONE:
                _remember(network, fleet, memory, van)


@helper
def _make_room(memory: Memory) -> None:
    bottom = _SLOTS * memory.slot_size
    in_use = 0
    for taken in memory.taken:
        in_use += taken
    if memory.stack.top[0] > min(memory.limit, bottom + _LITTER + 8 * in_use):
        memory.stack.top[0] = bottom
        for van in range(len(memory.table)):
            forget(memory, van)


@helper
def _remember(network: Network, fleet: Fleet, memory: Memory, van: int) -> None:
    """The table has the tree's nodes, with the legs last, then the forward and the backward functions, or else all."""
    stack = memory.stack
    stops = fleet.stops[van]
    end = fleet.end[van]
    table = memory.stack.top[0]
    entries = stack.values[table:]
    stack.top[0] += 2 * end + (end * end if memory.keeps.every_stretch else 2 * end)
    leaves = _leaves(end)
    for at in range(end):
        entries[_leaf(end, leaves, at)] = leg(network, stack, stops[at], stops[at + 1])
    for node in range(end - 1 if memory.keeps.tree else 0, 0, -1):
        entries[node] = compose(stack, int(entries[2 * node]), int(entries[2 * node + 1]))
    firsts = end if memory.keeps.every_stretch else int(memory.keeps.ends)
    for first in range(firsts):
        function = IDENTITY
        for at in range(first, end):
            function = compose(stack, function, int(entries[_leaf(end, leaves, at)]))
            entries[(2 + first) * end + at] = function
    function = IDENTITY
    for at in range(end - 1 if memory.keeps.ends else -1, -1, -1):
        function = compose(stack, int(entries[_leaf(end, leaves, at)]), function)
        entries[3 * end + at] = function
    memory.taken[van] = stack.top[0] - table
    memory.table[van] = table


@inlined
def _leaves(legs: int) -> int:
    """The first node of the tree's lowest level, a power of two. Node k has the children 2k and 2k + 1."""
    first = 1
    while first < legs:
        first *= 2
    return first


@inlined
def _leaf(legs: int, leaves: int, at: int) -> int:
    """The legs fill the lowest level from the left, and the rest stand a level higher."""
    return leaves + at if leaves + at < 2 * legs else leaves + at - legs


@helper
def stretch(network: Network, fleet: Fleet, memory: Memory, van: int, first: int, last: int, slot: int) -> int:
    """From the end of service at position `first` to that at `last`. A move asks for each part under its own `slot`."""
    end = fleet.end[van]
    entries = memory.stack.values[max(memory.table[van], 0) :]
    if first == last:
        return IDENTITY
    if memory.keeps.every_stretch or (memory.keeps.ends and first == 0):
        return int(entries[(2 + first) * end + last - 1])
    if memory.keeps.ends and last == end:
        return int(entries[3 * end + first])
    if memory.keeps.tree:
        return _from_tree(memory, van, end, first, last)
    recent = memory.recent[slot]
    offset = slot * memory.slot_size
    function = IDENTITY
    done = first
    if recent[0] == van and recent[1] == first and recent[2] <= last:
        function = offset
        done = recent[2]
    if done < last:
        copy_to(memory.stack, extend(network, memory.stack, function, fleet.stops[van, done : last + 1]), offset)
    recent[0] = van
    recent[1] = first
    recent[2] = last
    return offset


@inlined
def _is_right_child(node: int) -> bool:
    return node % 2 == 1


@helper
def _from_tree(memory: Memory, van: int, legs: int, first: int, last: int) -> int:
    """Climb from the first and the last leg, and take each node that the next level would overshoot: (2.11)."""
    stack = memory.stack
    entries = memory.stack.values[memory.table[van] :]
    leaves = _leaves(legs)
    low = _leaf(legs, leaves, first)
    high = _leaf(legs, leaves, last - 1)
    left = IDENTITY
    right = IDENTITY
    if low >= leaves > high:  # from the lowest level into the one above it
        if _is_right_child(low):
            left = int(entries[low])
        low = (low + 1) // 2
    while low <= high:
        if _is_right_child(low):
            left = compose(stack, left, int(entries[low]))
        if not _is_right_child(high):
            right = compose(stack, int(entries[high]), right)
        low = (low + 1) // 2
        high = (high - 1) // 2
    return compose(stack, left, right)


@helper
def spliced_duration(
    network: Network,
    fleet: Fleet,
    memory: Memory,
    van: int,
    before: int,
    after: int,
    middle: int,
    head: int,
    tail: int,
    slot: int,
) -> float:
    """Of the van's route with the stops from `head` to `tail` between the positions `before` and `after`: (2.6), (2.7).

    `middle` is their function. The route's own two parts use `slot` and the next. Infinite if the route is not allowed.
    """
    stack = memory.stack
    stops = fleet.stops[van]
    function = compose(stack, leg(network, stack, stops[before], head), middle)
    function = compose(stack, function, leg(network, stack, tail, stops[after]))
    function = compose(stack, stretch(network, fleet, memory, van, 0, before, slot), function)
    function = compose(stack, function, stretch(network, fleet, memory, van, after, fleet.end[van], slot + 1))
    duration = network.depot_service + shortest(stack, function)[0]
    return duration if duration <= network.max_duration else np.inf


@helper
def duration_with(network: Network, fleet: Fleet, memory: Memory, van: int, gap: int, customer: int) -> float:
    recall(network, fleet, memory, van, van)
    top = memory.stack.top[0]
    duration = spliced_duration(network, fleet, memory, van, gap, gap + 1, IDENTITY, customer, customer, 0)
    memory.stack.top[0] = top
    return duration


@helper
def timing_of(network: Network, fleet: Fleet, memory: Memory, van: int) -> tuple[float, float]:
    """The route's least duration, and the departure for it."""
    if fleet.end[van] == 1:
        return 0.0, network.dawn
    recall(network, fleet, memory, van, van)
    top = memory.stack.top[0]
    duration, departure = shortest(memory.stack, stretch(network, fleet, memory, van, 0, fleet.end[van], 0))
    memory.stack.top[0] = top
    return network.depot_service + duration, departure


@inlined
def duration_of(network: Network, fleet: Fleet, memory: Memory, van: int) -> float:
    return timing_of(network, fleet, memory, van)[0]
