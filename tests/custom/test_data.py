"""Instances, samples and scenario values that users can look at, and their own distributions."""

import dataclasses
import pickle

import numpy as np
import pytest

import stochroute as sr
from tests.conftest import ROOT
from tests.custom.conftest import FAMILIES, MINE, SMALL, small
from tests.custom.mine import two_orders

UNCERTAIN = [problem for problem in FAMILIES if problem != "tdvrptw"]


def arrays_in(data):
    if dataclasses.is_dataclass(data):
        data = tuple(getattr(data, field.name) for field in dataclasses.fields(data))
    if isinstance(data, tuple):
        return [array for item in data for array in arrays_in(item)]
    return [data] if isinstance(data, np.ndarray) else []


@pytest.mark.parametrize("problem", FAMILIES)
def test_nothing_can_be_written_to(problem):
    sample = sr.sample(small(problem), **({"scenarios": 2} if problem in UNCERTAIN else {}))
    listed = sr.from_dict(sr.to_dict(sample))
    arrays = arrays_in((sample.instance, listed, pickle.loads(pickle.dumps(listed)), *sample.scenarios, sample.weights))
    assert len(arrays) > 3
    assert not any(array.flags.writeable for array in arrays)
    for holder, name in ((sample, "weights"), (sample, "scenarios"), (sample.instance, "name")):
        with pytest.raises(AttributeError):
            setattr(holder, name, None)
    assert isinstance(sample.instance, getattr(sr, problem).Instance)
    assert all(isinstance(each, getattr(sr, problem).Scenario) for each in sample.scenarios)


@pytest.mark.parametrize(
    ("problem", "options"),
    [*((problem, {"sampling": "lhs"}) for problem in UNCERTAIN), ("smtwap", {"sampling": "weighted"})],
)
def test_a_sample_and_its_file_are_the_problem_that_solve_meets(problem, options, tmp_path):
    instance = small(problem)
    options = options | {"scenarios": 5, "seed": 3}
    result = sr.solve(instance, "exact", **options)
    sample = sr.sample(instance, **options)
    sr.write(sample, tmp_path / "sample.json")
    listed = sr.read(tmp_path / "sample.json")
    assert len(sample.scenarios) == len(listed.scenarios) == 5
    is_weighted = options["sampling"] == "weighted"  # such a sample is routed briefly
    near = pytest.approx(result.objective, rel=1e-4 if is_weighted else 1e-6)
    assert sample.evaluate(result.plan) == near
    assert sample.weights @ sample.values(result) == near
    assert sr.solve(listed, "exact").objective == pytest.approx(result.objective)
    values = pytest.approx(sample.values(result.plan).tolist(), rel=0.02 if is_weighted else 1e-6)
    assert sr.evaluate(listed, result).values == values
    assert sr.run_saa(listed, method="exact", evpi_size=0).gap.upper == pytest.approx(0, abs=1e-4)


def test_a_written_sample_allows_the_plans_that_need_free_flow():
    day = sr.read(ROOT / "instances" / "vrprdl-15.json")
    sample = sr.sample(day, scenarios=2, recourse="r3")
    plan = sr.solve(day, scenarios=2, recourse="r3").plan
    data = sr.to_dict(sample)
    assert sr.evaluate(sr.from_dict(data), plan, recourse="r3").objective == pytest.approx(sample.evaluate(plan))
    assert not sr.evaluate(sr.from_dict(data | {"planning_time": None}), plan).feasible


def test_the_command_writes_that_file(cli, day, day_file, tmp_path):
    cli("sample", day_file, "--scenarios", 3, "--seed", 2, "-o", tmp_path / "sample.json")
    assert sr.to_dict(sr.read(tmp_path / "sample.json")) == sr.to_dict(sr.sample(day, scenarios=3, seed=2))


def test_a_sample_refuses_a_plan_that_breaks_a_rule(day):
    sample = sr.sample(day, scenarios=2)
    assert sample.violations({"routes": [[1]]})[0] == "customer 1 is not visited"
    with pytest.raises(sr.InputError, match="not feasible"):
        sample.evaluate({"routes": [[1]]})


