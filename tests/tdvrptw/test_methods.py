from itertools import combinations, product

import numpy as np
import pytest

import stochroute as sr
from stochroute.evaluation.tdvrptw.checker import totals, violations
from stochroute.evaluation.tdvrptw.network import pack_network
from stochroute.heuristics.alarm import lowered_flag
from stochroute.heuristics.tdvrptw import memory
from stochroute.heuristics.tdvrptw.annealer import SearchSpace
from stochroute.heuristics.tdvrptw.search import exchange, insertion, search
from stochroute.heuristics.tdvrptw.walk import take_steps
from stochroute.instances.tdvrptw.data import Conditions, Settings
from tests.tdvrptw.test_functions import WAYS
from tests.tdvrptw.tiny import brute_force, route_cost, tiny_conditions

OBJECTIVES = ["distance", "duration"]


@pytest.mark.parametrize(("seed", "objective"), list(product(range(10), OBJECTIVES)))
@pytest.mark.parametrize("method", [insertion, exchange])
def test_all_five_ways_make_the_same_moves(method, seed, objective):
    ways = [
        tiny_conditions(seed, 60, classes=3 * (seed >= 7), objective=objective, move_evaluation=way) for way in WAYS
    ]
    plans = [method(conditions, sr.Budget()) for conditions in ways]
    assert len(set(plans)) == 1
    assert violations(ways[0], plans[0]) == []


@pytest.mark.parametrize(("seed", "objective"), list(product(range(8), OBJECTIVES)))
@pytest.mark.parametrize("depot_service", [0, 30])
def test_insertion_is_the_plain_cheapest_insertion(seed, objective, depot_service):
    conditions = tiny_conditions(seed, 12, depot_service, 3 * (seed >= 6), objective=objective)
    cost, routes, waiting = route_cost(conditions), [()] * 12, set(range(1, 13))
    while waiting:
        _, van, customer, gap = min(
            (round(cost((*route[:gap], customer, *route[gap:])) - cost(route), 5), van, customer, gap)
            for van, route in enumerate(routes)
            for customer in waiting
            for gap in range(len(route) + 1)
        )
        routes[van] = (*routes[van][:gap], customer, *routes[van][gap:])
        waiting.remove(customer)
    assert insertion(conditions, sr.Budget()).routes == tuple(filter(None, routes))


@pytest.mark.parametrize(("seed", "objective", "lexicographic"), list(product(range(6), OBJECTIVES, [True, False])))
def test_exchange_ends_where_no_exchange_gains(seed, objective, lexicographic):
    settings = {"objective": objective, "segment_length": 3, "lexicographic": lexicographic}
    conditions = tiny_conditions(seed, 24, 30 if seed >= 3 else 0, 3 * (seed >= 4), **settings)
    cost, routes = route_cost(conditions), exchange(conditions, sr.Budget()).routes

    def cuts(route):
        return [(route[:a], route[a:b], route[b:]) for a, b in combinations(range(len(route) + 1), 2) if b - a <= 3]

    for one, other in combinations(routes, 2):
        moved = (cost(a + y + c) + cost(x + b + z) for (a, b, c), (x, y, z) in product(cuts(one), cuts(other)))
        assert min(moved) >= cost(one) + cost(other) - 1e-4


@pytest.mark.parametrize(("seed", "objective"), list(product(range(8), OBJECTIVES)))
@pytest.mark.parametrize(("depot_service", "classes"), [(0, 0), (30, 3)])
def test_heuristic_equals_brute_force(seed, objective, depot_service, classes):
    conditions = tiny_conditions(seed, 6, depot_service, classes, objective=objective)
    plan = search(conditions, sr.Budget())
    assert violations(conditions, plan) == []
    assert totals(conditions, plan)["objective"] == pytest.approx(brute_force(conditions), abs=1e-4)


@pytest.mark.parametrize(("seed", "objective"), list(product(range(4), OBJECTIVES)))
def test_annealing_keeps_its_books_while_the_memory_is_cleared_again_and_again(seed, objective):
    conditions = tiny_conditions(seed, 50, classes=3 * (seed >= 2), objective=objective)
    network, cost = pack_network(conditions), route_cost(conditions)
    walk = SearchSpace(network).new_walk(50, seed, lowered_flag())
    for _ in range(10):
        take_steps(network, walk, 300, 5.0)
        routes = [tuple(stops[1:end].tolist()) for stops, end in zip(walk.fleet.stops, walk.fleet.end, strict=True)]
        assert sorted(np.concatenate(routes)) == list(range(1, 51))
        assert walk.totals[0] == pytest.approx(sum(map(cost, routes)), abs=1e-3)
        assert walk.memory.stack.top[0] < 4 * memory._LITTER


