"""Pricing under R0: forward labelling over ng-routes, pruned by paths home under the arcs' lower bounds."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from stochroute.arrays import Flags
from stochroute.budget import Budget
from stochroute.evaluation.vrprdl.traffic import Traffic
from stochroute.models.decompositions.branch_cut_price.columns import Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals, better
from stochroute.models.decompositions.branch_cut_price.ng_routes import nearest_customers, prices_of
from stochroute.models.decompositions.branch_cut_price.pricer import ANY_EFFORT, NOTHING, Found
from stochroute.models.decompositions.vrprdl.graph import Graph
from stochroute.models.decompositions.vrprdl.labelling import spell_routes
from stochroute.models.decompositions.vrprdl.ng_pricer import MOST_RETURNED, NgPricer, Workspace
from stochroute.models.decompositions.vrprdl.policy_pricer import PolicyPricer, descended
from stochroute.models.decompositions.vrprdl.r0_labelling import costs_home, find_r0_labels
from stochroute.models.decompositions.watching import watched


@dataclass(frozen=True)
class R0Pricer(NgPricer):
    """The graph's costs are lower bounds. Arcs are fixed by those, and routes are enumerated depth first."""

    traffic: Traffic

    @classmethod
    def in_traffic(cls, graph: Graph, traffic: Traffic) -> "R0Pricer":
        return cls(graph, nearest_customers(graph), Workspace(len(graph.arcs), len(traffic.weights) + 1), traffic)

    def guess(self, duals: Duals, promising: Columns, budget: Budget) -> Columns:
        found = watched([partial(self._forward, duals, True, ANY_EFFORT)], budget)[0].columns
        if duals.reduced_costs(found).min(initial=0) < -1e-4:
            return found
        promising = promising[self.graph.covering.are_elementary(promising)]
        return self.admitted(descended(self.graph, self.traffic, duals, promising, budget), duals)

    def price(self, duals: Duals, effort: int, budget: Budget) -> Found:
        return watched([partial(self._forward, duals, False, effort)], budget)[0]

    def _forward(self, duals: Duals, hasty: bool, effort: int, stop: Flags) -> Found:
        space = self.workspace
        graph = self.graph.forward
        prices = prices_of(self.graph, duals, self.remembered, space.strict)._replace(hasty=hasty)
        if (completed := space.backward.complete(self.graph, prices, effort, stop)) is None:
            return NOTHING._replace(work=space.backward.work)
        search = partial(find_r0_labels, graph, self.traffic, space.backward.labels, duals.vehicle)
        complete = space.forward.run(search, completed, effort, stop)
        if space.forward.ran_away:
            space.strict = True
            return self._forward(duals, hasty, effort, stop)
        labels = space.forward.labels
        reduced = costs_home(graph, self.traffic, labels) - duals.vehicle
        negative = np.flatnonzero(reduced < 0)
        negative = negative[np.argsort(reduced[negative], kind="stable")[:MOST_RETURNED]]
        stops = spell_routes(labels, labels, negative, np.zeros_like(negative))  # label 0 has no stops
        costs = reduced[negative] - duals.reduced_costs(Columns(np.zeros(len(stops)), stops))
        return Found(Columns(costs, stops), complete, space.forward.work + space.backward.work)

    def repaired(self, point: Duals, negative: Columns) -> Duals:
        """The search finds the cheapest route that ends at each customer. That customer's dual takes its shortfall."""
        by_fleet = super().repaired(point, negative)
        if len(negative) == MOST_RETURNED:
            return by_fleet
        lasts = negative.stops[np.arange(len(negative)), np.count_nonzero(negative.stops, axis=1) - 1]
        lowering = np.zeros(len(point.by_customer))
        np.maximum.at(lowering, point.covering.customer_of[lasts], -point.reduced_costs(negative))
        return better(by_fleet, replace(point, by_customer=point.by_customer - lowering))

    def enumerate_routes(self, duals: Duals, threshold: float, effort: int, budget: Budget) -> Found:
        return PolicyPricer(self.graph, self.traffic).enumerate_routes(duals, threshold, effort, budget)

    def without_dear_routes(self, duals: Duals, gap: float, effort: int, budget: Budget) -> Self:
        return self
