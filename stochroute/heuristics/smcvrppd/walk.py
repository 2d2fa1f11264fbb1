"""The steps of our annealing. Each drafts one or two tours, and keeps them if they are not too much dearer."""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Ints, Keys
from stochroute.evaluation.smcvrppd.network import pickup_of, request_of
from stochroute.heuristics.smcvrppd.fleet import (
    Evaluator,
    Fleet,
    adopt,
    copy_tour,
    cost_of,
    draft,
    hand_over,
    mirror,
    put_in,
    remember,
    swap_stretches,
    take_out,
)
from stochroute.heuristics.smcvrppd.insertion import Gaps, new_gaps, promising_gaps
from stochroute.heuristics.smcvrppd.shares import forget
from stochroute.jit import helper, inlined, kernel, record
from stochroute.randomness import below, new_generator, uniform

_MOST_REMOVED = 5
_LONGEST_STRETCH = 30


@record
class Walk(NamedTuple):
    fleet: Fleet
    best: Fleet
    gaps: Gaps
    removed: Ints
    generator: Keys


def new_walk(evaluator: Evaluator, fleet: Fleet, seed: int) -> Walk:
    return Walk(
        fleet, fleet.copy(), new_gaps(evaluator.network), np.zeros(_MOST_REMOVED, np.int64), new_generator(seed)
    )


@kernel
def take_steps(evaluator: Evaluator, walk: Walk, steps: int, temperature: float) -> None:
    fleet = walk.fleet
    first = draft(walk.fleet, 0)
    second = draft(walk.fleet, 1)
    for van in range(first):
        remember(evaluator, fleet, van)
    for _ in range(steps):
        stop = below(walk.generator, 2 * evaluator.network.requests)
        van = fleet.van[stop]
        other = _propose(evaluator, walk, stop)
        if other == van and _is_unchanged(fleet, van):
            continue
        limit = fleet.cost[van] - temperature * math.log(uniform(walk.generator))
        if other != van:
            fleet.cost[second] = cost_of(evaluator, fleet, second, limit + fleet.cost[other])
            limit += fleet.cost[other] - fleet.cost[second]
        fleet.cost[first] = cost_of(evaluator, fleet, first, limit)
        if fleet.cost[first] < limit:
            adopt(fleet, first, van)
            remember(evaluator, fleet, van)
            if other != van:
                adopt(fleet, second, other)
                remember(evaluator, fleet, other)
            _keep_if_best(walk)
    forget(evaluator.shares)


@inlined
def _is_unchanged(fleet: Fleet, van: int) -> bool:
    at = 0
    while at < fleet.size[van] and fleet.tours[draft(fleet, 0), at] == fleet.tours[van, at]:
        at += 1
    return at == fleet.size[van]


@inlined
def _keep_if_best(walk: Walk) -> None:
    fleet = walk.fleet
    best = walk.best
    gain = 0.0
    for van in range(draft(fleet, 0)):
        gain += best.cost[van] - fleet.cost[van]
    for van in range(draft(fleet, 0) if gain > 0 else 0):
        best.size[van] = fleet.size[van]
        best.cost[van] = fleet.cost[van]
        for at in range(fleet.size[van]):
            best.tours[van, at] = fleet.tours[van, at]


@helper
def _propose(evaluator: Evaluator, walk: Walk, stop: int) -> int:
    """Draft 0 replaces the stop's tour. Returns the van whose tour draft 1 replaces, or else the stop's own."""
    fleet = walk.fleet
    generator = walk.generator
    neighbour = evaluator.near[stop, below(generator, 1 + below(generator, evaluator.near.shape[1]))]
    van = fleet.van[stop]
    kind = uniform(generator)
    other = below(generator, draft(fleet, 0)) if kind < 0.06 else fleet.van[neighbour]
    copy_tour(fleet, van, draft(fleet, 0))
    if other != van:
        copy_tour(fleet, other, draft(fleet, 1))
    if kind < 0.02 and other != van:
        hand_over(fleet, van, other)
    elif kind < 0.04 and other != van:
        _give_away(walk, stop)
    elif kind < 0.5 or (other != van and kind < 0.6):
        _reinsert(evaluator, walk, stop, int(other != van))
    else:
        at = fleet.place[neighbour] if fleet.van[neighbour] == van else 0
        at = at or below(generator, fleet.size[van] - 1)
        _rearrange(evaluator, walk, fleet.place[stop], at, kind < 0.65)
        return van
    return other


@helper
def _reinsert(evaluator: Evaluator, walk: Walk, stop: int, target: int) -> None:
    """Take out the requests of a few stops in a row, and put each where it seems to fit in the target draft."""
    fleet = walk.fleet
    source = draft(walk.fleet, 0)
    row = draft(walk.fleet, target)
    count = 0
    at = fleet.place[stop]
    for _ in range(1 + below(walk.generator, 1 + below(walk.generator, _MOST_REMOVED))):
        if fleet.size[source] > 2:
            at = min(at, fleet.size[source] - 2)
            walk.removed[count] = request_of(fleet.tours[source, at])
            take_out(fleet, source, walk.removed[count])
            count += 1
    for left in range(count, 0, -1):
        chosen = below(walk.generator, left)
        request = walk.removed[chosen]
        walk.removed[chosen] = walk.removed[left - 1]
        first, second = promising_gaps(
            evaluator.guide, fleet.tours[row, : fleet.size[row]], request, walk.gaps, walk.generator
        )
        put_in(fleet, row, request, first, second)


@helper
def _rearrange(evaluator: Evaluator, walk: Walk, at: int, beside: int, turn: bool) -> None:
    """Bring position `at` next to `beside`: by mirroring what lies between, or by moving a stretch from `at` there."""
    generator = walk.generator
    tour = walk.fleet.tours[draft(walk.fleet, 0)]
    last = walk.fleet.size[draft(walk.fleet, 0)] - 2
    if turn:
        shift = below(generator, 2)
        mirror(tour, max(min(at, beside) + shift, 1), max(at, beside) - 1 + shift, evaluator.cargo.place)
        return
    end = min(last, at + int(_LONGEST_STRETCH ** uniform(generator) ** 2) - 1)
    gap = max(beside - below(generator, 2), 0)
    if uniform(generator) < 0.3:
        mirror(tour, at, end, evaluator.cargo.place)
    if gap > end:
        swap_stretches(tour, at, end, gap)
    elif gap < at - 1:
        swap_stretches(tour, gap + 1, at - 1, end)


@helper
def _give_away(walk: Walk, stop: int) -> None:
    """The other van gets all requests, or those picked up from this stop on, before or after its own."""
    fleet = walk.fleet
    source = draft(walk.fleet, 0)
    target = draft(walk.fleet, 1)
    van = fleet.van[stop]
    start = 1 if below(walk.generator, 2) else fleet.place[stop]
    had = fleet.size[target] - 2
    kept = 1
    for at in range(1, fleet.size[van] - 1):
        moved = fleet.tours[van, at]
        if fleet.place[pickup_of(moved)] >= start:
            fleet.tours[target, fleet.size[target] - 1] = moved
            fleet.size[target] += 1
        else:
            fleet.tours[source, kept] = moved
            kept += 1
    fleet.size[source] = kept + 1
    for row in (source, target):
        fleet.tours[row, fleet.size[row] - 1] = fleet.tours[row, 0]
    if below(walk.generator, 2):
        swap_stretches(fleet.tours[target], 1, had, fleet.size[target] - 2)
