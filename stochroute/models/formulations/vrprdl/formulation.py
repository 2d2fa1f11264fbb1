"""The whole model of a sample problem, and the path between its variables and plans."""

from functools import partial

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.vrprdl.checker import violations
from stochroute.evaluation.vrprdl.objective import expected_cost
from stochroute.evaluation.vrprdl.replanning import replan
from stochroute.evaluation.vrprdl.traffic import pack_traffic
from stochroute.instances.vrprdl.data import Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.formulations.vrprdl.first_stage import add_first_stage, distance_driven
from stochroute.models.formulations.vrprdl.routing import read_routes, set_routes
from stochroute.models.formulations.vrprdl.second_stage import add_day, group_by_route, set_together
from stochroute.models.scaling.vrprdl import cost_unit


def formulation(sample: Sample) -> Formulation[Routes]:
    return Formulation(
        sense="min",
        build=partial(build_model, sample, totals=False),
        set_start=partial(set_start, sample),
        read_plan=read_routes,
        value=lambda routes: None if violations(sample, routes) else expected_cost(sample, routes),
        decisions=lambda model: list(model.drive.values()),
        cost_unit=cost_unit(sample),
    )


def build_model(sample: Sample, budget: Budget, totals: bool = True, groups: bool = False) -> pyo.ConcreteModel:
    """(3)–(11) for the deterministic problem, and (12)–(25) for any other.

    With `totals`, each scenario's cost is also a variable, for the user. The objective never goes through it,
    since a row of costs can be far too wide for a solver's tolerances. With `groups`, the deterministic model too
    has `together` and `day`, so that one extension fits both.
    """
    model = pyo.ConcreteModel(name="vrprdl")
    graph = add_first_stage(model, sample, budget)
    if groups or not sample.deterministic:
        check_time_to_build(len(graph.customers) ** 3 / 4, budget)  # half as many constraints, and short ones
        group_by_route(model, graph)
        model.day = pyo.Block(range(len(sample.weights)))
    if sample.deterministic:
        model.cost = pyo.Objective(expr=distance_driven(model, sample.instance))
        return model
    costs = []
    for (scenario, day), time in zip(model.day.items(), sample.matrices(budget), strict=True):
        costs.append(add_day(day, sample, scenario, time, model.together, budget))
        if totals:
            day.cost = pyo.Var(within=pyo.NonNegativeReals)
            day.count_cost = pyo.Constraint(expr=day.cost == costs[-1])
    model.costs_by_scenario = costs
    # (12). The planned distance cancels against the change in distance that R counts.
    model.cost = pyo.Objective(expr=sum(p * cost for p, cost in zip(sample.weights.tolist(), costs, strict=True)))
    return model


def set_start(sample: Sample, model: pyo.ConcreteModel, routes: Routes) -> None:
    """Give every integer variable its value under the plan and its best recourse."""
    set_routes(model, routes)
    if sample.deterministic:
        return
    owner = sample.instance.owner
    traffic = pack_traffic(sample)
    set_together(model, sample.instance, routes)
    replanned = [replan(traffic, route)[1] for route in routes]
    for scenario, day in model.day.items():
        driven = tuple(days[scenario] for days in replanned)
        set_routes(day, driven)
        served = {owner[stop] for route in driven for stop in route}
        for customer, skipped in day.skipped.items():
            skipped.set_value(int(customer not in served))
