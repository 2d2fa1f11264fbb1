"""Our search: annealing runs on quick costs, and a last short one on exact costs from the best of them."""

import math

import numpy as np

from stochroute.budget import Budget
from stochroute.heuristics.annealing import cooling, independent_runs
from stochroute.heuristics.smcvrppd.fleet import Fleet, Judge, judge_anew, new_judge
from stochroute.heuristics.smcvrppd.published import construct
from stochroute.heuristics.smcvrppd.walk import new_walk, take_steps
from stochroute.instances.smcvrppd.data import Routes, Sample

HOT, COLD = 0.25, 0.004
"""As multiples of the starting plan's cost for each request."""
STEPS_PER_PAIR, AFFORDABLE_STEPS = 120, 1.2e8
"""A run's steps grow with the square of the requests, until steps times requests reach the second."""
RUNS, FEWEST_RUNS = 6, 2
POLISH_STEPS, POLISH_TIME = 0.02, 0.1


def _anneal(judge: Judge, start: Fleet, steps: int, hot: float, cold: float, budget: Budget) -> Fleet:
    judge_anew(judge, start)
    walk = new_walk(judge, start, budget.seed)
    for stretch, temperature in cooling(steps, budget, hot, cold):
        take_steps(judge, walk, stretch, temperature)
    return walk.best


def search(sample: Sample, budget: Budget) -> Routes:
    count = len(sample.instance.requests)
    steps = int(min(max(2000, STEPS_PER_PAIR * count**2), AFFORDABLE_STEPS / count))
    runs = max(FEWEST_RUNS, min(RUNS, int(AFFORDABLE_STEPS / count / steps)))
    steps = math.ceil(budget.iterations / runs) if budget.iterations else steps
    exact = new_judge(sample, budget.branch("polish").seed, exact=True)
    scale = max(construct(exact, np.random.default_rng(budget.seed)).total / count, 1e-9)

    def run(_: int, own: Budget) -> Fleet:
        judge = new_judge(sample, own.seed)
        return _anneal(judge, construct(judge, np.random.default_rng(own.seed)), steps, HOT * scale, COLD * scale, own)

    found = independent_runs(run, runs, budget.share(1 - POLISH_TIME))
    for fleet in found:
        judge_anew(exact, fleet)
    best = min(found, key=lambda fleet: fleet.total)
    polish = min(math.ceil(POLISH_STEPS * runs * steps), 400 * count)
    return _anneal(exact, best, polish, COLD * scale, COLD * scale / 10, budget.branch("polish")).routes(sample)
