"""Routes in time, as both stages need them: (4), (5), (7), (8) in the first, and (13)–(17) in the second."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.evaluation.vrprdl.checker import TOLERANCE
from stochroute.evaluation.vrprdl.reach import reach
from stochroute.instances.vrprdl.data import DEPOT, Instance, Routes
from stochroute.models.formulations.cycles import forbid_instant_cycles, routes_from_arcs
from stochroute.models.formulations.mip import check_time_to_build
from stochroute.models.scaling.timeline import Timeline

_ROUNDING = 1e-14  # the relative error of a time that was summed in another order than the checker's

Arc = tuple[int, int]
AT_DEPOT = -1
"""Stands for the depot among customers."""


class Graph:
    """The arcs that some route can use at given times and windows, and the indexes that constraints need.

    `time`, `earliest` and `latest` are on the clock of `timeline`, and `reach` is on the user's. With `overtime`,
    being back after the horizon has a cost.
    """

    def __init__(
        self, instance: Instance, time: Floats, opens: Floats, closes: Floats, budget: Budget, overtime: bool = False
    ) -> None:
        self.customers = range(len(instance.customers))
        self.reach = reach(time, opens, closes)
        earliest, latest = self.reach
        margin = TOLERANCE + _ROUNDING * np.abs(np.where(np.isfinite(latest), latest, 0.0))
        usable = earliest <= latest + margin
        owner = np.array([instance.owner.get(location, AT_DEPOT) for location in range(len(time))])
        demand = np.array([*(customer.demand for customer in instance.customers), 0])[owner]
        possible = (
            np.outer(usable, usable)
            & (owner[:, None] != owner)
            & (earliest[:, None] + time <= latest + margin)
            & (demand[:, None] + demand <= instance.capacity + TOLERANCE)
        )
        check_time_to_build(possible.sum(), budget)

        stops = usable & (owner != AT_DEPOT)
        exact_from = np.inf
        if overtime:
            exact_from = np.maximum(instance.horizon - time[stops, DEPOT], earliest[stops]).min(initial=np.inf)
        day = 0.0, closes[DEPOT]
        self.timeline = Timeline(time, possible, opens[stops], latest[stops], day, TOLERANCE, exact_from)
        self.time = self.timeline.travel_times()
        self.earliest = self.timeline.opening(earliest)
        self.latest = np.maximum(self.timeline.closing(latest), self.earliest)

        self.arcs: list[Arc] = [(i, j) for i, j in np.argwhere(possible).tolist()]
        self.leaving: dict[int, list[Arc]] = defaultdict(list)  # these two by location
        self.entering: dict[int, list[Arc]] = defaultdict(list)
        self.between: dict[tuple[int, int], list[Arc]] = defaultdict(list)  # by pair of customers, or AT_DEPOT
        for i, j in self.arcs:
            self.leaving[i].append((i, j))
            self.entering[j].append((i, j))
            self.between[int(owner[i]), int(owner[j])].append((i, j))
        self.pairs = [pair for pair in self.between if AT_DEPOT not in pair]
        self.places = [np.flatnonzero(usable & (owner == c)).tolist() for c in self.customers]
        self._spans = [self._span_of(places) for places in self.places]

    def span(self, customer: int) -> tuple[float, float]:
        """The earliest and the latest start of service at any of the customer's locations."""
        return self._spans[customer]

    def _span_of(self, places: list[int]) -> tuple[float, float]:
        if not places:
            return 0.0, 0.0
        soonest = float(self.earliest[places].min())
        return soonest, float(self.latest[places].max())


def link(block: pyo.Block, graph: Graph, first: int, second: int) -> Any:
    """1 if customer `second` is served straight after `first`. Either may be AT_DEPOT."""
    return sum(block.drive[arc] for arc in graph.between.get((first, second), ()))