def test_service_at_the_depot_delays_each_departure_and_counts_in_the_duration():
    customer = {"demand": 1, "service": 0, "window": [0, 45]}
    data = {"problem": "tdvrptw", "hours": [0, 99], "capacity": 1, "coordinates": [[0, 0], [10, 0]]}
    data["customers"] = [customer]
    assert "depot_service" not in sr.to_dict(sr.from_dict(data))
    instance = sr.from_dict(data | {"depot_service": 30})
    assert sr.to_dict(instance)["depot_service"] == 30
    result = sr.solve(instance, objective="duration", iterations=10)
    assert (result.objective, result.plan["departures"]) == (50, [30])
    assert sr.evaluate(instance, {"routes": [[1]], "departures": [29]}).violations == [
        "route 0 leaves at 29, before its service at the depot can end at 30"
    ]
    with pytest.raises(sr.InputError, match="cannot be reached before 46"):
        sr.solve(sr.from_dict(data | {"depot_service": 36}))


def test_too_few_vehicles_is_proven_or_only_not_found():
    data = sr.to_dict(sr.generate("tdvrptw", customers=40, window_width=0, capacity=10**4))
    assert sr.solve(sr.from_dict(data | {"vehicles": 1, "capacity": 50})).status == "infeasible"
    customer = {"demand": 2, "service": 0, "window": [0, 600]}  # a van takes two of them, which no argument here sees
    fields = {"vehicles": 19, "capacity": 5, "customers": [customer] * 40}
    for method in ("heuristic", "insertion", "exchange"):
        assert sr.solve(sr.from_dict(data | fields), method, iterations=50).status == "no_solution"


def test_every_command_works_or_says_why_not(cli, tmp_path):
    file, result, page = (tmp_path / name for name in ("a.json", "result.json", "page.html"))
    cli("generate", "tdvrptw", "--customers", 30, "-o", file)
    solved = cli("solve", file, "--speed-profile", "TD2", "--objective", "duration", "--json", "-o", result, "-o", page)
    assert (solved["status"], solved["bound"], page.read_text().count("<img")) == ("feasible", None, 2)
    assert cli("evaluate", file, result, "--json")["objective"] == solved["objective"]
    costs = {
        entry["method"]: entry["objective"]
        for entry in cli("compare", file, "--method", "heuristic,exchange,insertion", "--json")["entries"]
    }
    assert costs["heuristic"] <= costs["exchange"] <= costs["insertion"]
    assert "has no uncertainty" in cli("saa", file, status=2).stderr
    cli("export", file, "-o", tmp_path / "a.lp")
    assert "enter_once" in (tmp_path / "a.lp").read_text()
    assert 'did you mean "TD1"' in cli("solve", file, "--speed-profile", "TD11", status=2).stderr
    assert "cannot be reached before" in cli("solve", file, "--speed-profile", "0.01", status=2).stderr


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_annealing_keeps_its_books_on_long_routes_of_many_customers(objective):
    """There it swaps whole tails, and tries only the vans of a customer's neighbours."""
    instance = sr.generate("tdvrptw", customers=260, capacity=10**4, window_width=200)
    conditions = Conditions.of(instance, Settings(objective=objective, speed_profile="TD1"))
    network, cost = pack_network(conditions), route_cost(conditions)
    walk = SearchSpace(network).new_walk(40, 0, lowered_flag())
    first = walk.totals[0]
    take_steps(network, walk, 4000, 1.0)
    routes = [tuple(stops[1:end].tolist()) for stops, end in zip(walk.fleet.stops, walk.fleet.end, strict=True)]
    assert sorted(np.concatenate(routes)) == list(range(1, 261))
    assert first > walk.totals[0] == pytest.approx(sum(map(cost, routes)), abs=1e-3)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_partitioning_finds_what_its_short_runs_missed(objective, monkeypatch):
    instance = sr.generate("tdvrptw", customers=80, capacity=100)
    with_it = sr.solve(instance, "matheuristic", objective=objective, iterations=600)
    monkeypatch.setattr("stochroute.models.matheuristics.tdvrptw._recombined", lambda _, best, *rest: best)
    without = sr.solve(instance, "matheuristic", objective=objective, iterations=600)
    assert (with_it.status, with_it.bound) == ("feasible", None)
    assert with_it.objective < without.objective
