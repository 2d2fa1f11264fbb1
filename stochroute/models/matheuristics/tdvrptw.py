"""Short annealing runs, with set partitioning over all the routes that they have seen."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stochroute.budget import Budget, announce
from stochroute.evaluation.tdvrptw.functions import route_costs
from stochroute.evaluation.tdvrptw.network import Network, pack_network
from stochroute.heuristics.alarm import alarm
from stochroute.heuristics.annealing import independent_runs
from stochroute.heuristics.tdvrptw.annealer import Annealer, Outcome
from stochroute.heuristics.tdvrptw.closures import find_closures
from stochroute.heuristics.tdvrptw.search import plan_of, usual_steps, vans_of
from stochroute.instances.tdvrptw.data import Conditions, Plan, Route
from stochroute.models.decompositions.branch_cut_price.columns import Columns
from stochroute.models.solvers.partitioning import Partitioning, improve

ROUNDS = ((0.7, 4), (0.3, 2))
"""Each round's share of the budget, and its runs. The second searches around the first one's plan."""
_SEARCH_SHARE = 0.8  # of a round's time. The rest is for set partitioning
_MOST_FOR_SEVERAL_RUNS = 200  # customers. With more, one long run is better
_GRACE = 0.25


class Searched(NamedTuple):
    """The best routes, if any are feasible, and all routes that the runs accepted."""

    routes: list[Route] | None
    seen: Columns


def matheuristic(conditions: Conditions, solver: str, budget: Budget, start: Plan | None = None) -> Plan | None:
    routes = search_and_partition(conditions, solver, budget, start).routes
    return None if routes is None else plan_of(pack_network(conditions), routes)


def search_and_partition(conditions: Conditions, solver: str, budget: Budget, start: Plan | None) -> Searched:
    network = pack_network(conditions)
    is_small = len(network.demand) <= _MOST_FOR_SEVERAL_RUNS
    steps = budget.iterations or 4 * usual_steps(network)
    best = Outcome(True, math.inf, list(start.routes) if start else [])
    left = 1.0
    with alarm(budget.seconds_left + _GRACE) as halt:
        annealer = Annealer(network, find_closures(conditions, network), vans_of(conditions), halt, pools=True)
        for index, (share, runs) in enumerate(ROUNDS):
            own = budget.share(share / left).branch("round", index)
            left -= share
            count = runs if is_small else 1
            length = math.ceil(share * steps / count) if is_small or not own.use_all_time else 10**9

            def run(at: int, each: Budget, length: int = length, routes: list[Route] = best.routes) -> Outcome:
                return annealer.run(length, each, routes, lambda _: None)

            best = min([best, *independent_runs(run, count, own.share(_SEARCH_SHARE))])
            if not best.is_infeasible:
                best = _recombined(network, best, annealer, vans_of(conditions), solver, replace(own, threads=1))
                announce(partial(plan_of, network, best.routes))
    return Searched(None if best.is_infeasible else list(filter(None, best.routes)), Columns.of(annealer.seen.values()))


def _recombined(network: Network, best: Outcome, annealer: Annealer, vans: int, solver: str, budget: Budget) -> Outcome:
    if budget.spent:
        return best
    incumbent = list(filter(None, best.routes))
    costs = route_costs(network, Columns.of((0.0, route) for route in incumbent).stops).tolist()
    candidates = [*zip(costs, incumbent, strict=True), *annealer.seen.values()]
    problem = Partitioning(
        rows=len(network.demand) - 1,
        members=[[customer - 1 for customer in route] for _, route in candidates],
        costs=np.array([cost for cost, _ in candidates]),
        most=vans,
    )
    chosen = improve(problem, list(range(len(incumbent))), solver, budget)
    return Outcome(False, float(problem.costs[chosen].sum()), [candidates[column][1] for column in chosen])
