"""VRPRDL. Under R0 to R4 a set of customers needs more routes than its cheapest, since a dearer one may be safer."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.arrays import Floats
from stochroute.budget import Budget, check_time
from stochroute.errors import InputError
from stochroute.evaluation.vrprdl.objective import costs_by_scenario, evaluate_plan
from stochroute.instances.risk import Risk
from stochroute.instances.vrprdl.data import Route, Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.extension.vrprdl_routes import feasible_routes
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.formulations.vrprdl import formulation as by_arcs
from stochroute.models.formulations.vrprdl import routes as by_routes
from stochroute.models.risk.cvar import risk_averse

_MOST_COSTS = 3_000_000  # of routes in scenarios


def averse_formulation(sample: Sample, risk: Risk) -> Formulation[Routes]:
    usual = by_arcs.formulation(sample)
    if not sample.replans:
        usual = replace(
            by_routes.formulation(sample), build=partial(_build, sample, risk), set_start=partial(_set_start, sample)
        )
    return risk_averse(
        usual,
        risk,
        in_model=lambda model: (model.costs_by_scenario, sample.weights.tolist()),
        evaluated=lambda routes: evaluate_plan(sample, routes)["objective"],
        weights=sample.weights,
    )


def _build(sample: Sample, risk: Risk, budget: Budget) -> pyo.ConcreteModel:
    costs = _useful_routes(sample, risk, budget)
    table = np.array(list(costs.values())).reshape(len(costs), len(sample.weights))
    check_time_to_build(table.size / 10, budget)
    model = pyo.ConcreteModel(name="vrprdl")
    model.cost = pyo.Objective(expr=by_routes.add_routes(model, sample, list(costs), (table @ sample.weights).tolist()))
    chosen = list(model.chosen.values())
    model.costs_by_scenario = [pyo.quicksum(map(_times, column, chosen)) for column in table.T.tolist()]
    return model


def _times(cost: float, variable: Any) -> Any:
    return cost * variable


def _useful_routes(sample: Sample, risk: Risk, budget: Budget) -> dict[Route, Floats]:
    """With their costs by scenario."""
    useful: dict[Route, Floats] = {}
    is_open = np.ones(sample.instance.distance.shape, dtype=bool)
    for stops, members in feasible_routes(sample, is_open, budget, _too_many):
        by_set = defaultdict(list)
        for row, own in enumerate(members.tolist()):
            by_set[own].append(row)
        for rows in by_set.values():
            check_time(budget)
            table = costs_by_scenario(sample, stops[rows])
            useful |= {tuple(stops[rows[at]].tolist()): table[at] for at in _undominated(table, sample.weights, risk)}
            if len(useful) * len(sample.weights) > _MOST_COSTS:
                raise _too_many(f"their costs in all scenarios are over {_MOST_COSTS:,}")
    return useful


def _undominated(table: Floats, weights: Floats, risk: Risk) -> list[int]:
    """Among the routes of one set. The objective ρ is subadditive, so ρ(rest + a) ≤ ρ(rest + b) + ρ(a − b).

    So whatever the other vans do, b is not needed beside an a with ρ(a − b) ≤ 0.
    """
    kept = []
    left = np.argsort(table @ weights, kind="stable")
    while len(left):
        kept.append(int(left[0]))
        left = left[1:][risk.of_rows(table[left[0]] - table[left[1:]], weights) > 0]
    return kept


def _too_many(cause: str) -> InputError:
    return InputError(
        f"--cvar-weight: under r0 to r4 the model lists routes, and {cause}; use fewer customers or scenarios"
    )


def _set_start(sample: Sample, model: pyo.ConcreteModel, routes: Routes) -> None:
    """Each of the plan's sets of customers takes its first route, which is its cheapest."""
    owner = sample.instance.owner
    waiting = {frozenset(map(owner.get, route)) for route in routes}
    for index, chosen in model.chosen.items():
        members = frozenset(map(owner.get, model.stops[index]))
        chosen.set_value(int(members in waiting))
        waiting.discard(members)
