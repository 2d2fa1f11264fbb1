"""Our search: annealing runs on quick costs, and a last short one on exact costs from the best of them."""

import math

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

HOT = 0.25
COLD = 0.004
"""As multiples of the starting plan's cost for each request."""
STEPS_PER_PAIR = 120
AFFORDABLE_STEPS = 1.2e8
"""A run's steps grow with the square of the requests, until steps times requests reach the second."""
RUNS = 6
FEWEST_RUNS = 2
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


def search(sample: Sample, budget: Budget, start: Routes | None = None) -> Routes:
    with alarm(budget.seconds_left) as halt:
        return _search(sample, budget, start, halt)


def _search(sample: Sample, budget: Budget, start: Routes | None, halt: Flags) -> Routes:
    guide = guide_of(sample.instance)
    count = len(sample.instance.requests)
    steps = int(min(max(2000, STEPS_PER_PAIR * count**2), AFFORDABLE_STEPS / count))
    runs = max(FEWEST_RUNS, min(RUNS, int(AFFORDABLE_STEPS / count / steps)))
    steps = math.ceil(budget.iterations / runs) if budget.iterations else steps
    exact = new_evaluator(sample, budget.branch("polish").seed, exact=True, halt=halt)
    scale = _cost_per_request(exact, guide, budget.seed)

    def run(index: int, own: Budget) -> Fleet:
        evaluator = new_evaluator(sample, own.seed)
        if start and index == 0:
            return _anneal(
                sample, evaluator, fleet_of(evaluator, sample, start), steps, WARM * HOT * scale, COLD * scale, own
            )
        fleet = construct(evaluator, np.random.default_rng(own.seed))
        if guide.toll:  # first get off the prohibitive arcs, at temperatures at which they can be crossed
            guided = evaluator._replace(network=evaluator.guide)
            fleet = _anneal(sample, guided, fleet, steps, HOT * guide.toll, HOT * scale, own.share(0.5).branch("tolls"))
        return _anneal(sample, evaluator, fleet, steps, HOT * scale, COLD * scale, own)

    found = independent_runs(run, runs, budget.share(1 - POLISH_TIME))
    for fleet in found:
        evaluate_anew(exact, fleet)
    best = min(found, key=lambda fleet: fleet.total)
    polish = min(math.ceil(POLISH_STEPS * runs * steps), 400 * count)
    return _anneal(sample, exact, best, polish, COLD * scale, COLD * scale / 10, budget.branch("polish")).routes(sample)
