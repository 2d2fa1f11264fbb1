"""Pricing under the recourse policies R0 to R4, where a route's cost is no sum over its arcs."""

from functools import partial

import numpy as np

from stochroute.arrays import Flags
from stochroute.budget import Budget
from stochroute.evaluation.vrprdl.traffic import DEPOT, Traffic
from stochroute.heuristics.pool import Pool, new_pool
from stochroute.models.decompositions.branch_cut_price.columns import Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.labels import COMPLETE, Prices
from stochroute.models.decompositions.branch_cut_price.ng_routes import nearest_customers, prices_of
from stochroute.models.decompositions.branch_cut_price.pricer import NOTHING, Found, Pricer
from stochroute.models.decompositions.vrprdl.depth_first import Search, new_path, search_part
from stochroute.models.decompositions.vrprdl.descent import Landscape, descend, new_walker
from stochroute.models.decompositions.vrprdl.enumeration import customer_keys
from stochroute.models.decompositions.vrprdl.graph import Graph
from stochroute.models.decompositions.vrprdl.labeller import Labeller
from stochroute.models.decompositions.watching import watched

_PARTS = 8  # of a search. Their number is fixed, so that the number of threads changes nothing
_FIRST_SLOTS = 2**12
_MOST_SLOTS = 2**18


class PolicyPricer(Pricer):
    """`graph` holds the routes that may be planned, with lower bounds as the arcs' costs."""

    def __init__(self, graph: Graph, traffic: Traffic) -> None:
        self.graph = graph
        self.traffic = traffic
        self._keys = customer_keys(graph)
        self._remembered = nearest_customers(graph)
        self._labeller = Labeller(len(graph.arcs))

    def guess(self, duals: Duals, promising: Columns, budget: Budget) -> Columns:
        return descended(self.graph, self.traffic, duals, promising, budget)

    def enumerate_routes(self, duals: Duals, threshold: float, effort: int, budget: Budget) -> Found:
        prices = prices_of(self.graph, duals, self._remembered, strict=False)
        (completed,) = watched([partial(self._labeller.complete, self.graph, prices, effort)], budget)
        if completed is None:
            return NOTHING._replace(work=self._labeller.work)
        search = self._search(duals, completed, threshold + duals.vehicle)
        slots = _MOST_SLOTS if threshold > 0 or effort > 2**25 else 8 * _FIRST_SLOTS
        pools = [new_pool(slots, self.graph.longest) for _ in range(_PARTS)]

        def run(part: int, stop: Flags) -> tuple[int, int]:
            path = new_path(self.graph.longest, len(self.traffic.weights), prices.memory.marks.shape[1])
            return search_part(search, part, path, pools[part], effort // _PARTS, stop)

        outcomes, works = zip(*watched([partial(run, part) for part in range(_PARTS)], budget), strict=True)
        complete = set(outcomes) == {COMPLETE}
        work = self._labeller.work + sum(works)
        if budget.spent or (threshold > 0 and not complete):
            return NOTHING._replace(work=work)
        return Found(cheapest_of_each_set(pools), complete, work)

    def _search(self, duals: Duals, prices: Prices, threshold: float) -> Search:
        forward = self.graph.forward
        backward = self._labeller.labels
        home = np.where(backward.size > 0, backward.listed_cost[:, 0], np.inf)
        promise = forward.cost + home[forward.head]
        tails = np.repeat(np.arange(len(home)), np.diff(forward.first_arc))
        return Search(
            graph=forward,
            traffic=self.traffic,
            prices=prices,
            backward=backward,
            elementary=prices_of(self.graph, duals, np.ones_like(self._remembered), strict=False).memory,
            key=self._keys,
            order=np.lexsort((promise, tails)),
            promise=promise,
            threshold=float(threshold),
            parts=_PARTS,
        )


def descended(graph: Graph, traffic: Traffic, duals: Duals, promising: Columns, budget: Budget) -> Columns:
    """The negative routes that descents from the promising ones meet. They do not see the cuts."""
    land = Landscape(
        arcs=graph.arcs,
        cost=graph.cost,
        time=graph.time,
        opens=graph.opens,
        closes=graph.closes,
        demand=graph.demand,
        capacity=graph.capacity,
        customer_of=graph.covering.customer_of,
        key=customer_keys(graph),
        traffic=traffic,
        by_stop=duals.by_stop,
        vehicle=duals.vehicle,
    )
    reduced = promising.cost - duals.by_stop[promising.stops].sum(axis=1) - duals.vehicle
    pools = [new_pool(_FIRST_SLOTS, graph.longest) for _ in range(_PARTS)]
    jobs = []
    for part, pool in enumerate(pools):
        walker = new_walker(graph, len(traffic.weights))
        starts = promising.stops[part::_PARTS].copy()
        jobs.append(partial(descend, land, starts, reduced[part::_PARTS].copy(), walker, pool))
    watched(jobs, budget)
    return cheapest_of_each_set(pools)


def cheapest_of_each_set(pools: list[Pool]) -> Columns:
    parts = []
    keys = []
    for pool in pools:
        slots = np.flatnonzero(pool.members)
        sizes = pool.size[slots]
        width = sizes.max(initial=0)
        stops = np.full((len(slots), width + 1), DEPOT)
        stops[:, :width] = np.where(np.arange(width) < sizes[:, None], pool.stops[slots, :width], DEPOT)
        parts.append(Columns(pool.cost[slots], stops))
        keys.append(pool.members[slots])
    columns = Columns.joined(parts)
    by_cost = np.argsort(columns.cost, kind="stable")
    return columns[by_cost[np.unique(np.concatenate(keys)[by_cost], return_index=True)[1]]]
