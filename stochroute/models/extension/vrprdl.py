"""The stages of the two VRPRDL models: that with arcs in each scenario, and that over routes, for R0 to R4."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.instances.vrprdl.data import DEPOT, Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.extension.changes import Changes
from stochroute.models.extension.stages import Stages, one_block_a_scenario
from stochroute.models.extension.vrprdl_routes import cost_factor, needed_routes, route_costs
from stochroute.models.formulations.mip import check_time_to_build
from stochroute.models.formulations.vrprdl import formulation as by_arcs
from stochroute.models.formulations.vrprdl.routes import add_routes
from stochroute.models.formulations.vrprdl.routing import Graph, read_routes, set_routes
from stochroute.models.formulations.vrprdl.second_stage import set_together


def stages(sample: Sample) -> Stages[Routes]:
    def set_plan(model: pyo.ConcreteModel, routes: Routes) -> None:
        set_routes(model, tuple(filter(None, routes)))
        set_together(model, sample.instance, routes)

    def set_start(model: pyo.ConcreteModel, routes: Routes) -> None:
        by_arcs.set_start(sample, model, routes)
        set_plan(model, routes)

    def set_chosen(model: pyo.ConcreteModel, routes: Routes) -> None:
        set_plan(model, routes)
        for index, chosen in model.routes.chosen.items():
            chosen.set_value(int(model.routes.stops[index] in routes))

    usual = by_arcs.formulation(sample)
    with_arcs = Stages(
        formulation=replace(usual, build=partial(by_arcs.build_model, sample, groups=True), set_start=set_start),
        decisions=lambda model: [*model.drive.values(), *model.together.values()],
        set_plan=set_plan,
        shows_plan=_shows_plan,
        read_plan=read_routes,
        second_stage=("day",),
        scenarios_by_block=lambda model: one_block_a_scenario(model.day),
    )
    if sample.deterministic or sample.replans:
        return with_arcs
    return replace(
        with_arcs,
        formulation=replace(usual, build=partial(_build_without_routes, sample), set_start=set_chosen),
        second_stage=("routes",),
        scenarios_by_block=lambda model: {id(model.routes): frozenset()},
        add_columns=partial(_add_columns, sample),
    )


def _shows_plan(model: pyo.ConcreteModel, routes: Routes) -> bool:
    stops = [stop for route in routes for stop in route]
    arcs = [arc for route in routes if route for arc in pairwise((DEPOT, *route, DEPOT))]
    return len(set(stops)) == len(stops) and DEPOT not in stops and all(arc in model.drive for arc in arcs)


def _build_without_routes(sample: Sample, budget: Budget) -> pyo.ConcreteModel:
    """Which routes are needed depends on the extension. Until they come, one variable stands for their cost."""
    instance = sample.instance
    graph = Graph(instance, sample.planning_time, *instance.windows, budget)
    model = pyo.ConcreteModel(name="vrprdl")
    model.drive = pyo.Var(graph.arcs, within=pyo.Binary)
    model.together = pyo.Var(list(combinations(graph.customers, 2)), within=pyo.Binary)
    model.routes = pyo.Block()
    model.routes.cost = pyo.Var(bounds=(0, 0))
    model.cost = pyo.Objective(expr=model.routes.cost)
    return model


def _add_columns(
    sample: Sample, model: pyo.ConcreteModel, changes: Changes, plan: Routes | None, only_that: bool, budget: Budget
) -> None:
    known = list(filter(None, plan or ()))
    routes = known if only_that else list(dict.fromkeys([*known, *needed_routes(sample, model, changes, budget)]))
    check_time_to_build(4 * len(routes), budget)
    block = model.routes
    _count_cost(model, changes, add_routes(block, sample, routes, route_costs(sample, routes).tolist()))
    using = defaultdict(list)
    joining = defaultdict(list)
    for route, chosen in zip(routes, block.chosen.values(), strict=True):
        for arc in pairwise((DEPOT, *route, DEPOT)):
            using[arc].append(chosen)
        for pair in combinations(sorted(sample.instance.owner[stop] for stop in route), 2):
            joining[pair].append(chosen)

    @block.Constraint(model.drive.index_set())
    def drive_the_chosen_routes(_: pyo.Block, i: int, j: int) -> Any:
        return model.drive[i, j] == pyo.quicksum(using[i, j])

    @block.Constraint(model.together.index_set())
    def group_by_chosen_routes(_: pyo.Block, c: int, d: int) -> Any:
        return model.together[c, d] == pyo.quicksum(joining[c, d])


def _count_cost(model: pyo.ConcreteModel, changes: Changes, cost: Any) -> None:
    """A row of costs can be too wide for a solver, so the variable takes their value only if a rule needs it."""
    block = model.routes
    if changes.ties_scenarios:
        block.cost.setub(None)
        block.count_cost = pyo.Constraint(expr=block.cost == cost)
        return
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    objective.set_value(objective.expr + cost_factor(model, changes) * cost)
