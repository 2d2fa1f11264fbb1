"""The exact method: recourse never crosses routes, so a sample problem is set partitioning over routes."""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stochroute.budget import Budget, OutOfTime, check_time
from stochroute.evaluation.vrprdl.checker import route_violations
from stochroute.evaluation.vrprdl.traffic import pack_traffic
from stochroute.heuristics.vrprdl.regrouping import regroup
from stochroute.heuristics.vrprdl.search import Search, best_of
from stochroute.heuristics.vrprdl.state import Network
from stochroute.instances.vrprdl.data import Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.instances.vrprdl.travel import whole_table
from stochroute.models.decompositions.branch_cut_price.columns import NO_COLUMNS, Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals, better
from stochroute.models.decompositions.branch_cut_price.incumbent import RouteProblem
from stochroute.models.decompositions.branch_cut_price.tree import prove
from stochroute.models.decompositions.vrprdl.arc_bounds import arc_bounds, big_cost, cheapest_entries
from stochroute.models.decompositions.vrprdl.day_sets import Day
from stochroute.models.decompositions.vrprdl.graph import covering_of, planning_graph
from stochroute.models.decompositions.vrprdl.ng_pricer import NgPricer
from stochroute.models.decompositions.vrprdl.policy_pricer import PolicyPricer, cheapest_of_each_set
from stochroute.models.decompositions.vrprdl.r0_pricer import R0Pricer
from stochroute.models.decompositions.vrprdl.relaxations import WaitAndSee, under_arc_bounds
from stochroute.models.decompositions.vrprdl.set_pricer import SetPricer
from stochroute.models.decompositions.vrprdl.set_values import SetValues

SMALL = 20  # customers. Up to here, exact pricing is quicker than a relaxation
_FEW_SCENARIOS = 64  # with a clock for each of more, labels seldom dominate each other, and fill the memory
_RELAXATION_SHARE = 0.9  # of the time, at most. Where it takes so long, no proof would have got far
_SET_PRICING_SHARE = 0.97  # its last step may not look at the clock

OwnPricer = NgPricer | PolicyPricer | SetPricer


def exact(sample: Sample, solver: str, budget: Budget, given: Routes | None = None) -> tuple[Routes | None, float]:
    """The best plan found, and a bound. The bound is infinite if there is proven to be no plan."""
    search = Search(sample, given)
    iterations = budget.iterations or search.default_iterations // 2
    runs = search.runs(replace(budget.for_warm_start(), iterations=iterations), pooled=True)
    best = best_of(runs)
    try:
        check_time(budget)
        problem, pricer = route_problem(sample, search.network, budget)
    except OutOfTime:
        return best.routes, float(cheapest_entries(sample).sum())
    start = Columns.of(zip(best.route_costs, best.routes or (), strict=True))
    known = cheapest_of_each_set([run.pool for run in runs])
    if isinstance(pricer, SetPricer):  # the search's costs are those of R4
        routes = regroup(sample, search.network, best.routes, budget.share(0.12)) if best.routes else ()
        began = time.time()
        start = pricer.values.of(Columns.of((0.0, route) for route in routes).stops, budget)
        replanning = budget.threads * (time.time() - began)  # the last plan takes as long again, on one thread
        budget = budget.share(_SET_PRICING_SHARE).shifted(-replanning)
        known = NO_COLUMNS
    centre = Duals.of_customers(problem.covering, cheapest_entries(sample))
    if not sample.deterministic and len(start) and problem.covering.customers > SMALL:
        with suppress(OutOfTime):
            centre = _relaxed(sample, search.network, pricer, start, centre, budget)
    plan, bound = prove(problem, pricer, centre, start, known, solver, budget)
    return plan or best.routes, bound


def route_problem(sample: Sample, network: Network, budget: Budget) -> tuple[RouteProblem, OwnPricer]:
    """The set partitioning problem and its pricer. Raises OutOfTime if the budget is spent first."""
    instance = sample.instance
    covering = covering_of(network, instance.owner, sample.vehicles)
    traffic = pack_traffic(sample)
    pricer: OwnPricer
    if sample.deterministic:
        pricer = NgPricer.on(planning_graph(network, covering, network.distance))
    else:
        times = sample.matrices(budget)
        traffic = traffic._replace(travel=whole_table(times))
        graph = planning_graph(network, covering, arc_bounds(sample, traffic, times, budget))
        if sample.replans:
            days = (Day(network, covering, traffic, scenario, matrix) for scenario, matrix in enumerate(times))
            pricer = SetPricer(graph, days, SetValues(sample, traffic))
        elif traffic.policy.skips or covering.customers <= SMALL or len(traffic.weights) > _FEW_SCENARIOS:
            pricer = PolicyPricer(graph, traffic)
        else:
            pricer = R0Pricer.in_traffic(graph, traffic)
    problem = RouteProblem(
        covering=covering,
        is_route=lambda route: not route_violations(sample, route),
        big_cost=big_cost(sample, traffic),
        whole_costs=sample.deterministic and bool((instance.distance % 1 == 0).all()),
    )
    return problem, pricer


def _relaxed(
    sample: Sample, network: Network, pricer: OwnPricer, start: Columns, centre: Duals, budget: Budget
) -> Duals:
    """The duals of the relaxation that suits the recourse."""
    own = budget.share(_RELAXATION_SHARE)
    if isinstance(pricer, NgPricer) or not (pricer.traffic.detour_weight and pricer.traffic.policy.skips):
        return under_arc_bounds(pricer.graph, start, centre, own)
    nothing = Duals.of_customers(centre.covering, np.zeros(centre.covering.customers))
    mean, by_scenario = WaitAndSee(network, pricer.traffic, sample.matrices(own)).duals(start, nothing, own)
    if isinstance(pricer, SetPricer):
        pricer.shift_like(by_scenario)
    return better(centre, mean)
