"""The whole model of a sample problem, and the way between its variables and plans."""

from functools import partial

import pyomo.environ as pyo

from stochroute.budget import Budget, check_time
from stochroute.evaluation.vrprdl.checker import violations
from stochroute.evaluation.vrprdl.pricing import expected_cost
from stochroute.evaluation.vrprdl.replanning import replan
from stochroute.evaluation.vrprdl.traffic import pack_traffic
from stochroute.instances.vrprdl.data import Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.mip import Formulation
from stochroute.models.vrprdl.first_stage import add_first_stage, distance_driven
from stochroute.models.vrprdl.routing import read_routes, set_routes
from stochroute.models.vrprdl.second_stage import add_day, group_by_route


def formulation(sample: Sample) -> Formulation[Routes]:
    return Formulation(
        sense="min",
        build=partial(build_model, sample),
        set_start=partial(set_start, sample),
        read_plan=read_routes,
        value=lambda routes: None if violations(sample, routes) else expected_cost(sample, routes),
    )


def build_model(sample: Sample, budget: Budget) -> pyo.ConcreteModel:
    """(3)–(11) for the deterministic problem, and (12)–(25) for any other."""
    model = pyo.ConcreteModel(name="vrprdl")
    graph = add_first_stage(model, sample)
    if sample.deterministic:
        model.cost = pyo.Objective(expr=distance_driven(model, sample.instance))
        return model
    check_time(budget)
    group_by_route(model, graph)
    model.day = pyo.Block(range(len(sample.weights)))
    for scenario, time in enumerate(sample.matrices()):
        check_time(budget)
        add_day(model.day[scenario], sample, scenario, time, model.together)
    # (12). The planned distance cancels against the change in distance that R counts.
    model.cost = pyo.Objective(expr=sum(p * model.day[s].cost for s, p in enumerate(sample.weights.tolist())))
    return model


def set_start(sample: Sample, model: pyo.ConcreteModel, routes: Routes) -> None:
    """Give every integer variable its value under the plan and its best recourse."""
    set_routes(model, routes)
    if sample.deterministic:
        return
    owner, traffic = sample.instance.owner, pack_traffic(sample)
    route_of = {owner[stop]: index for index, route in enumerate(routes) for stop in route}
    for (c, d), together in model.together.items():
        together.set_value(int(route_of[c] == route_of[d]))
    replanned = [replan(traffic, route)[1] for route in routes]
    for scenario, day in model.day.items():
        driven = tuple(days[scenario] for days in replanned)
        set_routes(day, driven)
        served = {owner[stop] for route in driven for stop in route}
        for customer, skipped in day.skipped.items():
            skipped.set_value(int(customer not in served))
