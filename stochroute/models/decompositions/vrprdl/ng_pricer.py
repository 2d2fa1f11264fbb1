"""Pricing where costs lie on arcs: bidirectional labelling over ng-routes, one direction on each thread."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from stochroute.arrays import Flags
from stochroute.budget import Budget
from stochroute.models.decompositions.branch_cut_price.columns import NO_COLUMNS, Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.labels import NO_LABEL, Prices
from stochroute.models.decompositions.branch_cut_price.ng_routes import (
    NgRoutes,
    nearest_customers,
    prices_of,
)
from stochroute.models.decompositions.branch_cut_price.pricer import ANY_EFFORT, NOTHING, Found
from stochroute.models.decompositions.vrprdl.enumeration import enumerate_routes
from stochroute.models.decompositions.vrprdl.graph import Graph
from stochroute.models.decompositions.vrprdl.labeller import Labeller
from stochroute.models.decompositions.vrprdl.labelling import find_labels, join_labels, spell_routes, useful_arcs
from stochroute.models.decompositions.watching import watched

MOST_RETURNED = 3000
_MOST_ENUMERATED = 500_000
_BALANCING_STEP = 0.02


class Workspace:
    """What all pricers of one tree share. Only one of them runs at a time.

    Attributes
    ----------
    strict
        Whether loads and lengths count. They do once ignoring them has done harm.
    middle
        Where the two directions meet, as a quantile of the windows' ends. It moves to balance their work.
    """

    def __init__(self, locations: int, clocks: int = 0) -> None:
        self.forward = Labeller(locations, clocks)
        self.backward = Labeller(locations)
        self.strict = False
        self.middle = 0.5


@dataclass(frozen=True)
class NgPricer(NgRoutes):
    graph: Graph
    remembered: Flags
    workspace: Workspace

    @classmethod
    def on(cls, graph: Graph) -> "NgPricer":
        return cls(graph, nearest_customers(graph), Workspace(len(graph.arcs)))

    def guess(self, duals: Duals, promising: Columns, budget: Budget) -> Columns:
        return self._bidirectional(duals, True, ANY_EFFORT, budget).columns

    def price(self, duals: Duals, effort: int, budget: Budget) -> Found:
        return self._bidirectional(duals, False, effort, budget)

    def _bidirectional(self, duals: Duals, hasty: bool, effort: int, budget: Budget) -> Found:
        graph = self.graph
        space = self.workspace
        usable = graph.arcs.any(axis=0)
        if not usable.any():
            return Found(NO_COLUMNS, True, 0)
        middle = float(np.quantile(np.append(graph.opens[usable], graph.closes[usable]), space.middle))
        prices = self._label(duals, hasty, middle, -middle, effort, budget)
        work = space.forward.work + space.backward.work
        if not hasty:
            step = _BALANCING_STEP * np.sign(space.backward.work - space.forward.work)
            space.middle = float(np.clip(space.middle + step, 0.1, 0.9))
        if prices is None:
            return NOTHING._replace(work=work)
        forward = space.forward.labels
        backward = space.backward.labels
        ((partner, cost),) = watched(
            [partial(join_labels, graph.forward, prices, forward, backward, middle, duals.vehicle)], budget
        )
        firsts = np.flatnonzero(partner != NO_LABEL)
        firsts = firsts[np.argsort(cost[firsts], kind="stable")[:MOST_RETURNED]]
        stops = spell_routes(forward, backward, firsts, partner[firsts])
        return Found(Columns(graph.cost_of(stops), stops), not budget.spent, work)

    def _label(
        self, duals: Duals, hasty: bool, forward_until: float, backward_until: float, effort: int, budget: Budget
    ) -> Prices | None:
        """Label in both directions. Returns the prices that were used, or None if a direction was not finished."""
        space = self.workspace
        prices = prices_of(self.graph, duals, self.remembered, space.strict)._replace(hasty=hasty)
        jobs = [
            partial(space.forward.run, partial(find_labels, self.graph.forward, forward_until), prices, effort),
            partial(space.backward.run, partial(find_labels, self.graph.backward, backward_until), prices, effort),
        ]
        if all(watched(jobs, budget)):
            return prices
        if space.forward.ran_away or space.backward.ran_away:
            space.strict = True
            return self._label(duals, hasty, forward_until, backward_until, effort, budget)
        return None

    def enumerate_routes(self, duals: Duals, threshold: float, effort: int, budget: Budget) -> Found:
        labeller = self.workspace.backward

        def search(stop: Flags) -> Found:
            prices = prices_of(self.graph, duals, self.remembered, self.workspace.strict)
            if (completed := labeller.complete(self.graph, prices, effort, stop)) is None:
                return NOTHING
            return enumerate_routes(self.graph, completed, labeller.labels, threshold + duals.vehicle, effort, stop)

        (found,) = watched([search], budget)
        return found if len(found.columns) <= _MOST_ENUMERATED else NOTHING

    def without_dear_routes(self, duals: Duals, gap: float, effort: int, budget: Budget) -> Self:
        """Removes the arcs on which no route is cheap enough."""
        if (prices := self._label(duals, False, np.inf, np.inf, effort, budget)) is None:
            return self
        labels = self.workspace.forward.labels, self.workspace.backward.labels
        (useful,) = watched([partial(useful_arcs, self.graph.forward, prices, *labels, gap + duals.vehicle)], budget)
        arcs = np.zeros_like(self.graph.arcs)
        arcs[self.graph.arcs] = useful
        return replace(self, graph=self.graph.only(arcs))
