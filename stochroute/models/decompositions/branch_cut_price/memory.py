"""What a partial route remembers of its past, as bits, for kernels.

A stop forgets the bits that it does not keep, and then flips the bits that it marks. Flipping a bit that is set
costs that bit's penalty. This one rule covers two things:

- An ng-route's memory of a customer. The customer's stops mark its bit, and the penalty is infinite.
- A subset-row cut. Its three customers mark its bit, and every second visit pays the cut's dual.

A state is a row of 64-bit words.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import without_lowest
from stochroute.jit import inlined, kernel, lowest_bit, record

_WORD = 64


@record
class Memory(NamedTuple):
    marks: Ints  # by stop and word
    keeps: Ints
    penalty: Floats  # by bit
    forbidding: Ints  # by word: the bits whose penalty is infinite


def new_memory(marks: Flags, keeps: Flags, penalty: Floats) -> Memory:
    """`marks` and `keeps` are by bit and stop."""
    return Memory(
        _packed(marks), _packed(keeps), np.array(penalty, dtype=float), _packed(np.isinf(penalty)[:, None])[0]
    )


def _packed(flags: Flags) -> Ints:
    bits, stops = flags.shape
    padded = np.zeros((stops, _WORD * (bits // _WORD + 1)), dtype=bool)
    padded[:, :bits] = flags.T
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@inlined
def advance(memory: Memory, states: Ints, before: int, stop: int, after: int) -> float:
    """Write to row `after` the state of row `before` once it has visited `stop`. Return what that visit pays."""
    paid = 0.0
    for word in range(memory.marks.shape[1]):
        kept = states[before, word] & memory.keeps[stop, word]
        paid += _penalty_of(memory, word, kept & memory.marks[stop, word])
        states[after, word] = kept ^ memory.marks[stop, word]
    return paid


@inlined
def joining_penalty(memory: Memory, states: Ints, row: int, other_states: Ints, other_row: int) -> float:
    """What it costs to join a path from the depot to a path home: the bits that both have set."""
    paid = 0.0
    for word in range(memory.marks.shape[1]):
        paid += _penalty_of(memory, word, states[row, word] & other_states[other_row, word])
    return paid


@inlined
def handicap_is_within(memory: Memory, states: Ints, row: int, other_row: int, most: float) -> bool:
    """Whether the first state can pay at most `most` more than the other from here on. Each extra bit may pay once."""
    for word in range(memory.marks.shape[1]):
        extra = states[row, word] & ~states[other_row, word]
        while extra:
            most -= memory.penalty[_WORD * word + lowest_bit(extra)]
            if most < 0:
                return False
            extra = without_lowest(extra)
    return True


@inlined
def handicap(memory: Memory, states: Ints, row: int, other_row: int, most: float) -> float:
    """How much more the first state can pay than the other from here on. Once that is over `most`, counting stops."""
    paid = 0.0
    for word in range(memory.marks.shape[1]):
        extra = states[row, word] & ~states[other_row, word]
        while extra and paid <= most:
            paid += memory.penalty[_WORD * word + lowest_bit(extra)]
            extra = without_lowest(extra)
    return paid


@inlined
def signature(memory: Memory, states: Ints, row: int) -> int:
    """The forbidding bits, folded into one word. A state with more of these than another cannot dominate it."""
    bits = 0
    for word in range(len(memory.forbidding)):
        bits |= states[row, word] & memory.forbidding[word]
    return bits


@inlined
def _penalty_of(memory: Memory, word: int, bits: int) -> float:
    paid = 0.0
    while bits:
        paid += memory.penalty[_WORD * word + lowest_bit(bits)]
        bits = without_lowest(bits)
    return paid


@kernel
def penalties_paid(memory: Memory, stops: Ints) -> Floats:
    """By route. Each row of `stops` is one."""
    paid = np.zeros(len(stops))
    state = np.zeros((1, memory.marks.shape[1]), dtype=np.int64)
    for route in range(len(stops)):
        for stop in stops[route]:  # it ends with the depot, which keeps nothing
            paid[route] += advance(memory, state, 0, stop, 0)
    return paid


@kernel
def times_paid(memory: Memory, stops: Ints) -> Ints:
    """By route and bit: how often the route pays the bit's penalty."""
    times = np.zeros((len(stops), len(memory.penalty)), dtype=np.int64)
    for route in range(len(stops)):
        for word in range(memory.marks.shape[1]):
            state = 0
            for stop in stops[route]:
                state &= memory.keeps[stop, word]
                paying = state & memory.marks[stop, word]
                while paying:
                    times[route, _WORD * word + lowest_bit(paying)] += 1
                    paying = without_lowest(paying)
                state ^= memory.marks[stop, word]
    return times
