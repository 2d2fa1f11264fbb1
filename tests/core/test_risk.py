"""A mix of mean and CVaR in the three main models, against trying every plan."""

from itertools import permutations, product

import numpy as np
import pytest

import stochroute as sr
from tests.smtwap.tiny import all_schedules, schedule_evaluator, tiny_data

RISK = {"cvar_level": 0.75, "cvar_weight": 0.8}


def measure(losses, weights):
    """By trying every threshold."""
    losses = np.array(losses)
    cvar = min(t + weights @ np.maximum(losses - t, 0) / (1 - RISK["cvar_level"]) for t in losses)
    return (1 - RISK["cvar_weight"]) * weights @ losses + RISK["cvar_weight"] * cvar


def all_routes(instance):
    stays = [[stay.location for stay in customer.itinerary] for customer in instance.customers]
    plans = set()
    for chosen in product(*stays):
        for order, cuts in product(permutations(chosen), product([0, 1], repeat=len(stays) - 1)):
            plans.add(frozenset(tuple(map(int, route)) for route in np.split(order, np.flatnonzero(cuts) + 1)))
    return [{"routes": sorted(plan)} for plan in plans]


def best_of(sample, plans, sign):
    """The least measure of risk, and that of the plan with the best mean."""
    losses = [sign * sample.values(plan) for plan in plans if not sample.violations(plan)]
    neutral = min(losses, key=lambda each: sample.weights @ each)
    return min(measure(each, sample.weights) for each in losses), measure(neutral, sample.weights)


@pytest.mark.parametrize("recourse", ["r0", "r3", "full"])
def test_vrprdl(recourse):
    gains = []
    for seed in range(2 if recourse == "full" else 6):
        instance = sr.generate("vrprdl", customers=3, max_locations=3, seed=seed)
        options = {"scenarios": 4 if recourse == "full" else 12, "recourse": recourse, "delay_base": "listed", "cv2": 1}
        best, neutral = best_of(sr.sample(instance, **options), all_routes(instance), 1)
        result = sr.solve(instance, eval_size=0, iterations=50, **options, **RISK)
        assert (result.method, result.status, result.objective) == ("mip", "optimal", pytest.approx(best))
        gains.append(neutral - best)
    assert recourse != "r0" or max(gains) > 1


@pytest.mark.parametrize("anticipative", [False, True])
def test_stsm(anticipative):
    instance = sr.generate("stsm", customers=3, seed=1, horizon_factor=0.6, probability=0.8, unequal=True)
    options = {"scenarios": 8, "anticipative": anticipative}
    slots = [list(map(float, slot)) for slot in instance.slots]
    plans = [
        {"routes": [list(route)], "slots": [list(own)]}
        for route in permutations(instance.customers)
        for own in product(slots, repeat=3)
    ]
    best, _ = best_of(sr.sample(instance, **options), plans, -1)
    result = sr.solve(instance, eval_size=0, **options, **RISK)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-best))
    assert result.parts["cvar"].mean < result.objective < result.parts["expectation"].mean


@pytest.mark.parametrize("seed", range(3))
def test_smtwap(seed):
    data = tiny_data(seed, customers=3)
    weights = np.array([each["probability"] for each in data["scenarios"]])
    costs = [schedule_evaluator(data | {"scenarios": [each | {"probability": 1}]}) for each in data["scenarios"]]
    best = min(measure([cost(schedule) for cost in costs], weights) for schedule in all_schedules(data))
    result = sr.solve(sr.from_dict(data), **RISK)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    evaluation = sr.evaluate(sr.from_dict(data), result)
    assert evaluation.objective == pytest.approx(best)
    assert evaluation.cvar(0.75) == pytest.approx(evaluation.parts["cvar"].mean)


def test_a_study_estimates_the_objective_with_risk():
    instance = sr.generate("vrprdl", customers=4, seed=3)
    sizes = {"sample_size": 20, "replications": 3, "candidates": 2, "eval_size": 4000, "iterations": 50}
    study = sr.run_saa(instance, delay_base="listed", **sizes, **RISK)
    assert (study.method, study.gap.certified, study.evpi) == ("mip", True, None)
    values = np.sort(sr.evaluate(instance, study, scenarios=40_000, seed=9).values)
    assert study.interval[0] < 0.2 * values.mean() + 0.8 * values[30_000:].mean() < study.interval[1]


def test_what_cannot_honour_the_risk_is_refused():
    instance = sr.generate("vrprdl", customers=3)
    with pytest.raises(sr.InputError, match="cannot honour cvar_weight"):
        sr.solve(instance, "heuristic", **RISK)
    with pytest.raises(sr.InputError, match="needs a cvar_weight"):
        sr.solve(instance, cvar_level=0.9)
    with pytest.raises(sr.InputError, match="exclude each other"):
        sr.solve(instance, extend=lambda model: None, **RISK)
