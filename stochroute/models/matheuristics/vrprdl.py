"""Annealing runs, with set partitioning over all the routes that they have seen."""

import math
from dataclasses import replace

import numpy as np

from stochroute.budget import Budget
from stochroute.heuristics.pool import PooledRoutes, merge_into
from stochroute.heuristics.vrprdl.search import HOT, Run, Search, best_of
from stochroute.instances.vrprdl.data import Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.solvers.partitioning import Partitioning, improve

ROUNDS = ((0.65, HOT), (0.35, 0.25 * HOT))
"""Each round's share of the budget and first temperature. The second searches around the first one's plan."""
SEARCH_SHARE = 0.85
"""Of a round's time. The rest is for set partitioning."""


def matheuristic(sample: Sample, solver: str, budget: Budget, start: Routes | None = None) -> Routes | None:
    search = Search(sample, start)
    iterations = budget.iterations or search.default_iterations
    columns: PooledRoutes = {}
    best: Run | None = None
    left = 1.0
    for index, (share, heat) in enumerate(ROUNDS):
        own = replace(budget.share(share / left).branch("round", index), iterations=math.ceil(share * iterations))
        left -= share
        runs = search.runs(own.share(SEARCH_SHARE), (best and best.routes) or (), heat, pooled=True)
        best = best_of([*([best] if best else []), *runs])
        for run in runs:
            merge_into(columns, run.pool)
        if best.routes is not None and not budget.spent:
            best = _recombine(sample, columns, best, solver, own)
    return best.routes if best else None


def _recombine(sample: Sample, columns: PooledRoutes, best: Run, solver: str, budget: Budget) -> Run:
    incumbent = best.routes or ()
    candidates = [*zip(best.route_costs, incumbent, strict=True), *columns.values()]
    owner = sample.instance.owner
    problem = Partitioning(
        rows=len(sample.instance.customers),
        members=[[owner[stop] for stop in route] for _, route in candidates],
        costs=np.array([cost for cost, _ in candidates]),
        most=sample.vehicles,
    )
    chosen = improve(problem, list(range(len(incumbent))), solver, budget)
    costs, routes = zip(*(candidates[column] for column in chosen), strict=True)
    return replace(best, routes=routes, route_costs=costs)
