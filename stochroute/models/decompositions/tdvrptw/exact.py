"""The exact method: set partitioning over routes, by branch-cut-and-price."""

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.budget import Budget, announcing_as
from stochroute.evaluation.tdvrptw.checker import route_faults
from stochroute.evaluation.tdvrptw.functions import best_departure, route_costs
from stochroute.evaluation.tdvrptw.network import Network, open_arcs, pack_network, within_a_useful_day
from stochroute.heuristics.tdvrptw.fleet import longest_route
from stochroute.heuristics.tdvrptw.search import plan_of, vans_of
from stochroute.instances.tdvrptw.data import DEPOT, Conditions, Plan, Route
from stochroute.models.decompositions.branch_cut_price.columns import Columns, Covering
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.incumbent import RouteProblem
from stochroute.models.decompositions.branch_cut_price.pricer import CuttingPricer
from stochroute.models.decompositions.branch_cut_price.tree import prove
from stochroute.models.decompositions.branch_cut_price.warm_up import warm_up_pricers
from stochroute.models.decompositions.tdvrptw.graph import Graph
from stochroute.models.decompositions.tdvrptw.pricer import FunctionPricer
from stochroute.models.decompositions.vrprdl import graph as by_arcs
from stochroute.models.decompositions.vrprdl.ng_pricer import NgPricer
from stochroute.models.matheuristics.tdvrptw import search_and_partition
from stochroute.models.scaling.tdvrptw import cost_unit, in_unit

_NEARLY_FULL = 0.9  # where a route of the start is, loads count from the beginning


def exact(conditions: Conditions, solver: str, budget: Budget, start: Plan | None = None) -> tuple[Plan | None, float]:
    """The best plan found, and a bound that is infinite if there is none."""
    routes, seen = search_and_partition(conditions, solver, budget.for_warm_start(), start)
    return prove_from(conditions, routes, seen, solver, budget)


def prove_from(
    conditions: Conditions, start: list[Route] | None, known: Columns, solver: str, budget: Budget
) -> tuple[Plan | None, float]:
    """`known` are routes that a search saw."""
    unit = cost_unit(conditions)
    given = pack_network(conditions)
    network = in_unit(given, unit)
    stops = Columns.of((0.0, route) for route in start or ()).stops
    first = Columns(route_costs(network, stops), stops)
    is_open = open_arcs(network)
    if start:
        is_open &= _least_costs(network) <= first.cost.sum()
    problem = route_problem(conditions, network, is_open)
    is_nearly_full = not start or network.demand[stops].sum(axis=1).max() > _NEARLY_FULL * network.capacity
    pricer = pricer_of(within_a_useful_day(network, is_open), problem.covering, is_open, bool(is_nearly_full))
    entries = _least_costs(network).min(axis=0, where=is_open, initial=problem.big_cost)
    centre = Duals.of_customers(problem.covering, entries[1:])
    with announcing_as(lambda routes: plan_of(given, routes)):
        routes, bound = prove(problem, pricer, centre, first, Columns(known.cost / unit, known.stops), solver, budget)
    return None if routes is None else plan_of(given, list(routes)), bound * unit


def warm_up(toy: Conditions, real: Conditions) -> None:
    """Run the kernels of the pricer that the real problem takes."""
    network = pack_network(toy)._replace(by_duration=_needs_functions(pack_network(real)))
    is_open = open_arcs(network)
    problem = route_problem(toy, network, is_open)
    warm_up_pricers(problem, [pricer_of(network, problem.covering, is_open, strict=True)])


def _least_costs(network: Network) -> Floats:
    """By arc: what a route pays at least to reach its head, and to serve it."""
    return network.time / network.speeds.factor.max() + network.service if network.by_duration else network.distance


def route_problem(conditions: Conditions, network: Network, is_open: Flags) -> RouteProblem:
    customers = len(network.demand) - 1
    covering = Covering(customers, np.append(customers, np.arange(customers)), vans_of(conditions))
    day = float(within_a_useful_day(network, is_open).closes[DEPOT]) - network.dawn + network.depot_service
    longest_arc = float(network.distance.max(where=is_open, initial=0.0))
    given = pack_network(conditions)
    return RouteProblem(
        covering=covering,
        is_route=lambda route: not route_faults(conditions, route, best_departure(given, [DEPOT, *route, DEPOT])),
        big_cost=1 + (covering.vehicles * day if network.by_duration else 2 * customers * longest_arc),
        whole_costs=not network.by_duration and bool((network.distance % 1 == 0).all()),
    )


def _needs_functions(network: Network) -> bool:
    return bool(network.by_duration or np.isfinite(network.max_duration) or network.speeds.factor.shape[1] > 1)


def pricer_of(network: Network, covering: Covering, is_open: Flags, strict: bool) -> CuttingPricer:
    """Where labels need no functions, the VRPRDL's pricer will do, whose two directions meet halfway."""
    if _needs_functions(network):
        return FunctionPricer.on(Graph.of(network, covering, is_open), strict)
    factors = network.speeds.factor[network.speeds.road, 0]
    graph = by_arcs.Graph(
        covering=covering,
        arcs=is_open,
        cost=network.distance,
        time=network.service[:, None] + network.time / factors,
        opens=np.maximum(network.opens - network.dawn, 0),
        closes=network.closes - network.dawn,
        demand=network.demand,
        capacity=network.capacity,
        longest=longest_route(network, slice(1, None)),
    )
    pricer = NgPricer.on(graph)
    pricer.workspace.strict = strict
    return pricer
