"""An arc-flow model in which each arc chooses a linear piece of its ready time function. The thesis has no model.

Times flow along the arcs, and are 0 on those that are not driven, so the model needs no big-M.
"""

from collections import defaultdict
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.tdvrptw.checker import drive, totals, violations
from stochroute.evaluation.tdvrptw.network import Network, open_arcs, pack_network, within_a_useful_day
from stochroute.heuristics.tdvrptw.search import plan_of
from stochroute.instances.tdvrptw.data import DEPOT, Conditions, Plan
from stochroute.models.decompositions.tdvrptw.graph import legs_of
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.scaling.tdvrptw import cost_unit

Arc = tuple[int, int]
_WIDEST_DAY = 1e6  # typical trips


class Piece(NamedTuple):
    """A van that leaves between `first` and `last` is ready at the arc's head at `ready` + `slope` × its delay."""

    first: float
    last: float
    ready: float
    slope: float


class Graph:
    """The arcs that a route may take, with their pieces. Times count from the earliest departure."""

    def __init__(self, conditions: Conditions) -> None:
        network = pack_network(conditions)
        is_open = open_arcs(network)
        self.network = within_a_useful_day(network, is_open)
        self.customers = range(1, len(network.demand))
        legs = legs_of(self.network, is_open)
        self.pieces: dict[Arc, list[Piece]] = {}
        self.entering: dict[int, list[Arc]] = defaultdict(list)
        self.leaving: dict[int, list[Arc]] = defaultdict(list)
        for i, j in np.argwhere(is_open).tolist():
            function = legs.offsets[i, j]
            points = legs.values[function + 1 : function + 1 + 2 * int(legs.values[function])].reshape(-1, 2)
            if pieces := _pieces(self.network, i, points):
                self.pieces[i, j] = pieces
                self.leaving[i].append((i, j))
                self.entering[j].append((i, j))


def _pieces(network: Network, tail: int, points: np.ndarray) -> list[Piece]:
    """Those that a van can use once it has served the tail. The first is flat if it may have to wait."""
    earliest = max(network.opens[tail], network.dawn) + network.service[tail]
    latest = network.closes[tail] + network.service[tail]
    if len(points) == 0 or earliest > points[-1, 0]:
        return []
    latest = min(latest, points[-1, 0])
    times = [earliest, *(time for time in points[:, 0] if earliest < time < latest), latest]
    readies = np.interp(times, *points.T)
    return [
        Piece(first - network.dawn, last - network.dawn, ready - network.dawn, (later - ready) / (last - first or 1))
        for (first, last), (ready, later) in zip(pairwise(map(float, times)), pairwise(readies.tolist()), strict=True)
    ]


def formulation(conditions: Conditions) -> Formulation[Plan]:
    return Formulation(
        sense="min",
        build=partial(build_model, conditions),
        set_start=partial(set_start, conditions),
        read_plan=partial(read_plan, conditions),
        value=lambda plan: None if violations(conditions, plan) else totals(conditions, plan)["objective"],
        decisions=lambda model: list(model.drive.values()),
        cost_unit=cost_unit(conditions),
    )


def build_model(conditions: Conditions, budget: Budget) -> pyo.ConcreteModel:
    """`drive[i, j]` is 1 if a van goes from node i to node j. All that concerns time is in the block `timing`."""
    graph = Graph(conditions)
    check_time_to_build(3 * sum(map(len, graph.pieces.values())), budget)
    model = pyo.ConcreteModel(name="tdvrptw")
    model.drive = pyo.Var(list(graph.pieces), within=pyo.Binary)
    model.nothing = pyo.Var(bounds=(0, 0))  # Pyomo takes no constraint without a variable
    visit_once(model, graph)
    limit_fleet(model, graph, conditions.instance.vehicles)
    carry_the_demands(model, graph)
    model.timing = pyo.Block()
    duration = add_timing(model.timing, model, graph)
    distance = sum(float(conditions.distance[arc]) * model.drive[arc] for arc in graph.pieces)
    model.cost = pyo.Objective(expr=model.nothing + (duration if graph.network.by_duration else distance))
    return model


