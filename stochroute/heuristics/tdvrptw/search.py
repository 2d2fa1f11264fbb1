"""The methods: our annealing, and the thesis's insertion and exchange."""

import math
from collections.abc import Callable
from dataclasses import replace

from stochroute.budget import Budget, announce
from stochroute.evaluation.tdvrptw.functions import best_departure
from stochroute.evaluation.tdvrptw.network import Network, pack_network
from stochroute.heuristics.alarm import alarm, lowered_flag
from stochroute.heuristics.annealing import independent_runs
from stochroute.heuristics.tdvrptw.annealer import Annealer, Outcome, SearchSpace
from stochroute.heuristics.tdvrptw.closures import find_closures, sealed
from stochroute.heuristics.tdvrptw.exchange import Exchanges
from stochroute.heuristics.tdvrptw.fleet import longest_route
from stochroute.heuristics.tdvrptw.insertion import insert_all
from stochroute.heuristics.tdvrptw.routing import Routing
from stochroute.heuristics.tdvrptw.walk import take_steps
from stochroute.instances.tdvrptw.data import DEPOT, Conditions, Plan, Route

STEPS = 500
STEPS_BY_DURATION = 200
STEPS_UNDER_A_LIMIT = 60
"""For each customer. Durations make a step dearer, and a limit on them more so."""
_LONGEST_RUN = 20_000
_LONGEST_RUN_PER_PAIR = 60
"""For each customer, and for each pair of them. With time for more steps, new runs gain more."""
_GRACE = 0.25
"""The seconds past the deadline in which the first routes may still be finished, since no plan is worse."""
_MOST_NODES_IN_GRACE = 1000


def plan_of(network: Network, routes: list[Route]) -> Plan:
    used = tuple(filter(None, routes))
    return Plan(used, tuple(best_departure(network, [DEPOT, *route, DEPOT]) for route in used))


def vans_of(conditions: Conditions) -> int:
    customers = len(conditions.time) - 1
    return min(conditions.instance.vehicles or customers, customers)


def usual_steps(network: Network) -> int:
    unlimited = STEPS_BY_DURATION if network.by_duration else STEPS
    return max(len(network.demand) - 1, 50) * (
        STEPS_UNDER_A_LIMIT if math.isfinite(network.max_duration) else unlimited
    )


def _is_too_late(conditions: Conditions, budget: Budget) -> bool:
    """Whether the time is up, and merely setting up a search would outlast the grace."""
    return len(conditions.time) > _MOST_NODES_IN_GRACE and budget.spent


def _new_routing(conditions: Conditions, network: Network, vans: int) -> Routing:
    longest = longest_route(network, slice(1, None))
    return Routing(network, [DEPOT] * vans, longest, conditions.settings.move_evaluation)


def constructed(conditions: Conditions, budget: Budget) -> Routing | None:
    """Cheapest insertion. Where closed arcs leave it no place for a customer, the annealing completes its routes."""
    if _is_too_late(conditions, budget):
        return None
    network = pack_network(conditions)
    closures = find_closures(conditions, network)
    vans = vans_of(conditions)
    routing = _new_routing(conditions, network if closures is None else sealed(network, closures), vans)
    customers = range(1, len(network.demand))
    if insert_all(routing, customers, budget):
        return routing
    if closures is None or budget.spent:
        return None
    with alarm(budget.seconds_left) as halt:
        annealer = Annealer(network, closures, vans, halt)
        outcome = annealer.completed(routing.routes, replace(budget, iterations=None))
    routing = _new_routing(conditions, network, vans)
    has_failed = outcome.is_infeasible or closures.are_driven(outcome.routes)
    if has_failed and closures.has_last_resorts and insert_all(routing, customers, budget):  # it weighs their costs
        return routing
    if outcome.is_infeasible:
        return None
    routing.take_over(outcome.routes)
    return routing


def insertion(conditions: Conditions, budget: Budget) -> Plan | None:
    routing = constructed(conditions, budget)
    return None if routing is None else plan_of(routing.network, routing.routes)


def ready_to_exchange(conditions: Conditions, budget: Budget, start: Plan | None = None) -> Exchanges | None:
    """As in section 2.8.3, the start is constructed by distance, whatever the objective, unless it is given."""
    settings = conditions.settings
    by_distance = replace(
        conditions, settings=settings.model_copy(update={"objective": "distance", "move_evaluation": "fb"})
    )
    if (first := start or constructed(by_distance, budget)) is None:
        return None
    routes = list(filter(None, first.routes))
    routing = _new_routing(conditions, pack_network(conditions), len(routes))
    routing.take_over(routes)
    return Exchanges(routing, settings.segment_length, settings.lexicographic)


def exchange(conditions: Conditions, budget: Budget, start: Plan | None = None) -> Plan | None:
    if (moves := ready_to_exchange(conditions, budget, start)) is None:
        return None
    moves.descend(budget)
    return plan_of(moves.routing.network, moves.routing.routes)


def compile_annealing(toy: Conditions) -> None:
    """Run its kernels once. The thesis's methods need them too where arcs are closed."""
    network = pack_network(toy)
    walk = SearchSpace(network).new_walk(vans_of(toy), 0, lowered_flag(), [(1,)])
    take_steps(network, walk, 1, 1.0)


def search(conditions: Conditions, budget: Budget, start: Plan | None = None) -> Plan | None:
    if _is_too_late(conditions, budget):
        return None
    network = pack_network(conditions)
    steps = budget.iterations or usual_steps(network)
    if budget.use_all_time:
        customers = len(network.demand) - 1
        steps = max(usual_steps(network), min(_LONGEST_RUN * customers, _LONGEST_RUN_PER_PAIR * customers**2))
    routes = start.routes if start else ()

    def show(best: Callable[[], Outcome]) -> None:
        announce(lambda: plan_of(network, best().routes))

    with alarm(budget.seconds_left + _GRACE) as halt:
        annealer = Annealer(network, find_closures(conditions, network), vans_of(conditions), halt)
        outcomes = independent_runs(lambda _, own: annealer.run(steps, own, routes, show), 1, budget)
    best = min(outcomes, key=lambda outcome: (outcome.is_infeasible, outcome.cost))
    return None if best.is_infeasible else plan_of(network, best.routes)
