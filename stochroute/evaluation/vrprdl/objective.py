"""What a whole plan costs in each scenario of a sample: Algorithm 2 of Sampaio et al."""

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import give_way
from stochroute.evaluation.vrprdl.checker import planned_distance
from stochroute.evaluation.vrprdl.policies import (
    DETOURS,
    MISSED,
    OVERTIME,
    PENALTIES,
    Scratch,
    apply_policy,
    expected_recourse,
    new_scratch,
)
from stochroute.evaluation.vrprdl.replanning import replan
from stochroute.evaluation.vrprdl.traffic import Traffic, pack_traffic
from stochroute.instances.vrprdl.data import DEPOT, Route, Routes
from stochroute.instances.vrprdl.sample import Sample
from stochroute.jit import kernel


def evaluate_plan(sample: Sample, routes: Routes) -> dict[str, Floats]:
    """The plan's `objective` and its parts, each by scenario. The deterministic problem has one."""
    distance = planned_distance(sample.instance, routes)
    if sample.deterministic:
        return {"objective": np.array([distance])}
    traffic = pack_traffic(sample)
    parts = np.zeros((4, len(sample.weights)))
    for route in filter(None, routes):
        give_way()
        parts += replan(traffic, route)[0] if sample.settings.recourse == "full" else _recourse_parts(traffic, route)
    return {
        "objective": distance + parts[PENALTIES] + parts[OVERTIME] + parts[DETOURS],
        "distance": np.full(len(sample.weights), distance),
        "penalties": parts[PENALTIES],
        "overtime_cost": parts[OVERTIME],
        **({"detours": parts[DETOURS]} if traffic.detour_weight else {}),
        "missed_customers": parts[MISSED],
    }


def expected_cost(sample: Sample, routes: Routes) -> float:
    costs = evaluate_plan(sample, routes)["objective"]
    return float(costs[0] if sample.deterministic else sample.weights @ costs)


def costs_by_scenario(sample: Sample, stops: Ints) -> Floats:
    """Under R0 to R4, the whole cost of many routes of one length: a row each, and a column for each scenario."""
    traffic = pack_traffic(sample)
    routes = list(map(tuple, stops.tolist()))
    recourse = [_recourse_parts(traffic, route)[[PENALTIES, OVERTIME, DETOURS]].sum(axis=0) for route in routes]
    return np.array([[planned_distance(sample.instance, (route,))] for route in routes]) + recourse


def recourse_costs(sample: Sample, stops: Ints) -> Floats:
    """Under R0 to R4, the expected recourse cost of many routes: a row each, padded with the depot."""
    scratch = new_scratch(stops.shape[1], len(sample.weights))
    return _recourse_costs(pack_traffic(sample), np.ascontiguousarray(stops), (stops != DEPOT).sum(axis=1), scratch)


def miss_chances(sample: Sample, routes: Routes) -> list[float]:
    """For each stop of the plan, in order: the chance that its customer is not served at all."""
    traffic = pack_traffic(sample)
    owner = sample.instance.owner
    chances = []
    for route in filter(None, routes):
        give_way()
        if not traffic.policy.skips:  # what is missed does not depend on later stops
            so_far = [sample.weights @ _recourse_parts(traffic, route[:end])[MISSED] for end in range(len(route) + 1)]
            chances += np.diff(so_far).tolist()
            continue
        if sample.settings.recourse == "full":
            days = replan(traffic, route)[1]
        else:
            days = _driven(traffic, np.array(route), new_scratch(len(route), len(sample.weights))).tolist()
        served = [set(map(owner.get, day)) for day in days]
        chances += [float(sample.weights @ [owner[stop] not in day for day in served]) for stop in route]
    return chances


def _recourse_parts(traffic: Traffic, route: Route) -> Floats:
    scratch = new_scratch(len(route), len(traffic.weights))
    _fill_parts(traffic, np.array(route, dtype=np.int64), scratch)
    return scratch.parts


@kernel
def _fill_parts(traffic: Traffic, route: Ints, scratch: Scratch) -> None:
    expected_recourse(traffic, route, scratch)


@kernel
def _recourse_costs(traffic: Traffic, stops: Ints, sizes: Ints, scratch: Scratch) -> Floats:
    costs = np.zeros(len(stops))
    for route in range(len(stops)):
        costs[route] = expected_recourse(traffic, stops[route, : sizes[route]], scratch)
    return costs


@kernel
def _driven(traffic: Traffic, route: Ints, scratch: Scratch) -> Ints:
    """The stops served in each scenario, padded with the depot."""
    driven = np.zeros((len(traffic.weights), len(route)), dtype=np.int64)
    for scenario in range(len(driven)):
        for step in range(apply_policy(traffic, scenario, route, scratch)):
            driven[scenario, step] = scratch.driven[step]
    return driven
