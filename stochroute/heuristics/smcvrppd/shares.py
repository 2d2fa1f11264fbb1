"""Each stop's share of the expected length, kept so that a move recomputes only the shares that it changes.

A share is for the arcs that leave the stop. It depends on the next few stops alone, since later ones are hardly ever
the first that is present.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.evaluation.smcvrppd.expectation import length_from
from stochroute.evaluation.smcvrppd.network import Network
from stochroute.jit import helper, inlined, record

_UNKNOWN = -1


@record
class Shares(NamedTuple):
    """By stop, in the tours that were last remembered."""

    follower: Ints
    length: Floats
    span: Ints  # how many of the next stops count


def new_shares(network: Network) -> Shares:
    stops = len(network.chance)
    return Shares(np.full(stops, _UNKNOWN), np.zeros(stops), np.ones(stops, np.int64))


@inlined
def forget(shares: Shares) -> None:
    for stop in range(len(shares.follower)):
        shares.follower[stop] = _UNKNOWN


@helper
def length_of(network: Network, shares: Shares, tour: Ints, place: Ints, negligible: float, remember: bool) -> float:
    """The expected length. `place` has each stop's position."""
    total = 0.0
    unchanged = 0  # of the stops after this one
    for at in range(len(tour) - 2, -1, -1):
        stop = tour[at]
        unchanged = unchanged + 1 if shares.follower[stop] == tour[at + 1] else 0
        if unchanged >= shares.span[stop]:
            total += shares.length[stop]
            continue
        length, span = length_from(network, tour, place, at, negligible)
        total += length
        if remember:
            shares.follower[stop] = tour[at + 1]
            shares.length[stop] = length
            shares.span[stop] = span
    return total
