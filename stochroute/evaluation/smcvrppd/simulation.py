"""A tour's mean cost over scenarios, 64 of them to a machine word.

A word is a set of scenarios, so `&` is their intersection, `^` those in just one of two, and `~` the complement.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Ints
from stochroute.bitsets import contains
from stochroute.evaluation.smcvrppd.network import Network, delivery_of, is_delivery, request_of
from stochroute.jit import LANES, bit_count, bits_in_words, helper, inlined, load_words, record, store_words

_BLOCK = 64 * LANES  # scenarios


@record
class Crowd(NamedTuple):
    """Scenarios come in blocks, whose words are one vector. `on_board` and `loads` are for the block in hand.

    `loads` counts in binary, with a row for each digit. It starts so high that a full van's last digit is 1.
    """

    present: Ints  # by block and request; the last row, for depots, has all scenarios
    on_board: Ints  # by request
    loads: Ints
    scenarios: int


def as_bits(present: Flags) -> Ints:
    """From flags by scenario and request to `Crowd.present`."""
    rows = np.vstack([present.T, np.ones(len(present), dtype=bool)])
    padded = np.ascontiguousarray(np.pad(rows, ((0, 0), (0, -len(present) % _BLOCK))))
    words = np.packbits(padded, axis=1).view(np.int64)
    return np.ascontiguousarray(words.reshape(len(rows), -1, LANES).swapaxes(0, 1))


def new_crowd(network: Network, present: Flags) -> Crowd:
    bits = as_bits(present)
    digits = (network.capacity - 1).bit_length() + 1
    return Crowd(bits, np.zeros_like(bits[0]), np.zeros((digits, LANES), np.int64), len(present))


@helper
def mean_length(network: Network, tour: Ints, crowd: Crowd) -> float:
    total = 0.0
    for word in range(-(-crowd.scenarios // 64)):
        present = crowd.present[word // LANES, :, word % LANES]
        for start in range(len(tour) - 1):
            driving = present[min(request_of(tour[start]), network.requests)]
            end = start
            while driving:
                end += 1
                arriving = driving & present[min(request_of(tour[end]), network.requests)]
                total += bit_count(arriving) * network.distance[tour[start], tour[end]]
                driving ^= arriving
    return total / crowd.scenarios


@helper
def mean_outsourcing(network: Network, tour: Ints, crowd: Crowd) -> float:
    loads = crowd.loads
    last = len(loads) - 1
    when_empty = 2**last - network.capacity
    total = 0.0
    for block in range(len(crowd.present)):
        for digit in range(len(loads)):
            for word in range(LANES):
                loads[digit, word] = -1 if contains(when_empty, digit) else 0
        for stop in tour[1:-1]:
            request = request_of(stop)
            if is_delivery(stop):
                _count_down(loads, crowd.on_board[request])
                continue
            present = load_words(crowd.present[block, request])
            refused = present & load_words(loads[last])
            store_words(crowd.on_board[request], present ^ refused)
            _count_up(loads, crowd.on_board[request])
            total += bits_in_words(refused) * network.distance[stop, delivery_of(stop)]
    return total / crowd.scenarios


@inlined
def _count_up(loads: Ints, scenarios: Ints) -> None:
    carry = load_words(scenarios)
    for digit in range(len(loads)):
        before = load_words(loads[digit])
        store_words(loads[digit], before ^ carry)
        carry = carry & before


@inlined
def _count_down(loads: Ints, scenarios: Ints) -> None:
    borrow = load_words(scenarios)
    for digit in range(len(loads)):
        before = load_words(loads[digit])
        store_words(loads[digit], before ^ borrow)
        borrow = borrow & ~before
