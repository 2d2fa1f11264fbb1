"""Pricing over ng-routes, in one direction. The other gives the bounds for reduced-cost fixing and enumeration."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from stochroute.arrays import Flags, Ints
from stochroute.budget import Budget
from stochroute.evaluation.tdvrptw.functions import route_costs
from stochroute.instances.tdvrptw.data import DEPOT
from stochroute.models.decompositions.branch_cut_price.columns import NO_COLUMNS, Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.labels import (
    COMPLETE,
    LABELS,
    OUT_OF_ROOM,
    STEPS_A_UNIT,
    WORK,
    Prices,
)
from stochroute.models.decompositions.branch_cut_price.ng_routes import NgRoutes, nearest_customers, prices_of
from stochroute.models.decompositions.branch_cut_price.pricer import NOTHING, Found
from stochroute.models.decompositions.tdvrptw.enumeration import enumerate_paths, new_sets
from stochroute.models.decompositions.tdvrptw.graph import Direction, Graph
from stochroute.models.decompositions.tdvrptw.labelling import (
    SPARE_VALUES,
    closing_costs,
    find_labels,
    spell_routes,
    useful_arcs,
)
from stochroute.models.decompositions.tdvrptw.labels import Labels, new_labels
from stochroute.models.decompositions.watching import watched

_FIRST_ROOM = 2**13
_MOST_ROOM = 2**21
_MOST_RETURNED = 1000
_MOST_ENUMERATED = 500_000
_GUESSED_ARCS = 10  # from each node
_GUESSING_EFFORT = 2**20


class _Labeller:
    """Labels whose memory grows as needed. Each run overwrites those of the one before."""

    def __init__(self) -> None:
        self.labels = new_labels(1, 1, 0, 0)
        self.work = 0
        self._room = _FIRST_ROOM

    def run(self, graph: Direction, prices: Prices, search: Callable[[Labels, Flags], int], stop: Flags) -> bool:
        """Say whether the search is complete."""
        self.work = 0
        while True:
            shape = self._room, prices.memory.marks.shape[1]
            if self.labels.state.shape != shape:
                self.labels = new_labels(self._room, len(graph.demand), shape[1], len(graph.legs) + 2000 * SPARE_VALUES)
            outcome = search(self.labels, stop)
            self.work += int(self.labels.counts[WORK]) // STEPS_A_UNIT
            if outcome != OUT_OF_ROOM or self._room >= _MOST_ROOM:
                return outcome == COMPLETE
            self._room *= 4

    def label(self, graph: Direction, prices: Prices, effort: int, stop: Flags) -> bool:
        return self.run(graph, prices, lambda labels, flag: find_labels(graph, prices, labels, effort, flag), stop)


class Workspace:
    """What all pricers of one tree share. With `strict`, loads count."""

    def __init__(self, strict: bool) -> None:
        self.forward = _Labeller()
        self.backward = _Labeller()
        self.paths = _Labeller()
        self.strict = strict


@dataclass(frozen=True)
class FunctionPricer(NgRoutes):
    graph: Graph
    remembered: Flags
    workspace: Workspace

    @classmethod
    def on(cls, graph: Graph, strict: bool) -> "FunctionPricer":
        return cls(graph, nearest_customers(graph), Workspace(strict))

    def _prices(self, duals: Duals) -> Prices:
        return prices_of(self.graph, duals, self.remembered, self.workspace.strict)

    def _columns(self, stops: Ints) -> Columns:
        columns = Columns(route_costs(self.graph.network, stops), stops)
        return columns[np.isfinite(columns.cost)]

    def guess(self, duals: Duals, promising: Columns, budget: Budget) -> Columns:
        """On the most promising arcs, with a dominance that ignores what a path remembers."""
        graph = self.graph
        network = graph.network
        lengths = (
            network.time / network.speeds.factor.mean() + network.service if network.by_duration else network.distance
        )
        reduced = np.where(graph.arcs, lengths - duals.by_stop, np.inf)
        arcs = np.argsort(np.argsort(reduced, axis=1), axis=1) < _GUESSED_ARCS
        arcs[DEPOT] = True
        arcs[:, DEPOT] = True
        arcs[promising.stops[:, :-1], promising.stops[:, 1:]] = True
        prices = self._prices(duals)._replace(hasty=True)
        return self._search(graph.only(arcs).forward, prices, duals, _GUESSING_EFFORT, budget).columns

    def price(self, duals: Duals, effort: int, budget: Budget) -> Found:
        return self._search(self.graph.forward, self._prices(duals), duals, effort, budget)

    def _search(self, graph: Direction, prices: Prices, duals: Duals, effort: int, budget: Budget) -> Found:
        """A search that was given up still has routes to offer."""
        labeller = self.workspace.forward
        (is_complete,) = watched([partial(labeller.label, graph, prices, effort)], budget)
        if budget.spent:
            return NOTHING
        costs = closing_costs(graph, labeller.labels)
        ends = np.flatnonzero(costs < duals.vehicle)
        ends = ends[np.argsort(costs[ends], kind="stable")[:_MOST_RETURNED]]
        return Found(self._columns(spell_routes(labeller.labels, ends)), is_complete, labeller.work)

    def without_dear_routes(self, duals: Duals, gap: float, effort: int, budget: Budget) -> Self:
        """Removes the arcs on which no route is cheap enough."""
        graph = self.graph
        space = self.workspace
        prices = self._prices(duals)
        jobs = [
            partial(space.forward.label, graph.forward, prices, effort),
            partial(space.backward.label, graph.backward, prices, effort),
        ]
        if not all(watched(jobs, budget)):
            return self
        labels = space.forward.labels, space.backward.labels
        (useful,) = watched([partial(useful_arcs, graph.forward, prices, *labels, gap + duals.vehicle)], budget)
        arcs = np.zeros_like(graph.arcs)
        arcs[graph.arcs] = useful
        return replace(self, graph=graph.only(arcs))

    def enumerate_routes(self, duals: Duals, threshold: float, effort: int, budget: Budget) -> Found:
        graph = self.graph
        space = self.workspace
        prices = self._prices(duals)
        if not all(watched([partial(space.backward.label, graph.backward, prices, effort)], budget)):
            return NOTHING
        memory = prices.memory._replace(keeps=prices.memory.keeps | prices.memory.forbidding)
        elementary = prices._replace(memory=memory, strict=True)
        sets = new_sets(1)

        def search(paths: Labels, stop: Flags) -> int:
            nonlocal sets
            sets = new_sets(len(paths.stop))
            most = threshold + duals.vehicle
            return enumerate_paths(graph.forward, elementary, paths, sets, space.backward.labels, most, effort, stop)

        (is_complete,) = watched([partial(space.paths.run, graph.forward, elementary, search)], budget)
        paths = space.paths.labels
        ends = np.flatnonzero(sets.is_closed[: paths.counts[LABELS]])
        if not is_complete or len(ends) > _MOST_ENUMERATED:
            return Found(NO_COLUMNS, False, space.paths.work)
        stops = spell_routes(paths, ends)
        costs = route_costs(graph.network, stops)
        order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        cheapest = order[np.unique(sets.key[ends[order]], return_index=True)[1]]
        return Found(Columns(costs[cheapest], stops[cheapest]), True, space.paths.work)
