"""The first stage, (4.10)–(4.19): the a priori route and the slots. Node 0 is both ends of the route."""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.instances.stsm.data import DEPOT, Instance, Route, Settings, Tour
from stochroute.models.formulations.cycles import routes_from_arcs
from stochroute.models.formulations.stsm.times import Times


def add_design(model: pyo.ConcreteModel, instance: Instance, settings: Settings, times: Times) -> None:
    """`follows` is x, `flow` f, `position` u and `slot` y. `opens` and `closes` are the chosen slot's times."""
    customers = instance.customers
    nodes = range(len(instance.travel_time))
    arcs = list(pairwise((DEPOT, *instance.fixed_routes[0], DEPOT)) if settings.fixed_route else permutations(nodes, 2))
    options = {i: [s for s in range(len(instance.slots)) if instance.allowed[i, s]] for i in customers}
    model.follows = pyo.Var(arcs, within=pyo.Binary)
    model.flow = pyo.Var([(i, j) for i, j in arcs if i != DEPOT], bounds=(0, len(customers)))
    model.position = pyo.Var(customers, bounds=(1, len(customers)))
    model.slot = pyo.Var([(i, s) for i in customers for s in options[i]], within=pyo.Binary)
    model.timeline = times.timeline
    starts, ends = zip(*times.slots.values(), strict=True)
    model.opens = pyo.Expression(customers, rule=lambda _, i: sum(starts[s] * model.slot[i, s] for s in options[i]))
    model.closes = pyo.Expression(customers, rule=lambda _, i: sum(ends[s] * model.slot[i, s] for s in options[i]))
    visit_each_once(model, nodes)
    count_positions(model, customers)

    @model.Constraint(customers)
    def one_slot_each(_: pyo.Block, i: int) -> Any:
        """Each customer gets one slot: (4.17)."""
        return sum(model.slot[i, s] for s in options[i]) == 1

    if settings.ascending:
        ascend(model, instance, options)


def visit_each_once(model: pyo.ConcreteModel, nodes: range) -> None:
    """The a priori route enters and leaves each node once: (4.10)–(4.12)."""

    @model.Constraint(nodes)
    def leave_once(_: pyo.Block, i: int) -> Any:
        return sum(model.follows[i, j] for j in nodes if (i, j) in model.follows) == 1

    @model.Constraint(nodes)
    def enter_once(_: pyo.Block, j: int) -> Any:
        return sum(model.follows[i, j] for i in nodes if (i, j) in model.follows) == 1


def count_positions(model: pyo.ConcreteModel, customers: range) -> None:
    """A flow that grows by one at each customer counts positions, and rules out subtours: (4.13)–(4.15), (4.19)."""

    @model.Constraint(customers)
    def position_flows_out(_: pyo.Block, i: int) -> Any:
        return model.position[i] == sum(flow for (tail, _), flow in model.flow.items() if tail == i)

    @model.Constraint(customers)
    def position_grows(_: pyo.Block, j: int) -> Any:
        return model.position[j] == 1 + sum(flow for (_, head), flow in model.flow.items() if head == j)

    @model.Constraint(model.flow.index_set())
    def flow_needs_arc(_: pyo.Block, i: int, j: int) -> Any:
        return model.flow[i, j] <= len(customers) * model.follows[i, j]

    @model.Constraint(model.flow.index_set())
    def arc_carries_flow(_: pyo.Block, i: int, j: int) -> Any:
        return model.flow[i, j] >= model.follows[i, j]


def ascend(model: pyo.ConcreteModel, instance: Instance, options: dict[int, list[int]]) -> None:
    """Slots get no earlier along the route: (4.33) and (4.34), on the ranks of their times, which need no tolerance."""
    starts, ends = zip(*instance.slots, strict=True)
    ranks = {
        "opens": np.unique(starts, return_inverse=True)[1].tolist(),
        "closes": np.unique(ends, return_inverse=True)[1].tolist(),
    }

    def rank(customer: int, end: str) -> Any:
        return sum(ranks[end][s] * model.slot[customer, s] for s in options[customer])

    @model.Constraint([arc for arc in model.follows if DEPOT not in arc], list(ranks))
    def ascend(_: pyo.Block, i: int, j: int, end: str) -> Any:
        return rank(i, end) <= rank(j, end) + len(instance.slots) * (1 - model.follows[i, j])


def set_design(model: pyo.ConcreteModel, instance: Instance, tour: Tour) -> None:
    arcs = set(pairwise((DEPOT, *tour.route, DEPOT)))
    slots = dict(zip(*tour, strict=True))
    for arc, variable in model.follows.items():
        variable.set_value(int(arc in arcs), skip_validation=True)
    for (i, s), variable in model.slot.items():
        variable.set_value(int(instance.slots[s] == slots.get(i)), skip_validation=True)


def read_design(model: pyo.ConcreteModel, instance: Instance) -> Tour:
    route: Route = routes_from_arcs(arc for arc, variable in model.follows.items() if variable.value > 0.5)[0]
    slots = {i: instance.slots[s] for (i, s), variable in model.slot.items() if variable.value > 0.5}
    return Tour(route, tuple(slots[customer] for customer in route))
