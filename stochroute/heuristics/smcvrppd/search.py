"""Our search: rounds of annealing runs on quick costs, and a last short one on exact costs from the best of them."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags
from stochroute.budget import Budget, announce
from stochroute.heuristics.alarm import alarm
from stochroute.heuristics.annealing import WARM, cooling, independent_runs
from stochroute.heuristics.smcvrppd.fleet import Evaluator, Fleet, evaluate_anew, fleet_of, new_evaluator
from stochroute.heuristics.smcvrppd.guide import Guide, guide_of
from stochroute.heuristics.smcvrppd.published import construct
from stochroute.heuristics.smcvrppd.walk import new_walk, take_steps
from stochroute.instances.smcvrppd.data import Routes, Sample


class Round(NamedTuple):
    """Each run continues one of the best plans so far. Temperatures are multiples of a plan's cost for each request."""

    runs: int
    share: float  # of the steps
    hot: float
    cold: float


ROUNDS = (Round(12, 0.45, 1.0, 0.04), Round(4, 0.35, 0.45, 0.03), Round(2, 0.2, 0.25, 0.01))
"""A route's outline settles early, and differs most between runs. So many short ones compete for the later rounds."""
COLD = 0.004
TOLL_HEAT = 0.25
STEPS_PER_PAIR = 720
AFFORDABLE_STEPS = 2.8e8
"""The steps grow with the square of the requests, until steps times requests reach the second."""
_FEWEST_STEPS_PER_PAIR = 10  # of a run in the first round
_SECONDS_A_STEP = 1.5e-7  # roughly, for each request
POLISH_STEPS = 0.02
POLISH_TIME = 0.1


def _anneal(
    sample: Sample, evaluator: Evaluator, start: Fleet, steps: int, hot: float, cold: float, budget: Budget
) -> Fleet:
    evaluate_anew(evaluator, start)
    walk = new_walk(evaluator, start, budget.seed)
    for stretch, temperature in cooling(steps, budget, hot, cold):
        take_steps(evaluator, walk, stretch, temperature)
        announce(lambda: walk.best.routes(sample))
    return walk.best


def _cost_per_request(evaluator: Evaluator, guide: Guide, seed: int) -> float:
    """The scale of the temperature: a starting plan's cost, in which no arc counts for more than an ordinary one."""
    if guide.toll:
        evaluator = evaluator._replace(
            network=evaluator.network._replace(distance=np.minimum(guide.distance, guide.longest))
        )
    return construct(evaluator, np.random.default_rng(seed)).total / evaluator.network.requests or 1e-9


def _rounds(steps: int, requests: int, budget: Budget) -> tuple[Round, ...]:
    """With few steps or little time there are fewer runs, down to a single cool one."""
    steps = int(min(steps, budget.seconds_left * budget.threads / (_SECONDS_A_STEP * requests)))
    runs = int(ROUNDS[0].share * steps / (_FEWEST_STEPS_PER_PAIR * requests**2))
    if runs < 1:
        return (ROUNDS[-1]._replace(runs=1, share=1.0),)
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
        hot = stage.hot * scale
        if parents:
            fleet = parents[index % len(parents)].copy()
        elif start and index == 0:
            fleet = fleet_of(evaluator, sample, start)
            hot = WARM * ROUNDS[-1].hot * scale
        else:
            fleet = construct(evaluator, np.random.default_rng(own.seed))
            if guide.toll:  # first get off the prohibitive arcs, at temperatures at which they can be crossed
                guided = evaluator._replace(network=evaluator.guide)
                tolls = own.share(0.5).branch("tolls")
                fleet = _anneal(sample, guided, fleet, length, TOLL_HEAT * guide.toll, hot, tolls)
        return _anneal(sample, evaluator, fleet, length, hot, stage.cold * scale, own)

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
        best = sorted([*best, *found], key=lambda fleet: fleet.total)
    polish = min(math.ceil(POLISH_STEPS * steps), 400 * count)
    polished = _anneal(sample, exact, best[0], polish, COLD * scale, COLD * scale / 10, budget.branch("polish"))
    return polished.routes(sample)
