from itertools import combinations_with_replacement

import highspy
import numpy as np
import pytest

import stochroute as sr
from stochroute.evaluation.smcvrppd.checker import by_enumeration, violations
from stochroute.evaluation.smcvrppd.network import tours_of
from stochroute.evaluation.smcvrppd.objective import exact_cost, sampled_cost
from stochroute.heuristics.smcvrppd.breeding import Cuts, child_of, splice, survivors
from stochroute.heuristics.smcvrppd.fleet import new_evaluator, new_fleet
from stochroute.heuristics.smcvrppd.neighbourhoods import NEIGHBOURHOODS, improve, parts_of, perturb
from stochroute.heuristics.smcvrppd.walk import new_walk, take_steps
from stochroute.instances.smcvrppd.data import Sample, draw_sample
from stochroute.models.decompositions.smcvrppd.exact import exact
from stochroute.randomness import new_generator
from tests.countdown import Countdown
from tests.smcvrppd.tiny import brute_force, random_routes, tiny_instance


def cost(sample, routes):
    assert violations(sample.instance, routes) == []
    costs = exact_cost(sample.instance, routes) if sample.present is None else sampled_cost(sample, routes)
    return costs["objective"].mean()


def random_fleet(sample, seed):
    evaluator, routes = (
        new_evaluator(sample, 0, exact=True),
        random_routes(sample.instance, np.random.default_rng(seed)),
    )
    return evaluator, new_fleet(evaluator, [tour[1:-1].tolist() for tour in tours_of(sample.instance, routes)])


@pytest.mark.parametrize("seed", range(24))
def test_exact_equals_brute_force_from_a_poor_start(seed):
    instance = tiny_instance(seed, 4 if seed < 4 else 3, depots=1 + seed % 3)
    sample = Sample(instance) if seed % 4 < 2 else draw_sample(instance, sr.Draw(6, seed))
    start = random_routes(instance, np.random.default_rng(seed))
    routes, bound = exact(sample, start, cost(sample, start), sr.Budget())
    assert cost(sample, routes) == pytest.approx(bound) == brute_force(instance, sample.present)


@pytest.mark.parametrize("looks", [0, 20, 24, 28, 32, 40, 50])
def test_a_bound_is_valid_wherever_the_time_runs_out(looks):
    instance = sr.generate("smcvrppd", requests=5, depots=3, capacity=1)
    best, cut = sr.solve(instance, "exact").objective, Countdown(looks).solve(instance, "exact", iterations=1)
    assert cut.bound - 1e-9 <= best <= cut.objective + 1e-9
    assert looks > 0 or cut.status == "feasible"


@pytest.mark.parametrize("seed", range(10))
def test_heuristic_finds_the_proven_optimum_of_six_requests(seed):
    instance = sr.generate("smcvrppd", seed=seed, requests=6, depots=3, capacity=1 + seed % 4)
    proof = sr.solve(instance, "exact", iterations=1)
    assert proof.status == "optimal"
    found = sr.solve(instance)
    assert (found.objective, found.status, found.bound) == (pytest.approx(proof.objective), "feasible", None)


def test_the_exported_model_has_the_same_optimum(tmp_path):
    instance, highs = tiny_instance(2, 4), highspy.Highs()
    sr.export(instance, tmp_path / "model.lp")
    highs.silent()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(sr.solve(instance, "exact").objective)


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
def test_each_neighbourhood_gains_and_keeps_the_plan_and_its_cost_right(neighbourhood):
    gains = 0
    for seed in range(8):
        sample = Sample(tiny_instance(seed, 7))
        evaluator, fleet = random_fleet(sample, seed)
        for part in parts_of(neighbourhood, evaluator):
            before, gained = fleet.total, improve(evaluator, fleet, neighbourhood, part)
            assert fleet.total == pytest.approx(cost(sample, fleet.routes(sample)))
            assert (fleet.total < before) == gained
            gains += gained
    assert gains


