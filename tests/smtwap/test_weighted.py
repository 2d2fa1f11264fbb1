"""Weighted weeks, samples of days, and the studies that use them."""

import json

import numpy as np
import pytest
from scipy import stats

import stochroute as sr
from benchmarks.rare_events import CASES, crowded_windows, poisson, twelve_zones
from stochroute.evaluation.smtwap.safety import sure_to_serve
from stochroute.instances.smtwap.data import Schedule, Settings, Window
from stochroute.problems.base import MethodOptions
from stochroute.problems.smtwap import Smtwap
from stochroute.problems.smtwap_by_day import ByDay, ByOverflow, by_day

SMALL = {"sample_size": 30, "replications": 4, "eval_size": 400, "selection_size": 100, "evpi_size": 0}
QUICK = SMALL | {"iterations": 50, "routing_effort": 2}
B2 = sr.generate("smtwap", class_="B", group=2)
TOGETHER = {"schedule": {"A": [[0, 0, 100]], "B": [[0, 0, 100]]}}
APART = {"schedule": {"A": [[0, 0, 100]], "B": [[1, 0, 100]]}}


def problem_of(instance):
    return Smtwap(instance, Settings(routing_effort=2), MethodOptions(method="exact"))


def estimates(problem, plan, size, count):
    samples = [problem.sample(sr.Draw(size, seed, "weighted")) for seed in range(count)]
    plan = problem.read_plan(plan, "plan")
    return np.array([each.weights @ problem.evaluate(plan, each)["objective"] for each in samples])


def assert_unbiased(values, truth):
    assert abs(np.mean(values) - truth) <= 3.5 * stats.sem(values) + 1e-9 * truth


@pytest.mark.parametrize("size", [1, 2, 25])
def test_weighted_weeks_have_the_true_distribution(size):
    samples = [problem_of(B2).sample(sr.Draw(size, seed, "weighted")) for seed in range(300)]
    assert [each.weights.sum() for each in samples] == pytest.approx([1] * 300)
    for statistic, truth in [
        (lambda week: len(week.zone), 12),
        (lambda week: np.count_nonzero(week.zone == 1) > 4, stats.poisson.sf(4, 3)),
        (lambda week: week.demand.sum(), 12 * 52),
        (lambda week: week.point[:, 0].sum(), 12 * 500),
        (lambda week: week.ranking[:, 0].sum(), 6),
    ]:
        assert_unbiased([each.weights @ list(map(statistic, each.scenarios)) for each in samples], truth)


@pytest.mark.parametrize("view", [lambda problem: problem, ByDay], ids=["weeks", "days"])
@pytest.mark.parametrize("plan", [TOGETHER, APART], ids=["together", "apart"])
def test_a_weighted_estimate_of_a_rare_cost_is_unbiased_and_precise(view, plan):
    case = poisson(1, 7)
    values = estimates(view(problem_of(case.instance)), plan, 100, 40)
    assert_unbiased(values, case.value(plan))
    assert values.std() < 0.5 * case.value(plan)  # independent scenarios would have 3 and 10 times the cost


def test_days_and_weeks_agree_on_a_bank_with_two_visits_and_a_zone_with_none():
    rng = np.random.default_rng(0)
    orders = [
        {"zone": "ABC"[index % 3], "x": x, "y": y, "demand": 1 + index % 4, "service": 20}
        for index, (x, y) in enumerate(rng.integers(-9, 9, (30, 2)).tolist())
    ]
    zones = [
        {"name": name, "visits": visits, "windows": [[0, 0, 60], [1, 0, 60]]}
        for name, visits in zip("ABC", (2, 1, 0), strict=True)
    ]
    fields = {"days": 2, "hours": [0, 100], "depot": [0, 0], "vehicles": [1, 1], "capacity": 9, "speed": 1}
    instance = sr.from_dict(
        {"problem": "smtwap", "penalty": 100, "zones": zones, "orders": orders, "weeks": 4} | fields
    )
    plan = {"schedule": {"A": [[0, 0, 60], [1, 0, 60]], "B": [[1, 0, 60]], "C": []}}
    plain = sr.evaluate(instance, plan, scenarios=3000, routing_effort=2)
    for problem in (problem_of(instance), ByDay(problem_of(instance))):
        values = estimates(problem, plan, 50, 30)
        assert abs(values.mean() - plain.objective) < 3.5 * np.hypot(stats.sem(values), plain.stderr)
    assert by_day(problem_of(instance)) is not None
    orders[0]["ranking"] = [1, 0]
    assert by_day(problem_of(sr.from_dict(sr.to_dict(instance) | {"orders": orders}))) is None


def test_equal_sets_of_zones_meet_the_same_demands():
    days = ByDay(problem_of(B2)).sample(sr.Draw(20, 1, "weighted"))
    one, other = (days.day(np.isin(range(4), zones), 0).scenarios for zones in ([0, 1], [1, 3]))
    assert [each.demand.tolist() for each in one] == [each.demand.tolist() for each in other]


