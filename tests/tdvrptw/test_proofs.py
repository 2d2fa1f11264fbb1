"""`exact` and `mip` against brute force, against each other, and against published optima."""

import json
import math
import os
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest

import stochroute as sr
from stochroute.evaluation.tdvrptw.checker import totals
from stochroute.instances.tdvrptw.data import Conditions, Settings
from stochroute.models.decompositions.branch_cut_price import tree
from stochroute.models.decompositions.branch_cut_price.columns import NO_COLUMNS
from stochroute.models.decompositions.branch_cut_price.pricer import NOTHING
from stochroute.models.decompositions.tdvrptw.exact import prove_from
from stochroute.models.decompositions.tdvrptw.pricer import FunctionPricer
from tests.countdown import Countdown
from tests.tdvrptw.tiny import brute_force, route_cost, tiny_conditions

OBJECTIVES = ["distance", "duration"]
MORE = int(os.environ.get("STOCHROUTE_SEEDS", 1))


def changed(conditions, **fields):
    return Conditions.of(sr.from_dict(sr.to_dict(conditions.instance) | fields), conditions.settings)


def varied(seed, customers, objective):
    """The seed also decides on classes of road, service at the depot, and a fleet that may be too small."""
    conditions = tiny_conditions(seed, customers, 30 * (seed % 7 == 2), [0, 0, 2, 3][seed % 4], objective=objective)
    return changed(conditions, vehicles=[None, 2, None, 3, None, 1][seed // 2 % 6])


def cold_proof(conditions):
    """The cost and the bound, with no search before it. Without a plan, the cost is infinite."""
    plan, bound = prove_from(conditions, None, NO_COLUMNS, "highs", sr.Budget())
    return math.inf if plan is None else totals(conditions, plan)["objective"], bound


def solved(conditions, method, **options):
    """The proven optimum, which is infinite if there is no plan."""
    result = sr.solve(conditions.instance, method, **conditions.settings.model_dump(exclude_unset=True), **options)
    assert result.status in ("optimal", "infeasible"), result.notes
    return result.objective if result.status == "optimal" else math.inf


@pytest.mark.parametrize(("seed", "objective"), list(product(range(20 * MORE), OBJECTIVES)))
def test_exact_equals_brute_force(seed, objective):
    conditions = varied(seed, 6, objective)
    optimum = pytest.approx(brute_force(conditions), abs=1e-5)
    assert cold_proof(conditions) == (optimum, optimum)
    assert solved(conditions, "exact", iterations=1) == optimum


@pytest.mark.parametrize(("seed", "objective"), list(product(range(12 * MORE), OBJECTIVES)))
def test_mip_equals_brute_force(seed, objective):
    conditions = varied(seed, 5, objective)
    found = solved(conditions, "mip", solver=["highs", "scip"][seed % 2], warm_start=seed % 5 < 2, iterations=1)
    assert found == pytest.approx(brute_force(conditions), abs=1e-5)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("with_cuts", [True, False])
def test_cuts_and_branching_reach_the_optimum_that_enumeration_does(objective, with_cuts, monkeypatch):
    cases = [tiny_conditions(seed, 14, classes=seed % 3, objective=objective) for seed in range(6 * MORE)]
    optima = [cold_proof(conditions)[0] for conditions in cases]
    used = []

    def watching(function):
        return lambda *arguments: used.append(function) or function(*arguments)

    monkeypatch.setattr(FunctionPricer, "enumerate_routes", lambda *_: NOTHING)
    monkeypatch.setattr(tree, "violated_cuts", watching(tree.violated_cuts) if with_cuts else lambda *_: None)
    monkeypatch.setattr(tree, "branches", tree.branches if with_cuts else watching(tree.branches))
    for conditions, optimum in zip(cases, optima, strict=True):
        assert cold_proof(conditions) == pytest.approx((optimum, optimum), abs=1e-5)
        assert sr.solve(conditions.instance, objective=objective, iterations=500).objective >= optimum - 1e-6
    assert used


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_bound_taken_at_any_interruption_is_valid(objective):
    conditions = tiny_conditions(4, 12, classes=2, objective=objective)
    optimum = solved(conditions, "exact")
    results = [
        Countdown(looks).solve(conditions.instance, "exact", objective=objective, iterations=1)
        for looks in range(0, 300, 12)
    ]
    bounds = [result.bound for result in results if result.status == "feasible" and result.bound]
    assert bounds and max(bounds) <= optimum + 1e-6
    assert all(result.objective == pytest.approx(optimum) for result in results if result.status == "optimal")


def in_other_units(conditions, time=1.0, distance=1.0, shift=0.0):
    data = sr.to_dict(conditions.instance)

    def moments(pair):
        return [shift + time * each for each in pair]

    return changed(
        conditions,
        hours=moments(data["hours"]),
        max_duration=data.get("max_duration") and time * data["max_duration"],
        customers=[
            each | {"service": time * each["service"], "window": moments(each["window"])} for each in data["customers"]
        ],
        class_speeds=[[[shift + time * start, factor] for start, factor in own] for own in data["class_speeds"]],
        distance=(distance * conditions.distance).tolist(),
        travel_time=(time * conditions.time).tolist(),
    )


@pytest.mark.parametrize(("seed", "objective"), list(product(range(1, 3 * MORE + 1), OBJECTIVES)))
@pytest.mark.parametrize("units", [{"shift": 1.7e9}, {"time": 1e-3, "distance": 1e-6}, {"time": 1e5, "distance": 1e9}])
def test_units_change_no_optimum(seed, objective, units):
    conditions = tiny_conditions(seed, 5, classes=2, objective=objective)
    optimum = brute_force(conditions) * units.get("time" if objective == "duration" else "distance", 1)
    other = in_other_units(conditions, **units)
    for method in ("exact", "mip"):
        assert solved(other, method, iterations=1) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("seed", range(MORE))
@pytest.mark.parametrize("units", [{"shift": 1.7e9}, {"time": 1 / 1440}, {"time": 1e5}])
def test_rounding_errors_of_many_routes_do_not_spoil_a_proof(seed, units):
    conditions = changed(tiny_conditions(seed, 40, classes=2, objective="duration"), capacity=4)
    optimum = solved(conditions, "exact", iterations=100) * units.get("time", 1)
    assert solved(in_other_units(conditions, **units), "exact", iterations=100) == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize(("seed", "objective"), list(product(range(3 * MORE), OBJECTIVES)))
@pytest.mark.parametrize("oddity", ["closed arcs", "endless day", "one place"])
def test_odd_instances_are_proven_too(seed, objective, oddity):
    conditions = tiny_conditions(seed, 5, classes=seed % 3, objective=objective)
    is_closed = np.random.default_rng(seed).random((6, 6)) < 0.4
    is_closed[0] = is_closed[:, 0] = False
    customers = sr.to_dict(conditions.instance)["customers"]
    fields = {
        "closed arcs": {"distance": np.where(is_closed, 2**31, conditions.distance).tolist()},
        "endless day": {"hours": [0, 1e9], "customers": [each | {"window": [0, 1e9]} for each in customers]},
        "one place": {
            "coordinates": [[0, 0]] + [[3, 4]] * 5,
            "travel_time": None,
            "customers": [each | {"service": 0, "demand": 0} for each in customers],
        },
    }[oddity]
    odd = changed(conditions, **fields)
    for method in ("exact", "mip"):
        assert solved(odd, method, iterations=1) == pytest.approx(brute_force(odd), abs=1e-5)


@pytest.mark.parametrize(("seed", "objective"), list(product(range(3), OBJECTIVES)))
def test_an_extended_model_equals_brute_force(seed, objective):
    conditions = tiny_conditions(seed, 5, classes=seed, objective=objective)
    best = sr.solve(conditions.instance, "exact", objective=objective)
    closed = tuple(max(best.plan["routes"], key=len)[:2])
    cost = route_cost(conditions)

    def rules(model):
        model.closed = pyo.Constraint(expr=model.drive[closed] == 0)
        model.cost.expr += 25 * sum(model.drive[0, :])

    result = sr.solve(conditions.instance, extend=rules, objective=objective)
    optimum = brute_force(conditions, lambda route: math.inf if closed in pairwise(route) else 25 + cost(route))
    assert (result.method, result.status, result.objective) == ("mip", "optimal", pytest.approx(optimum, abs=1e-5))
    assert sr.evaluate(conditions.instance, result, extend=rules).objective == pytest.approx(optimum, abs=1e-5)
    assert sr.evaluate(conditions.instance, best, extend=rules).violations == ["it breaks closed of the extension"]


def test_an_extension_may_not_touch_the_times():
    def later(model):
        model.later = pyo.Constraint(expr=sum(model.timing.delay.values()) >= 1)

    with pytest.raises(sr.InputError, match="timing"):
        sr.solve(tiny_conditions(1, 3).instance, extend=later)


def test_too_many_customers_for_a_proof():
    with pytest.raises(sr.InputError, match="up to 200 customers; use heuristic or matheuristic"):
        sr.solve(sr.generate("tdvrptw", customers=201), "exact")


@pytest.mark.parametrize("name", ["C101_25", "R103_25", "RC105_25", "R201_25", "R101_50"])
def test_dabias_published_optima_are_proven(name, public_data):
    published = json.loads(public_data("dabia/solutions.json").read_text())
    (value,) = (each["value"] for each in published if each["instance_name"] == name)
    result = sr.solve(sr.read(public_data(f"dabia/{name}.json")), "exact", iterations=100)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, rel=1e-9))


