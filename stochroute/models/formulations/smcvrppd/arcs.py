"""A two-stage model over arcs. Its indices are the instance's nodes and requests."""

from functools import partial
from itertools import combinations, pairwise, permutations, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.smcvrppd.checker import violations
from stochroute.evaluation.smcvrppd.objective import exact_cost, sampled_cost
from stochroute.instances.smcvrppd.data import Instance, Routes, Sample, all_scenarios
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.scaling.units import unit_of_costs

Arc = tuple[int, int]


def formulation(sample: Sample) -> Formulation[Routes]:
    instance = sample.instance

    def value(routes: Routes) -> float | None:
        if violations(instance, routes):
            return None
        costs = exact_cost(instance, routes) if sample.present is None else sampled_cost(sample, routes)
        return None if costs is None else float(costs["objective"].mean())

    shortest_arcs = instance.distance.min(axis=1, where=instance.distance > 0, initial=np.inf)
    return Formulation(
        sense="min",
        build=partial(build_model, sample),
        set_start=partial(set_start, sample),
        read_plan=partial(read_routes, instance),
        value=value,
        decisions=lambda model: list(model.drive.values()),
        cost_unit=unit_of_costs(shortest_arcs * (instance.probability.max() or 1)),
    )


def build_model(sample: Sample, budget: Budget) -> pyo.ConcreteModel:
    """`drive` has the a priori routes, and the block `day[s]` what the vans do in scenario s."""
    instance = sample.instance
    everyone = range(len(instance.requests))
    stops = _stops(instance, everyone)
    check_time_to_build(len(stops) ** 3, budget)
    model = pyo.ConcreteModel(name="smcvrppd")
    model.drive = pyo.Var(_arcs(instance, everyone), within=pyo.Binary)
    model.serves = pyo.Var(instance.depots, everyone, within=pyo.Binary)
    model.precedes = pyo.Var(list(permutations(stops, 2)), within=pyo.Binary)
    assign_requests(model, instance)
    order_the_stops(model, instance, stops)
    follow_the_order(model, model, instance, stops)
    scenarios, weights = all_scenarios(sample)
    model.day = pyo.Block(range(len(scenarios)))
    costs = []
    for day, (present,) in zip(model.day.values(), scenarios, strict=True):
        check_time_to_build(6 * len(present) ** 2, budget)
        costs.append(add_day(day, model, instance, present))
    expected = sum(weight * cost for weight, cost in zip(weights.tolist(), costs, strict=True))
    model.cost = pyo.Objective(expr=expected + 0 * model.serves[instance.depots[0], 0])
    return model


def _stops(instance: Instance, requests: Any) -> list[int]:
    return [node for request in requests for node in instance.requests[request][:2]]


def _arcs(instance: Instance, requests: Any) -> list[Arc]:
    """A route starts with a pickup and ends with a delivery."""
    stops = _stops(instance, requests)
    backwards = set(zip(stops[1::2], stops[::2], strict=True))
    between = [arc for arc in permutations(stops, 2) if arc not in backwards]
    return [*product(instance.depots, stops[::2]), *between, *product(stops[1::2], instance.depots)]


def assign_requests(model: pyo.ConcreteModel, instance: Instance) -> None:
    @model.Constraint(range(len(instance.requests)))
    def have_one_van(_: pyo.Block, r: int) -> Any:
        """One depot's van serves each request."""
        return sum(model.serves[:, r]) == 1


def order_the_stops(model: pyo.ConcreteModel, instance: Instance, stops: list[int]) -> None:
    """`precedes[i, j]` is 1 if the two stops are on one route, with i first."""
    request = instance.request_at
    pairs = [(i, j) for i, j in combinations(stops, 2) if request[i] != request[j]]

    @model.Constraint(range(len(instance.requests)))
    def pick_up_first(_: pyo.Block, r: int) -> Any:
        """A request's pickup precedes its delivery, and not the reverse."""
        pickup, delivery, *_rest = instance.requests[r]
        return model.precedes[pickup, delivery] - model.precedes[delivery, pickup] == 1

    @model.Constraint(instance.depots, pairs)
    def order_within_a_van(_: pyo.Block, v: int, i: int, j: int) -> Any:
        """Of two stops of one van, one comes first."""
        both = model.serves[v, request[i]] + model.serves[v, request[j]] - 1
        return model.precedes[i, j] + model.precedes[j, i] >= both

    @model.Constraint(instance.depots, pairs)
    def order_nothing_else(_: pyo.Block, v: int, i: int, j: int) -> Any:
        """Stops of two vans have no order, and no two stops have both."""
        apart = model.serves[v, request[i]] - model.serves[v, request[j]]
        return model.precedes[i, j] + model.precedes[j, i] <= 1 - apart

    @model.Constraint(list(permutations(stops, 3)))
    def keep_one_order(_: pyo.Block, i: int, j: int, k: int) -> Any:
        """The order is transitive."""
        return model.precedes[i, j] + model.precedes[j, k] - 1 <= model.precedes[i, k]


