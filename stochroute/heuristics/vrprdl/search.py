"""Simulated annealing over ruin-and-recreate steps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.budget import Budget, announce, count_work
from stochroute.evaluation.vrprdl.traffic import seconds_a_stop
from stochroute.heuristics.annealing import WARM, cooling, independent_runs, raised_at_deadline
from stochroute.heuristics.pool import Pool, new_pool, offer
from stochroute.heuristics.vrprdl.moves import recreate, ruin
from stochroute.heuristics.vrprdl.state import (
    NOWHERE,
    Fleet,
    Network,
    RecourseCache,
    avoiding_closed_arcs,
    longest_route,
    new_cache,
    new_fleet,
    pack_network,
    refresh,
    total_cost,
)
from stochroute.instances.vrprdl.data import Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.jit import inlined, kernel, record
from stochroute.randomness import hashed, new_generator, uniform

HOT = 1.0
COLD = 0.03
"""The first and last temperature, as multiples of the starting plan's cost per customer."""
POOL_MARGIN = 2.0
"""Routes are pooled from plans within this many temperatures of the current one."""
_SHORTLISTED = 8
_SECONDS_A_STEP = 2e-5


@record
class _Walk(NamedTuple):
    """The accepted plan and the best one, as stops and sizes."""

    stops: Ints  # by _ACCEPTED or _BEST, route and position
    size: Ints
    route_cost: Floats
    cost: Floats
    queue: Ints
    rank: Floats
    generator: Keys


_ACCEPTED = 0
_BEST = 1


@dataclass(frozen=True)
class Run:
    """The best plan of one run, or None if it found no feasible one."""

    routes: Routes | None
    route_costs: tuple[float, ...]
    pool: Pool

    @property
    def cost(self) -> float:
        return math.inf if self.routes is None else sum(self.route_costs)


class Search:
    """Annealing runs on one sample problem. The first sets out from the user's `start`, if there is one."""

    def __init__(self, sample: Sample, start: Routes | None = None) -> None:
        self.sample = sample
        self.start = tuple(filter(None, start or ()))
        self.network = pack_network(sample)
        self._open_network = avoiding_closed_arcs(sample, self.network)
        self._idle_caches: list[RecourseCache] = []  # a later run profits from the routes that an earlier one evaluated

    @property
    def default_iterations(self) -> int:
        return max(4000, 1000 * len(self.network.demand))

    def runs(self, budget: Budget, start: Routes = (), heat: float = HOT, pooled: bool = False) -> list[Run]:
        """Spend the budget on independent runs from `start`, which may leave customers out."""
        customers = len(self.network.demand)
        length = min(max(2000, 20 * customers**2), 500_000)
        total = budget.iterations or self.default_iterations
        count = max(2, round(total / length))
        steps = length if budget.use_all_time else math.ceil(total / count)

        def run(index: int, own: Budget) -> Run:
            if index == 0 and self.start and not start:
                return self._run(self.network, own, steps, self.start, WARM * heat, pooled)
            found = self._run(self._open_network, own, steps, start, heat, pooled) if self._open_network else None
            if found is None or found.routes is None:  # an arc that looks closed may be needed after all
                found = self._run(self.network, own, steps, start, heat, pooled)
            return found

        return independent_runs(run, count, budget)

    def _run(self, network: Network, budget: Budget, iterations: int, start: Routes, heat: float, pooled: bool) -> Run:
        customers = len(network.demand)
        try:
            cache = self._idle_caches.pop()
        except IndexError:
            cache = new_cache(self.sample, network)
        fleet = new_fleet(network, self.sample.vehicles)
        for route, stops in enumerate(start):
            fleet.size[route] = len(stops)
            fleet.stops[route, 1 : len(stops) + 1] = stops
        walk = _Walk(
            stops=np.stack([fleet.stops] * 2),
            size=np.stack([fleet.size] * 2),
            route_cost=np.stack([fleet.cost] * 2),
            cost=np.full(2, np.inf),
            queue=np.zeros(customers, dtype=np.int64),
            rank=np.zeros(customers),
            generator=new_generator(budget.seed),
        )
        pool = new_pool(2**15 if pooled else 0, longest_route(network))
        with raised_at_deadline(cache.hurry, budget):
            _anneal(network, fleet, cache, walk, pool, 1, 0.0)
            scale = max(float(np.sum(fleet.cost % network.forfeit)) / customers, 1e-9)
            for steps, temperature in cooling(iterations, budget, heat * scale, COLD * scale):
                _anneal(network, fleet, cache, walk, pool, steps, temperature)
                announce(lambda: _best_run(network, walk, pool).routes)
        self._count_work(iterations, cache)
        self._idle_caches.append(cache)
        return _best_run(network, walk, pool)

    def _count_work(self, iterations: int, cache: RecourseCache) -> None:
        evaluated = int(cache.stops_evaluated[0]) * len(cache.traffic.weights)
        cache.stops_evaluated[0] = 0
        count_work(iterations * _SECONDS_A_STEP + evaluated * seconds_a_stop(cache.traffic.policy))