@pytest.mark.parametrize(("name", "tenths"), [("R101_25", 6171), ("RC101_25", 4611), ("C101_50", 3624)])
def test_at_constant_speed_solomons_optima_are_proven(name, tenths, public_data):
    """Dabia's files hold Solomon's distances in tenths."""
    instance = sr.read(public_data(f"dabia/{name}.json"))
    conditions = Conditions.of(instance, Settings(speed_profile="TD0", objective="distance"))
    assert solved(conditions, "exact", iterations=100) == pytest.approx(tenths)


@pytest.mark.parametrize(("start", "day"), [(0, 604_800_000), (9e11, 86_400_000)])
def test_a_duration_is_proven_where_the_best_departure_lies_far_into_a_long_day(start, day):
    data = {"problem": "tdvrptw", "objective": "duration", "hours": [start, start + day], "capacity": 1}
    data |= {"speed_profile": [[start, 0.5], [start + 0.8 * day, 1]], "distance": [[0, 60_000], [60_000, 0]]}
    customer = {"demand": 1, "service": 0, "window": data["hours"]}
    result = sr.solve(sr.from_dict(data | {"customers": [customer]}), "exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(120_000))


def test_the_last_digit_of_an_epoch_time_does_not_refute_a_proof():
    at = 1_700_000_000
    stays = [(480, [at + 7380, at + 7380]), (360, [at + 6300, at + 6900])]
    data = {"problem": "tdvrptw", "objective": "duration", "hours": [at, at + 12_000], "capacity": 1, "vehicles": 3}
    data["customers"] = [{"demand": 0, "service": service, "window": window} for service, window in stays]
    data["speed_profile"] = [[at + 4080, 100], [at + 10_080, 0.1], [at + 12_720, 0.01]]
    result = sr.solve(sr.from_dict(data | {"distance": [[0, 180, 0], [180, 0, 0], [0, 0, 0]]}), "exact")
    assert (result.status, result.objective) == ("optimal", pytest.approx(480 + 360 + 2 * 1.8))
