"""The steps of our annealing. Each drafts one or two tours, and keeps them if they are not too much dearer."""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Ints, Keys
from stochroute.heuristics.smcvrppd.fleet import Evaluator, Fleet, adopt, cost_of, draft, remember
from stochroute.heuristics.smcvrppd.moves import Removed, new_removed, propose
from stochroute.heuristics.smcvrppd.shares import forget
from stochroute.jit import inlined, kernel, record
from stochroute.randomness import below, new_generator, uniform


@record
class Walk(NamedTuple):
    fleet: Fleet
    best: Fleet
    removed: Removed
    focus: Ints  # the stops at which a move may start
    generator: Keys


def new_walk(evaluator: Evaluator, fleet: Fleet, seed: int, focus: Ints | None = None) -> Walk:
    stops = np.arange(2 * evaluator.network.requests) if focus is None else focus
    return Walk(fleet, fleet.copy(), new_removed(evaluator.network), stops, new_generator(seed))


@kernel
def take_steps(evaluator: Evaluator, walk: Walk, steps: int, temperature: float) -> None:
    fleet = walk.fleet
    first = draft(walk.fleet, 0)
    second = draft(walk.fleet, 1)
    for van in range(first):
        remember(evaluator, fleet, van)
    for _ in range(steps):
        stop = walk.focus[below(walk.generator, len(walk.focus))]
        van = fleet.van[stop]
        other = propose(evaluator, fleet, walk.removed, walk.generator, stop)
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