def _best_run(network: Network, walk: _Walk, pool: Pool) -> Run:
    if walk.cost[_BEST] >= network.forfeit:
        return Run(None, (), pool)
    used = np.flatnonzero(walk.size[_BEST])
    routes = tuple(tuple(walk.stops[_BEST, route, 1 : walk.size[_BEST, route] + 1].tolist()) for route in used)
    return Run(routes, tuple(walk.route_cost[_BEST, used].tolist()), pool)


def best_of(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run.cost)


def search(sample: Sample, budget: Budget, start: Routes | None = None) -> Routes | None:
    """The best plan found, or None. Finding none does not prove that there is none."""
    return best_of(Search(sample, start).runs(budget)).routes


def shortlist(sample: Sample, budget: Budget) -> list[Routes]:
    """The plans of the best runs, the very best first."""
    runs = sorted(Search(sample).runs(budget), key=lambda run: run.cost)
    return [run.routes for run in runs[:_SHORTLISTED] if run.routes is not None]


@kernel
def _anneal(
    network: Network, fleet: Fleet, cache: RecourseCache, walk: _Walk, pool: Pool, steps: int, temperature: float
) -> None:
    """Invariant: between steps, `fleet` is the accepted plan. The first step of a walk completes its start."""
    for _ in range(steps):
        if walk.cost[_ACCEPTED] == np.inf:
            for route in range(len(fleet.size)):
                refresh(network, fleet, cache, route)
        else:
            ruin(network, fleet, cache, walk.queue, walk.generator)
        threshold = walk.cost[_ACCEPTED] - temperature * math.log(uniform(walk.generator))
        pooling = walk.cost[_ACCEPTED] + POOL_MARGIN * temperature if len(pool.members) else -np.inf
        # An insertion can lower a route's cost, so the repair is given up only well past the threshold.
        limit = max(threshold, pooling) * (1 + 0.5 / len(walk.queue))
        whole = recreate(network, fleet, cache, walk.queue, walk.rank, limit, walk.generator)
        cost = total_cost(network, fleet) if whole else np.inf
        if len(pool.members) and cost < max(threshold, pooling):
            _pool_changed_routes(network, fleet, pool)
        if cost < threshold:
            _store(fleet, walk, _ACCEPTED, cost)
            if cost < walk.cost[_BEST]:
                _store(fleet, walk, _BEST, cost)
        else:
            _undo(network, fleet, cache, walk)
        for route in range(len(fleet.size)):
            fleet.changed[route] = False


@inlined
def _store(fleet: Fleet, walk: _Walk, slot: int, cost: float) -> None:
    walk.cost[slot] = cost
    for route in range(len(fleet.size)):
        if slot == _BEST or fleet.changed[route]:
            walk.size[slot, route] = fleet.size[route]
            walk.route_cost[slot, route] = fleet.cost[route]
            for position in range(1, fleet.size[route] + 1):
                walk.stops[slot, route, position] = fleet.stops[route, position]


@inlined
def _undo(network: Network, fleet: Fleet, cache: RecourseCache, walk: _Walk) -> None:
    for customer in range(len(fleet.route_of)):
        if fleet.route_of[customer] != NOWHERE and fleet.changed[fleet.route_of[customer]]:
            fleet.route_of[customer] = NOWHERE
    for route in range(len(fleet.size)):
        if fleet.changed[route]:
            fleet.size[route] = walk.size[_ACCEPTED, route]
            for position in range(1, fleet.size[route] + 1):
                fleet.stops[route, position] = walk.stops[_ACCEPTED, route, position]
            refresh(network, fleet, cache, route)


@inlined
def _pool_changed_routes(network: Network, fleet: Fleet, pool: Pool) -> None:
    for route in range(len(fleet.size)):
        if fleet.changed[route] and fleet.size[route] > 0 and fleet.cost[route] < network.forfeit:
            stops = fleet.stops[route, 1 : fleet.size[route] + 1]
            members = np.uint64(0)
            for stop in stops:
                members += hashed(np.uint64(0), network.owner[stop])
            offer(pool, members, fleet.cost[route], stops)