def test_the_decomposition_of_a_sample_of_days_equals_trying_every_schedule():
    problem = ByDay(problem_of(crowded_windows().instance))
    days = problem.sample(sr.Draw(40, 3, "weighted"))
    windows = [(Window(0, 0, 30),), (Window(0, 30, 60),)]
    plans = [Schedule((first, second)) for first in windows for second in windows]
    values = [days.weights @ problem.evaluate(plan, days)["objective"] for plan in plans]
    solved = problem.solve_from(sr.Solution(plans[0], values[0]), days, sr.Budget())
    assert (solved.status, solved.bound) == ("optimal", pytest.approx(min(values)))
    assert min(values) < values[0]


@pytest.mark.parametrize("case", [poisson(1, 7), crowded_windows()], ids=["rare", "windows"])
def test_a_study_finds_the_optimum_and_certifies_it_closely(case):
    study = sr.run_saa(case.instance, method="exact", **QUICK | {"sample_size": 300})
    assert study.options["sampling"] == "weighted"
    assert case.value(study.plan) == pytest.approx(case.optimum)
    assert study.gap.certified
    assert study.gap.upper < 0.5 * case.optimum
    assert study.interval[0] <= case.optimum <= study.interval[1]


def test_the_limit_covers_the_gap_of_a_poor_plan():
    case = poisson(1, 7)
    gap = case.value(TOGETHER) - case.optimum
    studies = [
        sr.run_saa(case.instance, plan=TOGETHER, seed=seed, vss=False, **QUICK | {"eval_size": 40})
        for seed in range(20)
    ]
    assert sum(gap <= study.gap.upper < 3 * gap for study in studies) >= 18


def test_a_week_too_large_to_decompose_is_bounded_by_its_overflow(tmp_path):
    case = twelve_zones()
    assert isinstance(by_day(problem_of(case.instance)), ByOverflow)
    study = sr.run_saa(
        case.instance, method="exact", estimator="independent", **QUICK | {"iterations": 400, "sample_size": 24}
    )
    assert study.gap.certified
    assert "expected overflow" in study.bound_for
    assert 0.5 * case.optimum < study.bound_estimate.lower < case.optimum
    sr.write(study, tmp_path / "study.html")
    assert "expected overflow" in (tmp_path / "study.html").read_text()


def test_a_study_sizes_itself_and_keeps_a_given_estimator():
    study = sr.run_saa(B2, plan_method="heuristic", time_limit=3, estimator="independent", routing_effort=5)
    assert study.options["replications"] == 4
    assert study.options["estimator"] == "independent"
    assert "--eval-size" in study.notes[0]


def test_a_checkpoint_with_independent_scenarios_goes_on_with_them(tmp_path):
    path = tmp_path / "study.checkpoint.json"
    first = sr.run_saa(B2, sampling="mc", checkpoint=path, **QUICK | {"sample_size": 2, "eval_size": 20})
    again = sr.run_saa(B2, checkpoint=path, resume=True, **QUICK | {"sample_size": 2, "eval_size": 20})
    assert (again.options["sampling"], again.objective) == ("mc", first.objective)
    assert json.loads(path.read_text())["made_for"]["options"]["sampling"] == "mc"


@pytest.mark.parametrize("instance", [sr.generate("vrprdl", customers=3), sr.read(CASES / "rare-listed.json")])
@pytest.mark.parametrize("call", [sr.solve, sr.run_saa])
def test_weighted_sampling_is_refused_where_there_are_no_strata(instance, call):
    with pytest.raises(sr.InputError, match="sampling: weighted is for smtwap"):
        call(instance, sampling="weighted")


def test_how_many_customers_are_sure_to_be_served():
    rare = problem_of(poisson(1, 7).instance)
    assert sure_to_serve(rare.instance, rare.read_plan(APART, "plan"), 1) == 7
    windows = crowded_windows().instance
    assert sure_to_serve(windows, Schedule(((Window(0, 0, 30),),) * 2), 0) == 4


@pytest.mark.parametrize(
    ("change", "zone_change", "cost"),
    [({}, {"customers": 0}, 0), ({"vehicles": [0, 0]}, {}, 2e6), ({"penalty": 0}, {}, 0), ({}, {"visits": 0}, 2e6)],
    ids=["nobody orders", "no vans", "no penalty", "no visits"],
)
@pytest.mark.parametrize("zones", [2, 12])
def test_a_study_of_a_week_in_which_nothing_is_served(change, zone_change, cost, zones):
    data = sr.to_dict(poisson(1, 7).instance)
    zone = data["zones"][1] | {"customers": 2 / zones} | zone_change
    instance = sr.from_dict(data | change | {"zones": [zone | {"name": str(index)} for index in range(zones)]})
    study = sr.run_saa(instance, method="exact", **QUICK | {"sample_size": 4, "replications": 2, "eval_size": 100})
    assert study.gap.certified
    assert study.objective == pytest.approx(cost, rel=0.2)
    assert study.bound_estimate.lower <= cost * (1 + 1e-9)
