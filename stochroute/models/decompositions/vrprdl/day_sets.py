"""The sets of customers that are cheap to serve in one scenario, under `full` recourse."""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.evaluation.vrprdl.traffic import Traffic
from stochroute.heuristics.vrprdl.state import Network
from stochroute.models.decompositions.branch_cut_price.columns import Columns, Covering
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.ng_routes import prices_of, visits_of
from stochroute.models.decompositions.vrprdl.enumeration import customer_keys, enumerate_routes
from stochroute.models.decompositions.vrprdl.graph import day_graph
from stochroute.models.decompositions.vrprdl.labeller import Labeller


class Sets(NamedTuple):
    """Sets of customers, and their reduced costs in one scenario."""

    keys: Keys
    reduced: Floats
    members: Ints  # as bits, by set and word

    def only(self, chosen: Ints) -> "Sets":
        return Sets(self.keys[chosen], self.reduced[chosen], self.members[chosen])


class Day:
    """One scenario as a deterministic routing problem, in which a customer may be skipped for its penalty."""

    def __init__(self, network: Network, covering: Covering, traffic: Traffic, scenario: int, time: Floats) -> None:
        graph = day_graph(network, covering, traffic, time, traffic.opens[:, scenario].copy())
        self.graph = graph
        visits = visits_of(graph)
        self.out_of_reach = ~(visits @ graph.arcs.any(axis=0))
        self._stops = visits.argmax(axis=1)  # one of each customer
        self._penalties = traffic.penalty[self._stops]
        self._keys = customer_keys(graph)

    def cheap_sets(
        self,
        by_customer: Floats,
        cap: float,
        most: int,
        remembered: Flags,
        labeller: Labeller,
        effort: int,
        stop: Flags,
    ) -> tuple[Sets | None, int]:
        """All sets whose reduced cost is below the cap, and the work. None if over `most`, or too slow."""
        duals = Duals.of_customers(self.graph.covering, by_customer)
        prices = labeller.complete(self.graph, prices_of(self.graph, duals, remembered, strict=False), effort, stop)
        if prices is None:
            return None, labeller.work
        losses = self._penalties - by_customer  # of having a customer in the set, and skipping it
        found = enumerate_routes(self.graph, prices, labeller.labels, cap + np.maximum(-losses, 0).sum(), effort, stop)
        if not found.complete:
            return None, labeller.work + found.work
        served = Columns.joined([Columns.of([(0.0, ())]), found.columns])
        marks = prices.memory.marks
        members = np.bitwise_or.reduce(marks[served.stops], axis=1)
        sets = Sets(self._keys[served.stops].sum(axis=1), duals.reduced_costs(served), members)
        return self._with_skips(sets, losses, marks, cap, most), labeller.work + found.work

    def _with_skips(self, sets: Sets, losses: Floats, marks: Ints, cap: float, most: int) -> Sets | None:
        """Add skipped customers to the served sets, one customer after another, and keep each set's cheapest way."""
        gains = np.maximum(-losses, 0)
        for customer in np.argsort(losses, kind="stable"):
            gains[customer] = 0
            stop = self._stops[customer]
            grown = sets.only(np.flatnonzero(sets.reduced + losses[customer] < cap + gains.sum()))
            if len(sets.keys) > most:
                return None
            if not len(grown.keys):  # the losses ascend, so no later customer fits either
                break
            grown = grown.only(np.flatnonzero(~(grown.members & marks[stop]).any(axis=1)))
            sets = Sets(
                np.append(sets.keys, grown.keys + self._keys[stop]),
                np.append(sets.reduced, grown.reduced + losses[customer]),
                np.vstack([sets.members, grown.members | marks[stop]]),
            )
        cheap = np.flatnonzero(sets.reduced < cap)
        cheap = cheap[np.argsort(sets.reduced[cheap], kind="stable")]
        return sets.only(cheap[np.unique(sets.keys[cheap], return_index=True)[1]])
