"""Our search: annealing runs on quick costs, thermal cycling of the best ones, and a last short run on exact costs."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Ints
from stochroute.budget import Budget, announce
from stochroute.heuristics.alarm import alarm
from stochroute.heuristics.annealing import cooling, independent_runs
from stochroute.heuristics.smcvrppd.fleet import Evaluator, Fleet, evaluate_anew, fleet_of, new_evaluator
from stochroute.heuristics.smcvrppd.guide import Guide, guide_of
from stochroute.heuristics.smcvrppd.published import construct
from stochroute.heuristics.smcvrppd.walk import new_walk, take_steps
from stochroute.instances.smcvrppd.data import Routes, Sample


class Round(NamedTuple):
    runs: int
    share: float  # of the steps


class Cooling(NamedTuple):
    hot: float
    cold: float

    def times(self, scale: float) -> "Cooling":
        return Cooling(self.hot * scale, self.cold * scale)


ROUNDS = (Round(18, 0.42), Round(6, 0.33), Round(2, 0.25))
"""A route's outline settles early, and differs most between runs. So short ones compete for the later rounds."""
OPENING = Cooling(2.0, 0.06)
CYCLE = Cooling(1.1, 0.02)
POLISH = Cooling(0.004, 0.0004)
"""As multiples of a starting plan's cost for each request."""
TOLL_HEAT = 0.25
STEPS_PER_PAIR = 720
AFFORDABLE_STEPS = 4.4e8
"""The steps grow with the square of the requests, until steps times requests reach the second."""
_FEWEST_STEPS_PER_PAIR = 6  # of a run in the first round
_SECONDS_A_STEP = 1.3e-7  # roughly, for each request
_COOLEST_CYCLE = 1 / 3  # of its first temperature
_CYCLED = (25, 110)  # the fewest and the most requests of a cycle
_CYCLE_STEPS = 500  # for each of them
POLISH_STEPS = 0.02
POLISH_TIME = 0.1


def _anneal(
    sample: Sample,
    evaluator: Evaluator,
    start: Fleet,
    steps: int,
    temperatures: Cooling,
    budget: Budget,
    focus: Ints | None = None,
) -> Fleet:
    """The best plan of a run, which may be its start."""
    fleet = start.copy()
    evaluate_anew(evaluator, fleet)
    walk = new_walk(evaluator, fleet, budget.seed, focus)
    for stretch, temperature in cooling(steps, budget, *temperatures):
        take_steps(evaluator, walk, stretch, temperature)
        announce(lambda: walk.best.routes(sample))
    return walk.best


def _cycle(
    sample: Sample, evaluator: Evaluator, fleet: Fleet, steps: int, temperatures: Cooling, budget: Budget
) -> Fleet:
    """Thermal cycling: anneal one part of the best plan after another, and go on from the result if it is better."""
    rng = np.random.default_rng(budget.seed)
    while steps > 0 and not budget.spent:
        focus = _stops_around(fleet, evaluator.network.requests, rng)
        length = min(steps, _CYCLE_STEPS * len(focus) // 2)
        own = temperatures._replace(hot=temperatures.hot * _COOLEST_CYCLE ** rng.random())
        fleet = _anneal(sample, evaluator, fleet, length, own, budget.branch("cycle", steps), focus)
        steps -= length
    return fleet


def _stops_around(fleet: Fleet, requests: int, rng: np.random.Generator) -> Ints:
    """Both stops of each request that is served near a random place in the tours."""
    order = np.lexsort((fleet.place[: 2 * requests], fleet.van[: 2 * requests]))
    apart = np.abs(np.argsort(order) - rng.integers(2 * requests))
    chosen = np.argsort(apart.reshape(-1, 2).min(axis=1), kind="stable")[: rng.integers(*_CYCLED)]
    return np.concatenate([2 * chosen, 2 * chosen + 1])


def _cost_per_request(evaluator: Evaluator, guide: Guide, seed: int) -> float:
    """The scale of the temperature: a starting plan's cost, in which no arc counts for more than an ordinary one."""
    if guide.toll:
        evaluator = evaluator._replace(
            network=evaluator.network._replace(distance=np.minimum(guide.distance, guide.longest))
        )
    return construct(evaluator, np.random.default_rng(seed)).total / evaluator.network.requests or 1e-9


def _rounds(steps: int, requests: int, budget: Budget) -> tuple[Round, ...]:
    """With few steps or little time there are fewer runs, down to a single one."""
    steps = int(min(steps, budget.seconds_left * budget.threads / (_SECONDS_A_STEP * requests)))
    runs = int(ROUNDS[0].share * steps / (_FEWEST_STEPS_PER_PAIR * requests**2))
    if runs < 1:
        return (Round(1, 1.0),)
    return tuple(each._replace(runs=math.ceil(each.runs * min(runs / ROUNDS[0].runs, 1))) for each in ROUNDS)


def search(sample: Sample, budget: Budget, start: Routes | None = None) -> Routes:
    with alarm(budget.seconds_left) as halt:
        return _search(sample, budget, start, halt)


def _search(sample: Sample, budget: Budget, start: Routes | None, halt: Flags) -> Routes:
    guide = guide_of(sample.instance)
    count = len(sample.instance.requests)
    steps = budget.iterations or int(min(max(12_000, STEPS_PER_PAIR * count**2), AFFORDABLE_STEPS / count))
    exact = new_evaluator(sample, budget.branch("polish").seed, exact=True, halt=halt)
    scale = _cost_per_request(exact, guide, budget.seed)

    def run(stage: Round, parents: list[Fleet], index: int, own: Budget) -> Fleet:
        evaluator = new_evaluator(sample, own.seed)
        length = math.ceil(stage.share * steps / stage.runs)
        if parents or (start and index == 0):
            fleet = parents[index % len(parents)] if parents else fleet_of(evaluator, sample, start or ())
            return _cycle(sample, evaluator, fleet, length, CYCLE.times(scale), own)
        fleet = construct(evaluator, np.random.default_rng(own.seed))
        if guide.toll:  # first get off the prohibitive arcs, at temperatures at which they can be crossed
            guided = evaluator._replace(network=evaluator.guide)
            crossing = Cooling(TOLL_HEAT * guide.toll, OPENING.hot * scale)
            fleet = _anneal(sample, guided, fleet, length, crossing, own.share(0.5).branch("tolls"))
        return _anneal(sample, evaluator, fleet, length, OPENING.times(scale), own)

    searching = budget.share(1 - POLISH_TIME)
    best: list[Fleet] = []
    left = 1.0
    for number, stage in enumerate(_rounds(steps, count, budget)):
        if best and searching.spent:
            break
        own = searching.share(min(stage.share / left, 1.0)).branch("round", number)
        left -= stage.share
        found = independent_runs(partial(run, stage, best[: stage.runs]), stage.runs, own)
        for fleet in found:
            evaluate_anew(exact, fleet)
        best = sorted([*found, *best[len(found) :]], key=lambda fleet: fleet.total)
    polish = min(math.ceil(POLISH_STEPS * steps), 400 * count)
    polished = _anneal(sample, exact, best[0], polish, POLISH.times(scale), budget.branch("polish"))
    return polished.routes(sample)
