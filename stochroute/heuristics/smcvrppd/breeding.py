"""A population of plans: how two of them give a child, and which survive.

A tour's outline settles early in an annealing run, and no small move changes it. A child has the outline of one
parent, but for a stretch in which it has the other's.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Ints, Keys
from stochroute.heuristics.smcvrppd.fleet import Evaluator, Fleet, evaluate_anew, put_in
from stochroute.heuristics.smcvrppd.insertion import Gaps, new_gaps, promising_gaps
from stochroute.jit import kernel
from stochroute.randomness import new_generator

_SPLICES = 10  # of which the cheapest becomes the child
_PAIRS_OF_CUTS = 200  # are drawn to find those
_TO_THE_DEPOT = 0.2  # the chance that a stretch begins with its tour, and that it ends with it
_STRETCH = (1 / 8, 3 / 4)  # as a share of the stops, or of `_LOCAL` stops if there are more
_LOCAL = 200
_MISMATCH = 1 / 5  # between the lengths of the two parents' stretches, as the same share
_AHEAD = 3
_NEARBY = 12


class Cuts(NamedTuple):
    """The positions from `first` to `last` of a van's tour give way to the stops of `stretch`."""

    van: int
    first: int
    last: int
    stretch: Ints


def child_of(evaluator: Evaluator, one: Fleet, other: Fleet, rng: np.random.Generator) -> Fleet:
    """Where the parents have no stretches that fit, it is the first of them."""
    children = (splice(evaluator, one, cuts, rng) for cuts in _fitting_cuts(one, other, rng))
    return min(children, key=lambda child: child.total, default=one)


def _fitting_cuts(one: Fleet, other: Fleet, rng: np.random.Generator) -> list[Cuts]:
    """Stretches of like lengths, which lead from the same stop to the same stop in both parents."""
    ours = one.order
    theirs = other.order
    scale = min(len(ours), _LOCAL)
    firsts = rng.integers(len(ours), size=_PAIRS_OF_CUTS)
    lasts = firsts + (scale * rng.uniform(*_STRETCH, _PAIRS_OF_CUTS)).astype(np.int64)
    vans = one.van[ours[firsts]]
    before = firsts - one.place[ours[firsts]]  # the position in `ours` that precedes the van's stops
    from_depot, to_depot = rng.random((2, _PAIRS_OF_CUTS)) < _TO_THE_DEPOT
    firsts = np.where(from_depot, before + 1, firsts)
    lasts = np.where(to_depot, len(ours), lasts).clip(max=before + one.size[vans] - 2)
    their_places = np.argsort(theirs)
    starts = np.where(from_depot & (firsts == 0), 0, their_places[ours[firsts]])
    ends = np.where(to_depot & (lasts == len(ours) - 1), lasts, their_places[ours[lasts]])
    lengths = lasts - firsts
    fits = (_STRETCH[0] * scale <= lengths) & (lengths <= _STRETCH[1] * scale)
    fits &= (starts < ends) & (np.abs(ends - starts - lengths) <= _MISMATCH * scale)
    return [
        Cuts(int(vans[at]), firsts[at] - before[at], lasts[at] - before[at], theirs[starts[at] : ends[at] + 1])
        for at in np.flatnonzero(fits)[:_SPLICES]
    ]


def splice(evaluator: Evaluator, parent: Fleet, cuts: Cuts, rng: np.random.Generator) -> Fleet:
    """A request takes its stops in the new stretch if their order allows it, or else its old ones.

    If it has lost one of those, it is inserted anew.
    """
    stops = 2 * evaluator.network.requests
    van = parent.van[:stops]
    old = parent.place[:stops].astype(float)  # as a key to sort by
    old[(van == cuts.van) & (cuts.first <= old) & (old <= cuts.last)] = np.nan
    new = np.where(van == cuts.van, old, np.nan)
    new[cuts.stretch] = cuts.first + np.arange(len(cuts.stretch)) / len(cuts.stretch)
    takes_new = np.repeat(new[::2] < new[1::2], 2)
    is_placed = takes_new | np.repeat(old[::2] < old[1::2], 2)
    order = np.argsort(np.where(takes_new, new, old))
    vans = np.where(takes_new, cuts.van, van)[order]
    child = parent.copy()
    for each in np.unique(van):
        own = order[is_placed[order] & (vans == each)]
        child.size[each] = len(own) + 2
        child.tours[each, 1 : len(own) + 2] = np.append(own, child.tours[each, 0])
    lost = rng.permutation(np.flatnonzero(~is_placed[::2]))
    _insert(evaluator, child, cuts.van, lost, new_gaps(evaluator.network), new_generator(int(rng.integers(2**62))))
    evaluate_anew(evaluator, child)
    return child


@kernel
def _insert(evaluator: Evaluator, fleet: Fleet, van: int, requests: Ints, gaps: Gaps, generator: Keys) -> None:
    for request in requests:
        first, second = promising_gaps(evaluator.guide, fleet.tours[van, : fleet.size[van]], request, gaps, generator)
        put_in(fleet, van, request, first, second)


def survivors(plans: list[Fleet], count: int, unlikeness: float) -> list[Fleet]:
    """The cheapest that differ by more than `unlikeness` from each cheaper survivor, and then the cheapest others.

    That is the share of a plan's stops from which the one `_AHEAD` places on is not nearby in the other plan.
    """
    plans = sorted(plans, key=lambda plan: plan.total)
    orders = np.array([plan.order for plan in plans])
    places = np.argsort(orders, axis=1)
    nearby = min(max(orders.shape[1] // 16, _AHEAD), _NEARBY)
    kept: list[int] = []
    others: list[int] = []
    for at, order in enumerate(orders):
        there = places[kept][:, order]
        parted = (np.abs(there[:, _AHEAD:] - there[:, :-_AHEAD]) > nearby).sum(axis=1)
        (kept if (parted > unlikeness * len(order)).all() else others).append(at)
        if len(kept) == count:
            break
    return [plans[at] for at in (kept + others)[:count]]
