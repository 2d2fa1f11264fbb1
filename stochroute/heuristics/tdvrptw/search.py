"""The methods: our annealing, and the thesis's insertion and exchange."""

import math
from dataclasses import replace

import numpy as np

from stochroute.budget import Budget
from stochroute.evaluation.tdvrptw.functions import best_departure
from stochroute.evaluation.tdvrptw.network import Network, pack_network
from stochroute.heuristics.annealing import cooling, independent_runs
from stochroute.heuristics.tdvrptw.exchange import Exchanges
from stochroute.heuristics.tdvrptw.fleet import longest_route, new_fleet, routes_of
from stochroute.heuristics.tdvrptw.insertion import insert_all
from stochroute.heuristics.tdvrptw.memory import new_memory
from stochroute.heuristics.tdvrptw.routing import Routing
from stochroute.heuristics.tdvrptw.walk import UNSERVED, Walk, start, take_steps
from stochroute.instances.tdvrptw.data import DEPOT, Conditions, Plan, Route
from stochroute.randomness import new_generator

HOT, COLD = 3.0, 0.025
"""As multiples of the starting plan's distance for each customer."""
STEPS, TIMED_STEPS = 500, 60
"""For each customer. The second holds where durations count, which makes a step dearer."""
_NEAR, _OFFERS, _LONGEST_RUN = 100, 3, 20_000


def plan_of(network: Network, routes: list[Route]) -> Plan:
    used = tuple(filter(None, routes))
    return Plan(used, tuple(best_departure(network, [DEPOT, *route, DEPOT]) for route in used))


def _shape(conditions: Conditions, network: Network) -> tuple[list[int], int]:
    """Each van's depot, and the longest route."""
    customers = len(network.demand) - 1
    return [DEPOT] * min(conditions.instance.vehicles or customers, customers), longest_route(network, slice(1, None))


def constructed(conditions: Conditions, budget: Budget) -> Routing | None:
    network = pack_network(conditions)
    routing = Routing(network, *_shape(conditions, network), conditions.settings.move_evaluation)
    return routing if insert_all(routing, range(1, len(network.demand)), budget) else None


def insertion(conditions: Conditions, budget: Budget) -> Plan | None:
    routing = constructed(conditions, budget)
    return routing and plan_of(routing.network, routing.routes)  # type: ignore[return-value]


def ready_to_exchange(conditions: Conditions, budget: Budget) -> Exchanges | None:
    """As in section 2.8.3, the start is constructed by distance, whatever the objective."""
    settings = conditions.settings
    by_distance = replace(
        conditions, settings=settings.model_copy(update={"objective": "distance", "move_evaluation": "fb"})
    )
    if (first := constructed(by_distance, budget)) is None:
        return None
    network, routes = pack_network(conditions), list(filter(None, first.routes))
    routing = Routing(network, [DEPOT] * len(routes), _shape(conditions, network)[1], settings.move_evaluation)
    routing.take_over(routes)
    return Exchanges(routing, settings.segment_length, settings.lexicographic)


def exchange(conditions: Conditions, budget: Budget) -> Plan | None:
    if (moves := ready_to_exchange(conditions, budget)) is None:
        return None
    moves.descend(budget)
    return plan_of(moves.routing.network, moves.routing.routes)


def new_walk(conditions: Conditions, network: Network, seed: int) -> Walk:
    fleet = new_fleet(network, *_shape(conditions, network), at_top_speed=False)
    nodes, vans, apart = len(network.demand), len(fleet.end), (network.distance + network.distance.T)[1:, 1:]
    queue = np.append(nodes - 1, np.arange(1, nodes))
    span = network.closes[DEPOT] - network.dawn if network.by_duration else network.distance.max()
    walk = Walk(
        fleet=fleet,
        memory=new_memory(network, fleet, "tree"),
        arriving=np.ascontiguousarray(network.distance.T),
        near=np.argsort(apart, kind="stable")[:, :_NEAR] + 1,
        van_of=np.full(nodes, UNSERVED),
        queue=queue,
        rank=np.zeros(nodes),
        touched=np.zeros(vans, dtype=bool),
        cost=np.zeros(vans),
        accepted=fleet.stops.copy(),
        accepted_end=fleet.end.copy(),
        accepted_queue=queue.copy(),
        best=fleet.stops.copy(),
        best_end=fleet.end.copy(),
        totals=np.full(2, np.inf),
        offers=np.zeros((_OFFERS + 1, 3)),
        forfeit=float(100 * span + 1),
        generator=new_generator(seed),
    )
    start(network, walk)
    return walk


def search(conditions: Conditions, budget: Budget) -> Plan | None:
    network = pack_network(conditions)
    customers, is_timed = len(network.demand) - 1, network.by_duration or math.isfinite(network.max_duration)
    steps = budget.iterations or max(customers, 50) * (TIMED_STEPS if is_timed else STEPS)
    steps = _LONGEST_RUN * customers if budget.use_all_time else steps

    def run(_: int, own: Budget) -> Walk:
        walk = new_walk(conditions, network, own.seed)
        scale = max(float(walk.fleet.length[np.arange(len(walk.cost)), walk.fleet.end].sum()) / customers, 1e-9)
        for stretch, temperature in cooling(steps, own, HOT * scale, COLD * scale):
            take_steps(network, walk, stretch, temperature)
        return walk

    best = min(independent_runs(run, 1, budget), key=lambda walk: walk.totals[1])
    routes = routes_of(best.fleet._replace(stops=best.best, end=best.best_end))
    return plan_of(network, routes) if sum(map(len, routes)) == customers else None