@pytest.mark.parametrize("depots", [1, 2, 4])
def test_perturbations_and_annealing_steps_keep_them_right_too(depots):
    sample = Sample(tiny_instance(depots, 8, depots))
    evaluator, fleet = random_fleet(sample, 0)
    walk, generator, seen = new_walk(evaluator, fleet, 1), new_generator(1), set()
    for _ in range(60):
        perturb(evaluator, fleet, generator)
        seen.add(fleet.routes(sample))
        assert fleet.total == pytest.approx(cost(sample, fleet.routes(sample)))
        take_steps(evaluator, walk, 50, 100.0)
        for each in (fleet, walk.best):
            assert each.total == pytest.approx(cost(sample, each.routes(sample)))
    assert len(seen) > 50


@pytest.mark.parametrize(("requests", "depots"), [(1, 1), (2, 3), (8, 1), (8, 2), (9, 4)])
def test_a_child_is_a_plan_at_its_right_cost_and_its_parents_stay(requests, depots):
    sample = Sample(tiny_instance(depots, requests, depots))
    rng, novel = np.random.default_rng(0), 0
    for seed in range(20):
        (evaluator, one), (_, other) = random_fleet(sample, seed), random_fleet(sample, seed + 20)
        parents = [one.routes(sample), other.routes(sample)]
        child = child_of(evaluator, one, other, rng)
        assert child.total == pytest.approx(cost(sample, child.routes(sample)))
        assert [one.routes(sample), other.routes(sample)] == parents
        novel += child.routes(sample) not in parents
    assert novel > 10 or requests < 3


def test_a_splice_keeps_both_outlines_and_puts_back_what_it_lost():
    evaluator = new_evaluator(Sample(tiny_instance(0, 5, 2)), 0)
    parent = new_fleet(evaluator, [[0, 2, 4, 5, 3, 1], [6, 8, 7, 9]])
    child = splice(evaluator, parent, Cuts(0, 2, 5, np.array([2, 6, 8, 7, 3])), np.random.default_rng(0))
    first, second = (child.tours[van, 1 : child.size[van] - 1].tolist() for van in (0, 1))
    assert [stop for stop in first if stop not in (4, 5)] == [0, 2, 6, 7, 3, 1]
    assert first.index(4) < first.index(5)
    assert second == [8, 9]


def test_a_dearer_plan_outlives_the_likeness_of_a_cheaper_one():
    evaluator = new_evaluator(Sample(sr.generate("smcvrppd", requests=20, depots=1)), 0)
    best, alike = (new_fleet(evaluator, [list(range(40))]) for _ in range(2))
    unlike = new_fleet(evaluator, [[*range(0, 40, 2), *range(1, 40, 2)]])
    for plan, total in ((best, 1), (alike, 2), (unlike, 3)):
        plan.cost[0] = total
    assert [plan.total for plan in survivors([unlike, alike, best], 2, 0.2)] == [1, 3]
    assert [plan.total for plan in survivors([unlike, alike, best], 3, 0.2)] == [1, 3, 2]


@pytest.mark.parametrize("method", ["ils", "vns"])
def test_the_baselines_end_where_no_request_is_better_elsewhere(method):
    instance = sr.generate("smcvrppd", requests=5, depots=2, capacity=2)
    result = sr.solve(instance, method, iterations=2)
    for request in instance.requests:
        rest = [[node for node in route if node not in request[:2]] for route in result.plan["routes"]]
        for route, other in (rest, rest[::-1]):
            for i, j in combinations_with_replacement(range(1, len(route) + 1), 2):
                moved = (*route[:i], request.pickup, *route[i:j], request.delivery, *route[j:])
                assert sum(by_enumeration(instance, moved) + by_enumeration(instance, other)) > result.objective - 1e-2


def test_a_study_certifies_its_gap_and_a_seed_repeats():
    instance = sr.generate("smcvrppd", requests=5, depots=2, capacity=1)
    study = sr.run_saa(instance, method="exact", sample_size=50, replications=5)
    assert (study.gap.certified, study.stderr) == (True, 0)
    assert 0 <= study.objective - sr.solve(instance, "exact").objective + 1e-9 <= study.gap.upper + 2e-9
    larger = sr.generate("smcvrppd", requests=15)
    assert sr.solve(larger, iterations=30_000, workers=2).plan == sr.solve(larger, iterations=30_000).plan
