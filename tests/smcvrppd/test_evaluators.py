import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochroute as sr
from stochroute.evaluation.smcvrppd import objective
from stochroute.evaluation.smcvrppd.checker import by_enumeration, drive
from stochroute.evaluation.smcvrppd.network import tours_of
from stochroute.heuristics.smcvrppd.fleet import new_evaluator, new_fleet
from stochroute.instances.smcvrppd.data import Sample, draw_sample
from tests.smcvrppd.tiny import random_routes, tiny_instance

LINE = {
    "problem": "smcvrppd",
    "coordinates": [[0, 0], [1, 0], [2, 0], [4, 0], [7, 0], [9, 9]],
    "depots": [0, 5],
    "capacity": 1,
    "requests": [
        {"pickup": 1, "delivery": 3, "probability": 0.5},
        {"name": "piano", "pickup": 2, "delivery": 4, "probability": 0.2},
    ],
}


@pytest.mark.parametrize("evaluator", ["auto", "enumeration"])
def test_a_case_worked_by_hand(evaluator):
    """The van turns at 7 with chance 0.2, and else at 4 with chance 0.5. With both present, the piano costs 5."""
    result = sr.evaluate(sr.from_dict(LINE), {"routes": [[0, 1, 2, 3, 4]]}, evaluator=evaluator)
    assert (result.parts["distance"].mean, result.parts["outsourcing"].mean) == pytest.approx((6, 0.5))
    assert (result.objective, result.stderr) == (pytest.approx(6.5), 0)


@settings(max_examples=400)
@given(seed=st.integers(0, 10**6), requests=st.integers(1, 9), depots=st.integers(1, 2))
def test_the_fast_evaluator_equals_enumeration(seed, requests, depots):
    instance = tiny_instance(seed, requests, depots)
    routes = random_routes(instance, np.random.default_rng(seed))
    fast, plain = (
        objective.exact_cost(instance, routes),
        np.sum([by_enumeration(instance, each) for each in routes], axis=0),
    )
    assert [fast["distance"][0], fast["outsourcing"][0]] == pytest.approx(plain, abs=1e-10)


def test_those_cases_have_binding_capacity_and_sure_requests():
    instances = [tiny_instance(seed, 8, 1) for seed in range(20)]
    paid = [
        by_enumeration(each, random_routes(each, np.random.default_rng(0))[0])[1] for each in instances if each.capacity
    ]
    assert np.mean(np.array(paid) > 0) > 0.7
    assert {0, 1} <= {chance for each in instances for chance in each.probability}


@pytest.mark.parametrize("seed", range(12))
def test_samples_are_evaluated_as_the_plain_drive_evaluates_them(seed):
    instance, size = tiny_instance(seed, 9), 1100 if seed % 4 == 0 else 70  # two blocks of words, or a part of one
    routes, sample = random_routes(instance, np.random.default_rng(seed)), draw_sample(instance, sr.Draw(size, seed))
    plain = [sum(sum(drive(instance, route, set(np.flatnonzero(row)))) for route in routes) for row in sample.present]
    assert objective.sampled_cost(sample, routes)["objective"] == pytest.approx(plain)
    stops = [tour[1:-1].tolist() for tour in tours_of(instance, routes)]
    assert new_fleet(new_evaluator(sample, 0), stops).total == pytest.approx(np.mean(plain))
    exact = objective.exact_cost(instance, routes)["objective"][0]
    assert new_fleet(new_evaluator(Sample(instance), 0, exact=True), stops).total == pytest.approx(exact)


def test_a_long_route_agrees_with_sampling_which_takes_over_when_states_run_out(monkeypatch):
    instance = sr.generate("smcvrppd", requests=40, depots=1, capacity=4)
    plan = {"routes": list(map(list, random_routes(instance, np.random.default_rng(1))))}
    exact = sr.evaluate(instance, plan)
    monkeypatch.setattr(objective, "MOST_STATES", 64)
    sampled = sr.evaluate(instance, plan)
    assert exact.stderr == 0 < sampled.stderr
    assert sampled.objective == pytest.approx(exact.objective, abs=4 * sampled.stderr)
    solved = sr.solve(instance, iterations=10, evaluator="sampling")
    assert solved.stderr > 0 and "sampling" in solved.notes[0]


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([[0, 1, 4, 2, 3]], 'request "piano" is delivered at node 4 before it is picked up at node 2'),
        ([[0, 1, 2, 4], [5, 3]], "request 0 is split: picked up on route 0, and delivered on route 1"),
        ([[0, 1, 3]], 'request "piano" is not served'),
        ([[1, 2, 3, 4]], "route 0 does not start with a depot"),
        ([[0, 1, 3], [0, 2, 4]], "node 0 stands 2 times"),
        ([[0, 1, 3, 2, 4, 0]], "node 0 is a depot, which stands only at the start"),
        ([[0, 1, 3, 2, 4, 77], []], "node 77 is no request's"),
    ],
)
def test_a_wrong_plan_is_refused_by_name(routes, words):
    result = sr.evaluate(sr.from_dict(LINE), {"routes": routes})
    assert not result.feasible and any(words in each for each in result.violations)