def follow_the_order(block: pyo.Block, model: pyo.ConcreteModel, instance: Instance, stops: list[int]) -> None:
    """Make `block.drive` the routes through these stops. Only one flow keeps these rules, so it need not be binary."""
    drive = block.drive
    depots = instance.depots
    nodes = [*depots, *stops]

    @block.Constraint(stops)
    def enter_once(_: pyo.Block, j: int) -> Any:
        """A van comes to each stop."""
        return sum(drive[i, j] for i in nodes if (i, j) in drive) == 1

    @block.Constraint(stops)
    def leave_once(_: pyo.Block, i: int) -> Any:
        """A van leaves each stop."""
        return sum(drive[i, j] for j in nodes if (i, j) in drive) == 1

    @block.Constraint(depots if stops else ())
    def set_out_once(_: pyo.Block, v: int) -> Any:
        """Each depot has one van."""
        return sum(drive[v, j] for j in stops[::2]) <= 1

    @block.Constraint(list(drive))
    def drive_in_order(_: pyo.Block, i: int, j: int) -> Any:
        """A van drives only to a later stop of its own, or between its depot and its stops."""
        if i in depots or j in depots:
            depot, stop = (i, j) if i in depots else (j, i)
            return drive[i, j] <= model.serves[depot, instance.request_at[stop]]
        return drive[i, j] <= model.precedes[i, j]


def add_day(day: pyo.Block, model: pyo.ConcreteModel, instance: Instance, present: tuple[int, ...]) -> Any:
    """Returns the scenario's cost."""
    day.drive = pyo.Var(_arcs(instance, present), bounds=(0, 1))
    day.outsourced = pyo.Var(present, within=pyo.Binary)
    follow_the_order(day, model, instance, _stops(instance, present))
    outsource_when_full(day, model, instance, present)
    driven = sum(float(instance.distance[arc]) * day.drive[arc] for arc in day.drive)
    return driven + sum(float(instance.distance[instance.requests[r][:2]]) * day.outsourced[r] for r in present)


def outsource_when_full(day: pyo.Block, model: pyo.ConcreteModel, instance: Instance, present: tuple[int, ...]) -> None:
    """`carried[q, r]` is 1 if request q is on board at the pickup of r."""
    pairs = list(permutations(present, 2))
    capacity = min(instance.capacity, len(present))
    day.carried = pyo.Var(pairs, bounds=(0, 1))

    def is_open(q: int, r: int) -> Any:
        pickup, delivery, *_rest = instance.requests[q]
        here = instance.requests[r].pickup
        return model.precedes[pickup, here] - model.precedes[delivery, here]

    def loads(r: int) -> Any:
        return sum(day.carried[q, r] for q in present if q != r)

    @day.Constraint(pairs)
    def carry_open_loads(_: pyo.Block, q: int, r: int) -> Any:
        """A load is on board between its two stops, unless it was outsourced."""
        return day.carried[q, r] >= is_open(q, r) - day.outsourced[q]

    @day.Constraint(pairs, range(2))
    def carry_no_others(_: pyo.Block, q: int, r: int, reason: int) -> Any:
        """It is not on board elsewhere, nor if it was outsourced."""
        return day.carried[q, r] <= (is_open(q, r), 1 - day.outsourced[q])[reason]

    @day.Constraint(present)
    def keep_capacity(_: pyo.Block, r: int) -> Any:
        """A load that is taken has room."""
        return loads(r) + 1 - day.outsourced[r] <= capacity

    @day.Constraint(present if capacity else ())
    def outsource_only_when_full(_: pyo.Block, r: int) -> Any:
        """A van with room takes the load, even if that is dearer in the end."""
        return capacity * day.outsourced[r] <= loads(r)


def arcs_of(routes: Routes) -> set[Arc]:
    return {arc for route in routes if len(route) > 1 for arc in pairwise((*route, route[0]))}


def set_routes(instance: Instance, model: pyo.ConcreteModel, routes: Routes) -> None:
    chosen: dict[str, set[Any]] = {
        "drive": arcs_of(routes),
        "serves": {(route[0], instance.request_at.get(node)) for route in routes for node in route[1:]},
        "precedes": {pair for route in routes for pair in combinations(route[1:], 2)},
    }
    for name, indices in chosen.items():
        for index, variable in model.component(name).items():
            variable.set_value(int(index in indices), skip_validation=True)


def set_start(sample: Sample, model: pyo.ConcreteModel, routes: Routes) -> None:
    instance = sample.instance
    set_routes(instance, model, routes)
    for day in model.day.values():
        for route in routes:
            on_board = set[int]()
            for node in (node for node in route[1:] if instance.request_at[node] in day.outsourced):
                request = instance.request_at[node]
                if node == instance.requests[request].delivery:
                    on_board.discard(request)
                    continue
                is_full = len(on_board) >= instance.capacity
                day.outsourced[request].set_value(int(is_full))
                on_board |= set() if is_full else {request}


def read_routes(instance: Instance, model: pyo.ConcreteModel) -> Routes:
    following = dict(arc for arc, variable in model.drive.items() if (variable.value or 0) > 0.5)
    routes = []
    for depot in instance.depots:
        route = [depot]
        while following.get(route[-1], depot) not in instance.depots and len(route) <= len(following):
            route.append(following[route[-1]])
        routes.append(tuple(route))
    return tuple(routes)
