"""The recourse of model (12)–(25): each vehicle re-plans its own customers.

The paper's x⁺ and x⁻ occur only as x + x⁺ − x⁻, the arcs driven in the scenario. That sum is one variable
here, `day[s].drive`, which makes (18) needless.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.instances.vrprdl.data import DEPOT, Instance, Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.models.formulations.vrprdl.first_stage import distance_driven
from stochroute.models.formulations.vrprdl.routing import AT_DEPOT, Graph, add_routing, link


def group_by_route(model: pyo.ConcreteModel, graph: Graph) -> None:
    """`together` (u) is 1 exactly for two customers of one first-stage route: (19).

    It is transitive, holds for neighbours on a route, and fails for two customers who each start one. This
    replaces the big-M form of the paper's appendix.
    """
    model.together = pyo.Var(list(combinations(graph.customers, 2)), within=pyo.Binary)
    triples = [(c, d, via) for c, d in model.together for via in graph.customers if via not in (c, d)]

    @model.Constraint(triples)
    def together_is_transitive(_: pyo.Block, c: int, d: int, via: int) -> Any:
        return model.together[c, d] >= model.together[_pair(c, via)] + model.together[_pair(via, d)] - 1

    stay_within_routes(model, graph, model.together)


def set_together(model: pyo.ConcreteModel, instance: Instance, routes: Routes) -> None:
    route_of = {instance.owner.get(stop): index for index, route in enumerate(routes) for stop in route}
    for (c, d), together in model.together.items():
        together.set_value(int(c in route_of and route_of[c] == route_of.get(d)), skip_validation=True)


def _pair(c: int, d: int) -> tuple[int, int]:
    return min(c, d), max(c, d)


def stay_within_routes(block: pyo.Block, graph: Graph, together: pyo.Var) -> None:
    """Only customers of one first-stage route follow each other, and one vehicle serves them: (20).

    As printed, (20) lets a scenario open new routes through the depot.
    """

    @block.Constraint(sorted({_pair(*pair) for pair in graph.pairs}))
    def stay_within_routes(_: pyo.Block, c: int, d: int) -> Any:
        return link(block, graph, c, d) + link(block, graph, d, c) <= together[c, d]

    @block.Constraint(
        [(c, d) for c, d in together if (AT_DEPOT, c) in graph.between and (AT_DEPOT, d) in graph.between]
    )
    def one_vehicle_a_route(_: pyo.Block, c: int, d: int) -> Any:
        return link(block, graph, AT_DEPOT, c) + link(block, graph, AT_DEPOT, d) + together[c, d] <= 2


def add_day(day: pyo.Block, sample: Sample, scenario: int, time: Floats, together: pyo.Var, budget: Budget) -> Any:
    """Add one scenario's routes, and return their cost: distance, penalties and overtime."""
    instance = sample.instance
    closes = instance.windows[1].copy()
    closes[DEPOT] = closes.max() + time[:, DEPOT].max()  # overtime is paid for, not limited
    graph = Graph(instance, time, np.array(sample.opens[:, scenario]), closes, budget, overtime=True)
    day.skipped = pyo.Var(graph.customers, within=pyo.Binary)
    add_routing(day, graph, skipped=day.skipped.__getitem__)
    stay_within_routes(day, graph, together)
    overtime = count_overtime(day, graph, instance.horizon - time[:, DEPOT])
    penalties = sum(penalty * day.skipped[c] for c, penalty in enumerate(sample.penalties.tolist()))
    return distance_driven(day, instance) + penalties + sample.settings.overtime_cost * overtime


def count_overtime(day: pyo.Block, graph: Graph, due: Floats) -> Any:
    """Count how late a route's last customer brings the vehicle home. Returns all overtime, in the user's unit.

    `due` is by location: the latest start of service that brings the vehicle home by the horizon. Where even the
    earliest start is very long after that, this certain overtime is charged to the arc, to keep it out of the big-M.
    """
    timeline = graph.timeline
    last = [c for c in graph.customers if (c, AT_DEPOT) in graph.between]
    day.overtime = pyo.Var(last, within=pyo.NonNegativeReals)
    certain = {}
    free_until = {}
    for place, _ in graph.entering[DEPOT]:
        overrun = float(graph.reach.earliest[place] - due[place])
        if overrun > timeline.span * timeline.unit:
            certain[place] = overrun
            free_until[place] = float(graph.earliest[place])
        elif overrun > 0:
            free_until[place] = float(graph.earliest[place]) - overrun / timeline.unit
        else:
            free_until[place] = float(timeline.moment(due[place]))

    @day.Constraint(last)
    def count_overtime(_: pyo.Block, c: int) -> Any:
        latest = graph.span(c)[1]
        home = sum((latest - free_until[place]) * day.drive[place, DEPOT] for place, _ in graph.between[c, AT_DEPOT])
        return day.overtime[c] >= day.start[c] + home - latest

    charged_to_arcs = sum(overrun * day.drive[place, DEPOT] for place, overrun in certain.items())
    return timeline.unit * sum(day.overtime.values()) + charged_to_arcs
