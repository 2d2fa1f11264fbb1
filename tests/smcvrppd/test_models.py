"""The model over arcs and its extensions against brute force, and the bounds that `exact` builds on."""

import math
import os
from itertools import pairwise, permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest

import stochroute as sr
from stochroute.evaluation.smcvrppd.checker import by_enumeration
from stochroute.instances.smcvrppd.data import Sample, draw_sample
from stochroute.models.decompositions.smcvrppd import columns, completions
from stochroute.models.decompositions.smcvrppd.columns import Columns
from tests.smcvrppd.tiny import brute_force, tiny_instance

MORE = int(os.environ.get("STOCHROUTE_SEEDS", 1))


@pytest.mark.parametrize("seed", range(10 * MORE))
def test_mip_equals_brute_force(seed):
    instance = tiny_instance(seed, 3, depots=1 + seed % 3)
    sample = sr.sample(instance, scenarios=4, seed=seed) if seed % 4 > 1 else instance
    options = {"solver": ["highs", "scip"][seed // 2 % 2], "warm_start": seed % 5 < 2, "iterations": 1}
    present = [[request in each.requests for request in range(3)] for each in sample.scenarios] or None
    result = sr.solve(sr.from_dict(sr.to_dict(sample)), "mip", **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(brute_force(instance, present), abs=1e-5))


def test_mip_sees_tiny_distances_where_each_load_stays_in_place():
    far = [(0, 2), (0, 4), (0, 6), (3, 2), (3, 6), (4, 6), (5, 6), (6, 1)]
    distance = [[5e-9 * ((i, j) in far) for j in range(7)] for i in range(7)]
    requests = [{"pickup": p, "delivery": d, "probability": c} for p, d, c in [(1, 6, 1), (2, 4, 0.1), (3, 5, 0.5)]]
    data = {"problem": "smcvrppd", "depots": [0], "capacity": 9, "distance": distance, "requests": requests}
    result = sr.solve(sr.from_dict(data), "mip", warm_start=False)
    assert (result.status, result.objective) == ("optimal", 0)


def all_plans(instance):
    for homes in product(instance.depots, repeat=len(instance.requests)):
        yield from product(*(routes_from(depot, instance.requests, homes) for depot in instance.depots))


def routes_from(depot, requests, homes):
    own = [request for request, home in zip(requests, homes, strict=True) if home == depot]
    orders = permutations(node for request in own for node in request[:2])
    return [(depot, *order) for order in orders if all(order.index(r[0]) < order.index(r[1]) for r in own)]


@pytest.mark.parametrize("seed", range(3))
def test_an_extended_first_stage_equals_brute_force(seed):
    instance = tiny_instance(seed, 3, capacity=1)
    best = sr.solve(instance, "exact")
    closed = tuple(max(best.plan["routes"], key=len)[1:3])
    first = instance.depots[0]

    def rules(model):
        model.closed = pyo.Constraint(expr=model.drive[closed] == 0)
        model.cost.expr += 7 * sum(model.serves[first, :])

    optimum = min(
        sum(sum(by_enumeration(instance, route)) for route in plan) + 7 * (len(plan[0]) // 2)
        for plan in all_plans(instance)
        if all(closed not in pairwise(route) for route in plan)
    )
    result = sr.solve(instance, extend=rules)
    assert (result.method, result.status, result.objective) == ("mip", "optimal", pytest.approx(optimum, abs=1e-5))
    assert sr.evaluate(instance, result, extend=rules).objective == pytest.approx(optimum, abs=1e-5)
    assert sr.evaluate(instance, best, extend=rules).violations == ["it breaks closed of the extension"]


def test_an_extended_second_stage_equals_brute_force():
    instance = sr.generate("smcvrppd", requests=3, depots=2, capacity=1)
    direct = [instance.distance[request[:2]] for request in instance.requests]

    def free_outsourcing(model):
        for weight, day in zip(model.sample.weights, model.day.values(), strict=True):
            assert len(day.carried) == len(day.outsourced) * (len(day.outsourced) - 1)  # also where nobody comes
            model.cost.expr -= weight * sum(direct[r] * day.outsourced[r] for r in day.outsourced)

    optimum = min(sum(by_enumeration(instance, route)[0] for route in plan) for plan in all_plans(instance))
    result = sr.solve(instance, extend=free_outsourcing)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-5))
    assert optimum < sr.solve(instance, "exact").objective


def test_a_study_of_an_extended_model_keeps_the_rule():
    instance = sr.generate("smcvrppd", requests=3, depots=2, capacity=1)

    def apart(model):
        model.apart = pyo.Constraint(instance.depots, rule=lambda _, v: model.serves[v, 0] + model.serves[v, 1] <= 1)

    study = sr.run_saa(instance, extend=apart, sample_size=6, replications=2, candidates=1, evpi_size=0)
    assert study.gap.certified and all(len(route) > 1 for route in study.plan["routes"])


@pytest.fixture(params=["precise", "coarse", "in blocks", "split", "without loads", "apart"])
def kind_of_table(request, monkeypatch):
    """Each of the savings that large instances need, on a small one."""
    if request.param == "coarse":
        monkeypatch.setattr(completions, "_MOST_PRECISE_BYTES", 0)
    if request.param == "in blocks":
        monkeypatch.setattr(completions, "_DIGITS_IN_A_BLOCK", 1)
    if request.param == "split":
        monkeypatch.setattr(columns, "_FEWEST_TO_SPLIT", 2)
    if request.param in ("without loads", "apart"):
        monkeypatch.setattr(completions, "MOST_BYTES", 0)
    if request.param == "apart":
        monkeypatch.setattr(columns, "MOST_BYTES", 0)
        monkeypatch.setattr(columns, "_MOST_FOR_OWN_TABLE", 2)


@pytest.mark.parametrize("seed", range(4 * MORE))
def test_no_column_starts_above_its_cheapest_route_which_is_then_found(seed, kind_of_table):
    instance = tiny_instance(seed, 3, depots=3, capacity=1 + seed % 3)
    table = Columns(Sample(instance))
    table.bound_all(sr.Budget())
    bounds = table.costs.copy()
    for (van, depot), members in product(enumerate(instance.depots), range(1, 8)):
        homes = [depot if members >> request & 1 else None for request in range(3)]
        cheapest = min(sum(by_enumeration(instance, route)) for route in routes_from(depot, instance.requests, homes))
        table.solve(van, members, 2 * cheapest + 1, sr.Budget())
        assert bounds[van, members] - 1e-9 <= cheapest == pytest.approx(table.costs[van, members])
    assert bounds.max() > 0


@pytest.mark.parametrize("capacity", [1, 2, 7])
@pytest.mark.parametrize("precise_bytes", [0, 10**9])
def test_threads_that_share_the_blocks_of_a_table_change_no_bound(capacity, precise_bytes, monkeypatch):
    monkeypatch.setattr(completions, "_MOST_PRECISE_BYTES", precise_bytes)
    sample = Sample(tiny_instance(0, 7, capacity=capacity))
    whole, in_blocks = Columns(sample), Columns(sample)
    whole.bound_all(sr.Budget())
    monkeypatch.setattr(completions, "_DIGITS_IN_A_BLOCK", 3)
    in_blocks.bound_all(sr.Budget(threads=3))
    assert whole.costs[:, -1].min() > 0 and np.array_equal(whole.costs, in_blocks.costs)


def test_with_one_scenario_and_room_for_all_the_first_bound_is_exact():
    instance = tiny_instance(1, 4, capacity=4)
    sample = draw_sample(instance, sr.Draw(1, 0))
    table = Columns(Sample(instance, np.ones_like(sample.present)))
    table.bound_all(sr.Budget())
    bound = table.costs[0, -1]
    table.solve(0, 15, math.inf, sr.Budget())
    assert bound == pytest.approx(table.costs[0, -1])


def test_too_many_requests_for_a_proof():
    with pytest.raises(sr.InputError, match="up to 15 requests; use heuristic"):
        sr.solve(sr.generate("smcvrppd", requests=16), "exact")
    with pytest.raises(sr.InputError, match="scenarios"):
        sr.solve(sr.generate("smcvrppd", requests=20), "mip")
