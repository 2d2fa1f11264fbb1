"""The model for R0 to R4: set partitioning over the cheapest route of every set of customers.

These policies are rules and not optimisation problems, so they enter through the routes' costs.
"""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.vrprdl.checker import violations
from stochroute.evaluation.vrprdl.objective import expected_cost
from stochroute.instances.vrprdl.data import Route, Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.decompositions.vrprdl.all_routes import all_routes
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.scaling.vrprdl import cost_unit


def formulation(sample: Sample) -> Formulation[Routes]:
    return Formulation(
        sense="min",
        build=partial(build_model, sample),
        set_start=partial(set_start, sample),
        read_plan=read_routes,
        value=lambda routes: None if violations(sample, routes) else expected_cost(sample, routes),
        decisions=lambda model: list(model.chosen.values()),
        cost_unit=cost_unit(sample),
    )


def build_model(sample: Sample, budget: Budget) -> pyo.ConcreteModel:
    columns = all_routes(sample, budget)
    check_time_to_build(len(columns), budget)
    model = pyo.ConcreteModel(name="vrprdl")
    model.cost = pyo.Objective(expr=add_routes(model, sample, columns.routes(), columns.cost.tolist()))
    return model


def add_routes(model: pyo.Block, sample: Sample, routes: list[Route], costs: list[float]) -> Any:
    """`chosen[r]` takes the route `stops[r]`, at the expected cost `route_cost[r]`. Returns the cost of the choice."""
    routes_with: list[list[int]] = [[] for _ in sample.instance.customers]
    for index, route in enumerate(routes):
        for stop in route:
            routes_with[sample.instance.owner[stop]].append(index)
    numbers = range(len(routes))
    model.stops = pyo.Param(numbers, initialize=dict(enumerate(routes)), within=pyo.Any)
    model.route_cost = pyo.Param(numbers, initialize=dict(enumerate(costs)))
    model.chosen = pyo.Var(numbers, within=pyo.Binary)
    model.nothing = pyo.Var(bounds=(0, 0))  # Pyomo takes no constraint without a variable

    @model.Constraint(range(len(routes_with)))
    def visit_once(_: pyo.Block, customer: int) -> Any:
        """Each customer is on exactly one chosen route."""
        return pyo.quicksum([model.chosen[r] for r in routes_with[customer]] or [model.nothing]) == 1

    if sample.vehicles is not None and routes:
        model.limit_fleet = pyo.Constraint(expr=pyo.quicksum(model.chosen.values()) <= sample.vehicles)
    return pyo.quicksum(model.route_cost[r] * model.chosen[r] for r in numbers)


def set_start(sample: Sample, model: pyo.ConcreteModel, routes: Routes) -> None:
    """Choose the plan's sets of customers. The model's routes for them cost no more."""
    owner = sample.instance.owner
    groups = {frozenset(map(owner.get, route)) for route in routes}
    for index, chosen in model.chosen.items():
        chosen.set_value(int(frozenset(map(owner.get, model.stops[index])) in groups))


def read_routes(model: pyo.ConcreteModel) -> Routes:
    return tuple(model.stops[index] for index, chosen in model.chosen.items() if (chosen.value or 0) > 0.5)