def visit_once(model: pyo.ConcreteModel, graph: Graph) -> None:
    @model.Constraint(graph.customers)
    def enter_once(_: pyo.Block, i: int) -> Any:
        """One van comes to each customer."""
        return sum(model.drive[arc] for arc in graph.entering[i]) + model.nothing == 1

    @model.Constraint(graph.customers)
    def leave_once(_: pyo.Block, i: int) -> Any:
        """One van leaves each customer."""
        return sum(model.drive[arc] for arc in graph.leaving[i]) + model.nothing == 1


def limit_fleet(model: pyo.ConcreteModel, graph: Graph, vehicles: int | None) -> None:
    """No more routes leave the depot than there are vans."""
    routes = sum(model.drive[arc] for arc in graph.leaving[DEPOT]) + model.nothing
    model.limit_fleet = pyo.Constraint(expr=routes <= (vehicles or len(graph.customers)))


def carry_the_demands(model: pyo.ConcreteModel, graph: Graph) -> None:
    """`carried[i, j]` is the load on the arc, and `ahead[i, j]` the number of customers still to be served."""
    network = graph.network
    demand = network.demand.tolist()
    capacity = min(network.capacity, sum(demand))
    loaded = [arc for arc in graph.pieces if arc[1] != DEPOT]
    model.carried = pyo.Var(loaded, within=pyo.NonNegativeReals)
    model.ahead = pyo.Var(loaded, within=pyo.NonNegativeReals)

    def left_at(flow: pyo.Var, i: int) -> Any:
        onward = sum(flow[arc] for arc in graph.leaving[i] if arc in flow)
        return sum(flow[arc] for arc in graph.entering[i]) - onward + model.nothing

    @model.Constraint(graph.customers)
    def unload(_: pyo.Block, i: int) -> Any:
        """Each customer's demand stays there."""
        return left_at(model.carried, i) == demand[i]

    @model.Constraint(loaded)
    def keep_capacity(_: pyo.Block, i: int, j: int) -> Any:
        """A van carries no more than fitted beside what it has just delivered."""
        return model.carried[i, j] <= (capacity - demand[i]) * model.drive[i, j]

    @model.Constraint(graph.customers)
    def count_down(_: pyo.Block, i: int) -> Any:
        """Each visit leaves one customer fewer, which rules out a cycle that takes no time and no load."""
        return left_at(model.ahead, i) == 1

    @model.Constraint(loaded)
    def count_on_driven_arcs(_: pyo.Block, i: int, j: int) -> Any:
        return model.ahead[i, j] <= len(graph.customers) * model.drive[i, j]


def add_timing(block: pyo.Block, model: pyo.ConcreteModel, graph: Graph) -> Any:
    """`piece[i, j, k]` is 1 if the van leaves within that piece, `delay` after its start. Returns the duration."""
    network = graph.network
    pieces = {(*arc, k): piece for arc, own in graph.pieces.items() for k, piece in enumerate(own)}
    block.piece = pyo.Var(list(pieces), within=pyo.Binary)
    block.delay = pyo.Var(list(pieces), within=pyo.NonNegativeReals)
    day = float(network.closes[DEPOT]) - network.dawn
    trips = network.time[tuple(np.array(list(graph.pieces), dtype=int).reshape(-1, 2).T)]
    if len(trips) and day > _WIDEST_DAY * (np.median(trips) + np.median(network.service)) > 0:
        block.doubt = "the day is over a million typical trips long, which is too wide for a solver's tolerances"

    def leaves(arc: Arc) -> Any:
        return sum(each.first * block.piece[*arc, k] + block.delay[*arc, k] for k, each in enumerate(graph.pieces[arc]))

    def ready(arc: Arc) -> Any:
        own = enumerate(graph.pieces[arc])
        return sum(each.ready * block.piece[*arc, k] + each.slope * block.delay[*arc, k] for k, each in own)

    @block.Constraint(list(graph.pieces))
    def choose_a_piece(_: pyo.Block, i: int, j: int) -> Any:
        """A driven arc is left within one of its pieces, all of which keep the windows."""
        return sum(block.piece[i, j, k] for k in range(len(graph.pieces[i, j]))) == model.drive[i, j]

    @block.Constraint(list(pieces))
    def stay_within_it(_: pyo.Block, i: int, j: int, k: int) -> Any:
        return block.delay[i, j, k] <= (pieces[i, j, k].last - pieces[i, j, k].first) * block.piece[i, j, k]

    @block.Constraint(graph.customers)
    def leave_when_ready(_: pyo.Block, i: int) -> Any:
        """A van leaves a customer once it has served it. Leaving later gains nothing."""
        return sum(map(leaves, graph.leaving[i])) + model.nothing >= sum(map(ready, graph.entering[i]))

    if np.isfinite(network.max_duration):
        limit_durations(block, model, graph, leaves, ready)
    routes = sum(model.drive[arc] for arc in graph.leaving[DEPOT])
    return (
        sum(map(ready, graph.entering[DEPOT])) - sum(map(leaves, graph.leaving[DEPOT])) + network.depot_service * routes
    )


