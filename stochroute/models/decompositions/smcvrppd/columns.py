"""One column for each depot and set of requests. Sets are numbers with a bit for each request."""

import math
import time
from functools import partial

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import contains
from stochroute.budget import Budget
from stochroute.evaluation.smcvrppd.network import Network, pack_network, route_of
from stochroute.instances.smcvrppd.data import Route, Sample
from stochroute.jit import kernel
from stochroute.models.decompositions.smcvrppd.completions import (
    MOST_BYTES,
    Completions,
    completions_of,
    from_the_depot,
)
from stochroute.models.decompositions.smcvrppd.routes import cheapest_below, membership, new_tree
from stochroute.models.decompositions.watching import watched

_MOST_FOR_OWN_TABLE = 7  # requests of a column, if its depot's table is not at hand
_FEWEST_TO_SPLIT = 12  # requests of a column
_DEAREST_STATE = 20  # times the cost of a known plan


class Columns:
    """`costs`, by depot and set, is exact where there is a route, and else a lower bound.

    A sample's requests are known from the start, so there each one's chance is 1, and each scenario has its own set.
    """

    def __init__(self, sample: Sample, known_cost: float = math.inf) -> None:
        self.instance = sample.instance
        self.network = network = pack_network(sample.instance)
        self.present = np.array([2**network.requests - 1])
        self.weights = np.ones(1)
        if sample.present is not None:
            self.network = network._replace(chance=np.ones_like(network.chance))
            self.present, counts = np.unique(sample.present @ 2 ** np.arange(network.requests), return_counts=True)
            self.weights = counts / counts.sum()
        self.costs = np.zeros((len(self.instance.depots), 2**network.requests))
        self.routes: dict[tuple[int, int], Route] = {(van, 0): (node,) for van, node in enumerate(self.instance.depots)}
        self._ceiling = min(_DEAREST_STATE * known_cost, (network.requests + 1) * float(network.distance.max()))
        self._tables: dict[int, Completions] = {}
        self._seconds_a_table = 0.0

    def _stops(self, van: int, members: Ints) -> Ints:
        return np.append(np.column_stack([2 * members, 2 * members + 1]), 2 * self.network.requests + van)

    def _network_of(self, stops: Ints) -> Network:
        network = self.network
        return Network(network.distance[np.ix_(stops, stops)], network.chance[stops], len(stops) // 2, network.capacity)

    def _table(self, van: int, budget: Budget) -> Completions | None:
        """Of all requests. The latest few are kept."""
        if van not in self._tables:
            sizes = [each.values.nbytes for each in self._tables.values()]
            old = self._tables.popitem()[1] if sizes and sum(sizes) + sizes[0] > MOST_BYTES else None
            network = self._network_of(self._stops(van, np.arange(self.network.requests)))
            began = time.time()
            if (table := completions_of(network, self._ceiling, budget, old)) is None:
                return None
            self._seconds_a_table = time.time() - began
            self._tables[van] = table
        return self._tables[van]

    def has_table(self, van: int) -> bool:
        return van in self._tables

    @property
    def has_all_tables(self) -> bool:
        return len(self._tables) == len(self.costs)

    def seconds_for_tables(self, vans: list[int]) -> float:
        return self._seconds_a_table * sum(not self.has_table(van) for van in vans)

    def bound_all(self, budget: Budget) -> None:
        """By the completions. A depot without a table gets another's bound, less what it can save on the two ends.

        The most central depot comes last, so that its table is at hand for the most work.
        """
        count = self.network.requests
        work = 2 * membership(np.arange(2**count), count) @ 3 ** np.arange(count)
        outward = self.network.distance[2 * count :, : 2 * count]
        homeward = self.network.distance[: 2 * count, 2 * count :].T
        for van in np.argsort(-(outward + homeward).sum(axis=1), kind="stable").tolist():
            if (shortest := self._from_depot(van, work, budget)) is None:
                return
            saving = (outward[van] - outward).max(axis=1) + (homeward[van] - homeward).max(axis=1)
            bounds = _mean_over(self.present, self.weights, shortest)
            self.costs = np.maximum(self.costs, bounds - np.maximum(saving[:, None], 0))

    def _from_depot(self, van: int, work: Ints, budget: Budget) -> Floats | None:
        table = None if budget.spent else self._table(van, budget)
        return None if table is None else from_the_depot(table, work)

    def solve(self, van: int, requests: int, limit: float, budget: Budget) -> None:
        """Find the column's route, or prove that it costs at least `limit`. Out of time, change nothing."""
        count = self.network.requests
        is_apart = requests.bit_count() <= _MOST_FOR_OWN_TABLE < count and not self.has_table(van)
        members = np.flatnonzero(membership(np.array([requests]), count)[0]) if is_apart else np.arange(count)
        stops = self._stops(van, members)
        network = self._network_of(stops)
        table = completions_of(network, self._ceiling, budget) if is_apart else self._table(van, budget)
        if table is None:
            return
        sets = membership(np.append(self.present & requests, requests), count)[:, members] @ 2 ** np.arange(
            len(members)
        )
        pending, merged = np.unique(sets[:-1], return_inverse=True)
        weights = np.asarray(np.bincount(merged, self.weights), dtype=float)
        served = int(sets[-1])

        def search(firsts: int, stop: Flags) -> tuple[float, Ints]:
            tree = new_tree(network, served, pending, weights)
            return cheapest_below(network, table, tree, served, firsts, limit, stop), tree.best

        found = watched([partial(search, firsts) for firsts in _parts_of(served, limit)], budget)
        cost, tour = found[np.argmin([cost for cost, _ in found])]  # a NaN counts as the least
        if cost < limit:
            self.routes[van, requests] = route_of(self.instance, stops[tour])
        self.costs[van, requests] = np.fmax(cost, self.costs[van, requests])


def _parts_of(requests: int, limit: float) -> list[int]:
    """Sets of first requests, which threads can search side by side. Without a limit, each would find its own."""
    if requests.bit_count() < _FEWEST_TO_SPLIT or math.isinf(limit):
        return [requests]
    return [2**request for request in range(requests.bit_length()) if contains(requests, request)]


@kernel
def _mean_over(present: Ints, weights: Floats, by_set: Floats) -> Floats:
    """For each set, the mean value of its part that is present."""
    means = np.zeros(len(by_set))
    for requests in range(len(by_set)):
        for scenario in range(len(present)):
            means[requests] += weights[scenario] * by_set[requests & present[scenario]]
    return means