def test_the_true_distribution_has_no_scenarios():
    market = small("stsm")
    sample = sr.sample(market)
    result = sr.solve(market)
    assert (len(sample.scenarios), len(sample.weights), sample.evaluate(result)) == (0, 0, result.objective)
    with pytest.raises(sr.InputError, match="scenarios=10000"):
        sr.evaluate(market, result).cvar()


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ([{"probability": 0.3, "orders": [1]}, {"probability": 0.7, "orders": []}], "must be equal"),
        ([{"probability": 1, "orders": [1, 0]}], r"scenarios\[0\].orders\[1\]: 0 is no customer"),
        ([{"probability": 1, "orders": [2, 2]}], "customer 2 stands twice"),
    ],
)
def test_bad_listed_orders_are_named(scenarios, message):
    with pytest.raises(sr.InputError, match=message):
        sr.from_dict(sr.to_dict(small("stsm")) | {"scenarios": scenarios})


def test_quantiles_and_cvar_follow_the_weights_and_the_sense(day):
    evaluation = sr.evaluate(day, sr.solve(day, scenarios=2), scenarios=50)
    assert len(evaluation.values) == 50
    assert np.mean(evaluation.values) == pytest.approx(evaluation.objective) == evaluation.cvar(0)
    costs = evaluation.model_copy(update={"values": [30.0, 10.0, 20.0, 99.0], "weights": [0.1, 0.6, 0.3, 0.0]})
    assert [costs.quantile(level) for level in (0, 0.6, 0.61, 0.95, 1)] == [10, 10, 20, 30, 30]
    assert costs.cvar(0.8) == pytest.approx(25)
    assert costs.model_copy(update={"sense": "max"}).cvar(0.2) == pytest.approx(12.5)
    with pytest.raises(sr.InputError, match="level"):
        costs.cvar(95)


def test_a_weighted_evaluation_keeps_its_weights():
    week = small("smtwap")
    evaluation = sr.evaluate(week, sr.solve(week, scenarios=1, iterations=1), scenarios=200, sampling="weighted")
    assert np.dot(evaluation.values, evaluation.weights) == pytest.approx(evaluation.objective)


@pytest.mark.parametrize("problem", UNCERTAIN)
def test_a_sampler_replaces_the_distribution_everywhere(problem):
    """It always gives the same scenario, so a study must find that scenario's optimum, and nothing else."""
    instance = small(problem)
    (scenario,) = sr.to_dict(sr.sample(instance, scenarios=1, seed=4))["scenarios"]
    del scenario["probability"]
    optimum = sr.solve(instance, "exact", scenarios=1, seed=4).objective
    assert optimum != pytest.approx(sr.solve(instance, "exact", scenarios=2).objective)
    study = sr.run_saa(instance, method="exact", sampler=lambda rng: scenario, **SMALL | {"sample_size": 1})
    assert study.objective == pytest.approx(optimum) == study.bound_estimate.mean
    assert (study.eval_size, study.options["sampler"], study.gap.certified) == (40, "lambda", True)
    assert sr.solve(instance, scenarios=2, sampler=lambda rng: scenario).objective == pytest.approx(optimum, rel=0.02)
    assert "made with sampler lambda" in sr.evaluate(instance, study, scenarios=4).notes[0]


def test_a_sampler_follows_the_seed(cli, tmp_path):
    market = small("stsm")
    one, again, other = (sr.sample(market, sampler=two_orders, scenarios=9, seed=seed).scenarios for seed in (1, 1, 2))
    assert one == again != other
    sr.write(market, tmp_path / "market.json")
    result = cli("solve", tmp_path / "market.json", "--sampler", f"{MINE}:two_orders", "--seed", 1, "--json")
    assert result["objective"] == sr.sample(market, sampler=two_orders, seed=1).evaluate(result)


def test_a_bad_sampler_is_named(day):
    times = np.array(day.travel_time)
    for drawn, message in [
        ({"travel_time": -times}, r"sampler: the scenario of lambda, travel_time\[0\]\[1\]: should be greater"),
        ({"travel_time": times * np.nan}, "should be a finite number"),
        ({"travel_time": times[1:]}, "rows for"),
        ({"travel_times": times}, 'did you mean "travel_time"'),
        (times, "should be a dict"),
    ]:
        with pytest.raises(sr.InputError, match=message):
            sr.solve(day, sampler=lambda rng, drawn=drawn: drawn)
    with pytest.raises(sr.SolverError, match="sampler: lambda raised ZeroDivisionError"):
        sr.solve(day, sampler=lambda rng: 1 / 0)
    with pytest.raises(sr.InputError, match="lhs does not apply"):
        sr.run_saa(day, sampler=lambda rng: {"travel_time": times}, sampling="lhs")
