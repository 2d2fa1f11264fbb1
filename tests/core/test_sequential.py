import json

import numpy as np
import pytest

import stochroute as sr
from tests.core.toy import BEST_PROFIT, Newsvendor, profit

QUICK = {"vss": False, "evpi_size": 0, "eval_size": 4, "selection_size": 4}


@pytest.mark.parametrize("sense", ["min", "max"])
def test_the_interval_at_the_stop_covers_and_is_as_narrow_as_asked(sense):
    design = {**QUICK, "target_gap": "3%", "sample_size": 4, "replications": 5, "selection_size": 2000}
    studies = [sr.run_saa(Newsvendor(sense), seed=seed, **design) for seed in range(100)]
    stopped = [study for study in studies if study.stop_reason == "target gap"]
    assert len(stopped) > 85
    assert all(study.gap.certified and study.gap.upper < 0.06 * BEST_PROFIT for study in stopped)
    assert np.mean([BEST_PROFIT - profit(study.plan) <= study.gap.upper for study in studies]) >= 0.95
    assert np.mean([len(study.stages) for study in studies]) > 2


def test_a_plan_whose_gap_is_over_the_target_is_seldom_passed():
    gap = BEST_PROFIT - profit(45)
    design = {"plan": 45.0, "target_gap": 0.95 * gap, "sample_size": 4, "replications": 5, **QUICK}
    studies = [sr.run_saa(Newsvendor(), seed=seed, **design) for seed in range(100)]
    assert np.mean([study.stop_reason == "target gap" for study in studies]) <= 0.05
    longest = max(studies, key=lambda study: len(study.stages))
    assert [stage.sample_size for stage in longest.stages] == [4 * 2**power for power in range(10)]
    assert (longest.stop_reason, longest.candidates) == ("sample size", [])


def test_a_gap_without_bounds_never_reaches_the_target():
    study = sr.run_saa(Newsvendor(slack=None), target_gap="90%", **QUICK)
    assert (study.stop_reason, study.gap.certified) == ("no bound", False)


def test_when_time_is_up_the_last_whole_stage_stands():
    study = sr.run_saa(sr.generate("vrprdl", customers=8), target_gap="0.0001%", sample_size=2, time_limit=4, **QUICK)
    assert (study.method, study.stop_reason, study.gap) == ("exact", "time limit", study.stages[-1].gap)
    assert study.gap.certified


@pytest.mark.parametrize("estimator", ["paired", "independent"])
def test_a_users_own_plan_is_validated_against_an_exact_bound(cli, tmp_path, estimator):
    instance = sr.generate("vrprdl", customers=7, seed=2)
    sr.write(instance, tmp_path / "day.json")
    plan = {"routes": [[stop] for route in sr.solve(instance, deterministic=True).plan["routes"] for stop in route]}
    (tmp_path / "mine.json").write_text(json.dumps({"plan": plan}))
    sizes = "--replications", 5, "--sample-size", 20, "--eval-size", 500, "--workers", 1, "--estimator", estimator
    mine = cli("saa", tmp_path / "day.json", "--plan", tmp_path / "mine.json", *sizes, "--json")
    ours = cli("saa", tmp_path / "day.json", "--plan-method", "heuristic", *sizes, "--json")
    assert (mine["plan"], mine["method"], mine["candidates"]) == (plan, "exact", [])
    assert mine["gap"]["certified"] and ours["gap"]["certified"]
    assert {each["bound"] for each in ours["candidates"]} == {None}
    assert mine["gap"]["estimate"] > ours["gap"]["upper"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target_gap": "a lot"}, "target_gap: should be a positive share"),
        ({"target_gap": "1%", "adaptive": True}, "excludes adaptive"),
        ({"target_gap": "1%", "method": "heuristic"}, "needs a method= that proves bounds"),
        ({"plan": {"routes": []}}, "not feasible: customer 0 is not visited"),
        ({"plan": {"routes": []}, "plan_method": "heuristic"}, "excludes"),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.run_saa(sr.generate("vrprdl", customers=3), **options)