def limit_durations(block: pyo.Block, model: pyo.ConcreteModel, graph: Graph, leaves: Any, ready: Any) -> None:
    """`left[i, j]` is when the van on that arc left the depot."""
    network = graph.network
    block.left = pyo.Var([arc for arc in graph.pieces if arc[0] != DEPOT], within=pyo.NonNegativeReals)

    def left(arc: Arc) -> Any:
        return leaves(arc) if arc[0] == DEPOT else block.left[arc]

    @block.Constraint(graph.customers)
    def remember_the_departure(_: pyo.Block, i: int) -> Any:
        return sum(map(left, graph.leaving[i])) + model.nothing == sum(map(left, graph.entering[i]))

    @block.Constraint(block.left.index_set())
    def depart_before_driving(_: pyo.Block, i: int, j: int) -> Any:
        """So the departure is 0 on an arc that is not driven."""
        return block.left[i, j] <= leaves((i, j))

    @block.Constraint(graph.entering[DEPOT])
    def be_back_in_time(_: pyo.Block, i: int, j: int) -> Any:
        """No route lasts longer than the limit."""
        return ready((i, j)) - block.left[i, j] <= (network.max_duration - network.depot_service) * model.drive[i, j]


def arcs_of(plan: Plan) -> set[Arc]:
    return {arc for route in plan.routes for arc in pairwise((DEPOT, *route, DEPOT))}


def set_routes(model: pyo.ConcreteModel, plan: Plan) -> None:
    driven = arcs_of(plan)
    for arc, variable in model.drive.items():
        variable.set_value(int(arc in driven), skip_validation=True)


def set_start(conditions: Conditions, model: pyo.ConcreteModel, plan: Plan) -> None:
    graph = Graph(conditions)
    set_routes(model, plan)
    model.timing.piece.set_values(dict.fromkeys(model.timing.piece, 0))
    for route, departure in zip(*plan, strict=True):
        ends = np.add(drive(conditions, route, departure)[:-1], conditions.instance.service[list(route)])
        for arc, time in zip(pairwise((DEPOT, *route, DEPOT)), [departure, *ends], strict=True):
            if arc in graph.pieces:
                later = [each.first <= time - graph.network.dawn for each in graph.pieces[arc][1:]]
                model.timing.piece[*arc, sum(later)].set_value(1)


def read_plan(conditions: Conditions, model: pyo.ConcreteModel) -> Plan:
    """Each route gets its best departure."""
    driven = [arc for arc, variable in model.drive.items() if (variable.value or 0) > 0.5]
    following = dict(driven)
    routes = []
    for node in (j for i, j in driven if i == DEPOT):
        route = [node]
        while following.get(route[-1], DEPOT) != DEPOT and len(route) < len(driven):
            route.append(following[route[-1]])
        routes.append(tuple(route))
    return plan_of(pack_network(conditions), routes)
