"""Runs of our annealing, from their first routes to their last temperature."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.budget import Budget
from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.annealing import WARM, cooling
from stochroute.heuristics.neighbours import nearest, two_way_lengths
from stochroute.heuristics.pool import PooledRoutes, merge_into, new_pool
from stochroute.heuristics.tdvrptw.closures import Closures, dearest_stop, with_tolls
from stochroute.heuristics.tdvrptw.fleet import longest_route, new_fleet, routes_of
from stochroute.heuristics.tdvrptw.memory import new_memory
from stochroute.heuristics.tdvrptw.schedule import new_schedule
from stochroute.heuristics.tdvrptw.state import UNSERVED, Walk
from stochroute.heuristics.tdvrptw.walk import adopt, start, take_steps
from stochroute.instances.tdvrptw.data import DEPOT, Route
from stochroute.randomness import new_generator

HOT = 3.0
COLD = 0.025
"""As multiples of the starting plan's distance for each customer."""
OPENING_HEAT = 0.2
"""The temperature while a run gets rid of tolls, as a multiple of the toll."""
OPENING_SHARE = 0.25
"""The most of its effort that a run may use for that."""
OPENING_STEPS = 10_000
MOST_OPENING_STEPS = 300_000
"""The steps that it is granted anyway, for each customer and in all, since it has no plan until it succeeds."""
_POOLED = 2**14
_NEAR = 100
_OFFERS = 3
_ROUND = 10


class Outcome(NamedTuple):
    """A run's best routes, by van. They are infeasible if they leave a customer out or pay a toll."""

    is_infeasible: bool
    cost: float
    routes: list[Route]


class SearchSpace:
    """A network, with what all walks on it share."""

    def __init__(self, network: Network, closures: Closures | None = None, tolled: Flags | None = None) -> None:
        self.network = network
        self.toll = 0.0
        if closures is not None and tolled is not None:
            self.network, self.toll = with_tolls(network, closures, tolled)
        distance = self.network.distance
        self.arriving: Floats = np.ascontiguousarray(distance.T)
        lengths = two_way_lengths(distance, None if closures is None else closures.avoided)
        self.near: Ints = nearest(lengths[1:, 1:], _NEAR) + 1
        span = dearest_stop(self.network)
        if network.by_duration:
            span = min(network.closes[DEPOT] - network.dawn, len(distance) * span)
        self.forfeit = 2 * self.toll or float(100 * span + 1)

    def new_walk(self, vans: int, seed: int, halt: Flags, routes: Sequence[Route] = (), pooled: int = 0) -> Walk:
        """It starts with those of the routes that are allowed here, and inserts all other customers.

        Its pool has room for `pooled` routes.
        """
        network = self.network
        fleet = new_fleet(network, [DEPOT] * vans, longest_route(network, slice(1, None)), at_top_speed=False)
        nodes = len(network.demand)
        walk = Walk(
            fleet=fleet,
            memory=new_memory(network, fleet, "tree" if math.isfinite(network.max_duration) else "naive"),
            schedule=new_schedule(fleet),
            arriving=self.arriving,
            near=self.near,
            van_of=np.full(nodes, UNSERVED),
            position=np.zeros(nodes, np.int64),
            queue=np.zeros(nodes, np.int64),
            rank=np.zeros(nodes),
            touched=np.zeros(vans, dtype=bool),
            is_near=np.zeros(vans, dtype=bool),
            vans=np.ones(1, np.int64),
            cost=np.zeros(vans),
            accepted=np.zeros(fleet.stops.shape, np.int64),
            accepted_end=fleet.end.copy(),
            accepted_queue=np.append(nodes - 1, np.arange(1, nodes)),
            accepted_cost=np.zeros(vans),
            accepted_departure=np.zeros(vans),
            best=np.zeros(fleet.stops.shape, np.int64),
            best_end=fleet.end.copy(),
            totals=np.full(2, np.inf),
            offers=np.zeros((_OFFERS + 1, 3)),
            forfeit=self.forfeit,
            toll=self.toll,
            halt=halt,
            generator=new_generator(seed),
            pool=new_pool(pooled, fleet.stops.shape[1]),
        )
        for van, route in enumerate(routes):
            if route:
                adopt(network, walk, van, np.array(route))
        start(network, walk)
        return walk

    def outcome(self, walk: Walk) -> Outcome:
        routes = routes_of(walk.fleet._replace(stops=walk.best, end=walk.best_end))
        cost = float(walk.totals[1])
        is_incomplete = sum(map(len, routes)) < len(walk.van_of) - 1
        return Outcome(is_incomplete or 0 < self.toll <= cost, cost, routes)