def add_routing(block: pyo.Block, graph: Graph, skipped: Callable[[int], Any]) -> None:
    """Add `drive` (x) and `start` (τ). `skipped(c)` is λ in the second stage, and 0 in the first."""
    block.timeline = graph.timeline
    block.drive = pyo.Var(graph.arcs, within=pyo.Binary)
    block.start = pyo.Var(graph.customers, bounds=lambda _, c: graph.span(c))
    visit_once(block, graph, skipped)
    leave_where_entered(block, graph)
    allow_travel_time(block, graph)
    keep_windows(block, graph, skipped)
    forbid_instant_cycles(block, {pair: graph.between[pair] for pair in graph.pairs}, graph.time.__getitem__)


def visit_once(block: pyo.Block, graph: Graph, skipped: Callable[[int], Any]) -> None:
    """Each customer is served once, unless it is skipped: (4) and (13)."""

    @block.Constraint(graph.customers)
    def visit_once(_: pyo.Block, c: int) -> Any:
        visits = sum(block.drive[arc] for i in graph.places[c] for arc in graph.leaving[i]) + skipped(c)
        if isinstance(visits, int):  # no arc is left, and Pyomo takes no constraint without a variable
            return block.start[c] <= graph.span(c)[0] - graph.timeline.span - 1
        return visits == 1


def leave_where_entered(block: pyo.Block, graph: Graph) -> None:
    """A vehicle leaves the location that it enters: (5) and (14).

    The paper sums over a customer's locations, which would let it leave from another one.
    """

    @block.Constraint([i for places in graph.places for i in places if graph.leaving[i] or graph.entering[i]])
    def leave_where_entered(_: pyo.Block, i: int) -> Any:
        entered = sum(block.drive[arc] for arc in graph.entering[i])
        return entered == sum(block.drive[arc] for arc in graph.leaving[i])


def allow_travel_time(block: pyo.Block, graph: Graph) -> None:
    """Service starts no sooner than the vehicle can arrive: (7) and (15), with the smallest big-M.

    The sums run over the arcs from the locations of c to those of d.
    """

    @block.Constraint(graph.pairs)
    def allow_travel_time(_: pyo.Block, c: int, d: int) -> Any:
        big = graph.span(c)[1] - graph.span(d)[0]
        driven = sum(float(graph.time[arc] + big) * block.drive[arc] for arc in graph.between[c, d])
        return block.start[d] - block.start[c] >= driven - big


def keep_windows(block: pyo.Block, graph: Graph, skipped: Callable[[int], Any]) -> None:
    """Service starts within the chosen location's window, narrowed by the arcs in and out: (8), (16) and (17).

    The arcs out of the depot thus carry the departure at 0, and those into it the return by its closing
    time, which the paper's model lacks.
    """
    time = graph.time
    earliest = graph.earliest
    latest = graph.latest

    @block.Constraint(graph.customers)
    def start_after_opening(_: pyo.Block, c: int) -> Any:
        arcs = (arc for place in graph.places[c] for arc in graph.entering[place])
        soonest = sum(float(max(earliest[j], earliest[i] + time[i, j])) * block.drive[i, j] for i, j in arcs)
        return block.start[c] >= soonest + graph.span(c)[0] * skipped(c)

    @block.Constraint(graph.customers)
    def start_before_closing(_: pyo.Block, c: int) -> Any:
        arcs = (arc for place in graph.places[c] for arc in graph.leaving[place])
        last = sum(float(min(latest[i], latest[j] - time[i, j])) * block.drive[i, j] for i, j in arcs)
        return block.start[c] <= last + graph.span(c)[1] * skipped(c)


def set_routes(block: pyo.Block, routes: Routes) -> None:
    driven = {arc for route in routes for arc in pairwise((DEPOT, *route, DEPOT))}
    for arc, variable in block.drive.items():
        variable.set_value(int(arc in driven), skip_validation=True)


def read_routes(block: pyo.Block) -> Routes:
    return routes_from_arcs(arc for arc, variable in block.drive.items() if (variable.value or 0) > 0.5)