class Annealer:
    """Makes runs on one instance. Raising `halt` ends even a step that is under way."""

    def __init__(
        self, network: Network, closures: Closures | None, vans: int, halt: Flags, pools: bool = False
    ) -> None:
        self.seen: PooledRoutes = {}
        """With `pools`, the routes of all runs so far."""
        self._pooled = _POOLED if pools else 0
        self._lock = threading.Lock()
        self._network = network
        self._closures = closures
        self._vans = vans
        self._halt = halt
        self._space = SearchSpace(network, closures, None if closures is None else closures.avoided)

    @cached_property
    def _with_last_resorts(self) -> SearchSpace:
        assert self._closures is not None
        return SearchSpace(self._network, self._closures, self._closures.closed)

    def run(
        self, steps: int, budget: Budget, routes: Sequence[Route], show: Callable[[Callable[[], Outcome]], None]
    ) -> Outcome:
        """From the `routes`, if there are any. After each stretch, `show` is offered the best outcome so far."""
        opening = max(self._opening_steps(budget), math.ceil(OPENING_SHARE * steps))
        space, walk = self._opened(opening, budget.share(OPENING_SHARE), routes)
        scale = self._length_per_customer(space, walk) or 1e-9
        hot = HOT * (WARM if routes else 1.0)
        for stretch, temperature in cooling(steps, budget, hot * scale, COLD * scale):
            take_steps(space.network, walk, stretch, temperature)
            show(lambda: space.outcome(walk))
        with self._lock:
            merge_into(self.seen, walk.pool)
        return space.outcome(walk)

    def completed(self, routes: Sequence[Route], budget: Budget) -> Outcome:
        """The first plan that the annealing finds from routes that leave customers out."""
        space, walk = self._opened(self._opening_steps(budget), budget, routes)
        return space.outcome(walk)

    def _opening_steps(self, budget: Budget) -> int:
        return budget.iterations or min(OPENING_STEPS * (len(self._network.demand) - 1), MOST_OPENING_STEPS)

    def _opened(self, steps: int, budget: Budget, routes: Sequence[Route]) -> tuple[SearchSpace, Walk]:
        """A walk that pays no tolls, if these steps find one. Else the last resorts get their true costs."""
        if self._closures is None or not self._closures.has_last_resorts:
            return self._space, self._shed_tolls(self._space, steps, budget, routes)
        walk = self._shed_tolls(self._space, steps, budget.share(0.5), routes)
        outcome = self._space.outcome(walk)
        if not outcome.is_infeasible or self._halt[0]:
            return self._space, walk
        return self._with_last_resorts, self._shed_tolls(self._with_last_resorts, steps, budget, outcome.routes)

    def _shed_tolls(self, space: SearchSpace, steps: int, budget: Budget, routes: Sequence[Route]) -> Walk:
        """Walk at a temperature at which only tolls count, until none is paid. The new walk starts from the best."""
        walk = space.new_walk(self._vans, budget.seed, self._halt, routes, self._pooled)
        if not 0 < space.toll <= walk.totals[1]:
            return walk
        by_distance = space.network._replace(by_duration=False)  # the tolls are the same, and a step is faster
        for _ in range(0, steps, _ROUND):
            if walk.totals[1] < space.toll or budget.spent:
                break
            take_steps(by_distance, walk, _ROUND, OPENING_HEAT * space.toll)
        opened = space.outcome(walk).routes
        return space.new_walk(self._vans, budget.branch("opened").seed, self._halt, opened, self._pooled)

    def _length_per_customer(self, space: SearchSpace, walk: Walk) -> float:
        """The scale of the temperature, to which avoided arcs add nothing."""
        fleet = walk.fleet
        customers = len(walk.van_of) - 1
        if self._closures is None:
            return float(fleet.length[np.arange(self._vans), fleet.end].sum()) / customers
        arcs = (arc for route in routes_of(fleet) for arc in pairwise((DEPOT, *route, DEPOT)))
        return float(sum(space.network.distance[arc] for arc in arcs if not self._closures.avoided[arc])) / customers
