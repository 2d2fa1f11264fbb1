"""A function of the user's as a method, starts, and callbacks."""

import json
import threading
from functools import partial

import numpy as np
import pytest

import stochroute as sr
from tests.custom.conftest import FAMILIES, MINE, SMALL, small
from tests.custom.mine import alone, moody, telltale


@pytest.mark.parametrize("problem", FAMILIES)
def test_a_function_is_checked_and_valued_like_our_methods(problem):
    instance = small(problem)
    options = {} if problem == "tdvrptw" else {"scenarios": 3}
    ours = sr.solve(instance, iterations=50, **options)

    def heuristic(sample, budget):
        assert sample.evaluate(ours.plan) == pytest.approx(ours.objective)
        return sr.Solution(ours.plan, objective=-1.0)

    theirs = sr.solve(instance, heuristic, **options)
    assert (theirs.method, theirs.status, theirs.bound) == ("own heuristic", "feasible", None)
    assert theirs.objective == pytest.approx(ours.objective)
    assert any("evaluator" in note for note in theirs.notes)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"routes": [[1]]}, "the plan of mine is not feasible: customer 1 is not visited"),
        ({"rutes": []}, 'did you mean "routes"'),
        ("a plan", "the plan of mine: should be a dict"),
        (sr.Solution(None, bound="low"), "which is not a number"),
    ],
)
def test_a_broken_plan_is_refused_with_its_cause(day, answer, message):
    def mine(sample, budget):
        return answer

    with pytest.raises(sr.SolverError, match=message):
        sr.solve(day, mine, scenarios=2)


def test_an_exception_is_named_with_its_line(day):
    with pytest.raises(sr.SolverError, match=r"lambda raised KeyError: 'x' \(test_methods.py, line \d+\)") as caught:
        sr.solve(day, lambda sample, budget: {}["x"], scenarios=2)
    assert isinstance(caught.value.__cause__, KeyError)


def test_a_false_bound_does_not_stand(day):
    def boastful(sample, budget):
        plan = alone(sample, budget)
        return sr.Solution(plan, bound=sample.evaluate(plan) + margin)

    margin = 1
    with pytest.raises(sr.SolverError, match="refutes"):
        sr.solve(day, boastful, scenarios=2)
    margin = 0
    comparison = sr.compare(day, [boastful, "heuristic"], scenarios=2)
    assert (comparison.bound, comparison.status, comparison.entries[0].status) == (None, "feasible", "feasible")


def test_a_comparison_goes_on_after_a_failure(day):
    entries = sr.compare(day, [moody, alone, alone, "exact"], scenarios=2, seed=0).entries
    assert [entry.method for entry in entries] == ["moody", "alone", "alone (2)", "exact"]
    assert "ZeroDivisionError" in entries[0].violations[0]
    assert entries[1].gap == pytest.approx(entries[1].objective - entries[3].objective)


def test_a_study_reports_failures_by_replication_and_keeps_the_rest(day):
    study = sr.run_saa(day, plan_method=moody, **SMALL | {"candidates": 12, "evpi_size": 6})
    errors = [each.error for each in study.candidates]
    assert None in errors
    assert {"ZeroDivisionError" in error for error in errors if error} == {True, False}
    assert study.plan == {"routes": alone(sr.sample(day), None)["routes"].tolist()}
    assert study.gap.certified
    assert any(note.startswith("Failed in candidates") for note in study.notes)
    assert f"{12 - errors.count(None)} of 15 sample problems" in str(study)


def test_failures_never_leave_a_gap_certified(day):
    def sometimes(sample, budget):
        return sr.Solution(moody(sample, budget), bound=0.0)

    study = sr.run_saa(day, method=sometimes, **SMALL | {"replications": 12})
    assert any(each.error for each in study.replications)
    assert not study.gap.certified


def test_a_method_that_always_fails_gives_no_plan(day):
    study = sr.run_saa(day, plan_method=lambda sample, budget: exit(3), **SMALL)
    assert (study.status, study.plan) == ("no_solution", None)
    assert "SystemExit" in study.notes[0]


def test_a_closure_runs_on_workers_with_the_same_result(day):
    def mine(sample, budget):
        assert not sample.instance.distance.flags.writeable
        return plan

    plan = alone(sr.sample(day), None)
    one, two = (sr.run_saa(day, method=mine, workers=workers, **SMALL) for workers in (1, 2))
    assert (one.objective, one.gap) == (two.objective, two.gap)
    assert not any(each.error for each in two.replications)
    lock = threading.Lock()
    with pytest.raises(sr.InputError, match="cannot be sent to a worker"):
        sr.run_saa(day, method=lambda sample, budget: lock, workers=2, **SMALL)


def test_a_checkpoint_resumes_only_with_the_same_function(day, tmp_path, monkeypatch):
    monkeypatch.setenv("TELLTALE", str(log := tmp_path / "calls"))
    study = partial(sr.run_saa, day, checkpoint=tmp_path / "saved.json", vss=False, **SMALL)
    first = study(plan_method=telltale)
    log.unlink()
    assert study(plan_method=telltale, resume=True).gap == first.gap
    assert not log.exists()

    def edited(sample, budget):
        return alone(sample, budget)

    edited.__name__ = "telltale"
    with pytest.raises(sr.InputError, match="another plan_method"):
        study(plan_method=edited, resume=True)


def test_the_command_line_loads_a_function_and_no_stored_file_does(cli, day_file, tmp_path, monkeypatch):
    monkeypatch.setenv("TELLTALE", str(log := tmp_path / "calls"))
    result = cli("solve", day_file, "--method", f"{MINE}:telltale", "--scenarios", 2, "--json")
    assert result["method"] == result["options"]["method"] == "telltale"
    log.unlink()
    named = dict.fromkeys(["method", "plan_method", "extend", "sampler"], f"{MINE}:telltale")
    (stored := tmp_path / "result.json").write_text(json.dumps(result | {"options": result["options"] | named}))
    cli("evaluate", day_file, stored, "--in-sample")
    cli("solve", day_file, "--start", stored, "--scenarios", 2, "--iterations", 1)
    cli("report", stored, "-o", tmp_path / "plan.csv")
    with pytest.raises(sr.InputError, match="has no method"):
        sr.solve(sr.read(day_file), f"{MINE}:telltale")
    assert not log.exists()


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        (None, "f", "there is no file"),
        ("def greedy(s, b): pass", "gredy", 'did you mean "greedy"'),
        ("def f(:", "f", "line 1"),
        ("\nimport no_such_module", "f", "ModuleNotFoundError: No module named 'no_such_module' (own.py, line 2)"),
        ("", "", "expected FILE.py:FUNCTION"),
    ],
)
def test_a_bad_function_file_is_named(cli, day_file, tmp_path, code, name, message):
    if code is not None:
        (tmp_path / "own.py").write_text(code)
    assert message in cli("solve", day_file, "--method", f"{tmp_path / 'own.py'}:{name}", status=2).stderr


STARTED = {
    "vrprdl": ["heuristic", "matheuristic", "exact", "mip"],
    "smtwap": ["heuristic", "matheuristic", "perturbation", "zones-vns"],
    "stsm": ["heuristic"],
    "smcvrppd": ["heuristic", "ils", "vns"],
    "tdvrptw": ["heuristic", "matheuristic", "exchange"],
}
LARGER = {"vrprdl": {"customers": 8}, "smtwap": {"class_": "B", "group": 7}, "stsm": {"customers": 12}}
LARGER |= {"smcvrppd": {"requests": 12}, "tdvrptw": {"customers": 40}}


@pytest.mark.parametrize("problem", STARTED)
def test_each_method_sets_out_from_the_start(problem, monkeypatch):
    """One iteration finds nothing as good by itself. The guard that keeps a better start is taken away."""
    instance = sr.generate(problem, seed=1, **LARGER[problem])
    options = {} if problem == "tdvrptw" else {"scenarios": 4}
    good = sr.solve(instance, iterations=3000, **options)
    sign = 1 if good.sense == "min" else -1
    assert sign * sr.solve(instance, iterations=1, **options).objective > sign * good.objective
    monkeypatch.delattr("stochroute.problems.custom.started.Started.solve")
    for method in STARTED[problem]:
        found = sr.solve(instance, method, start=good, iterations=1, **options)
        assert sign * found.objective <= sign * good.objective + 0.03 * good.objective, method


def test_no_method_returns_a_plan_worse_than_its_start(day, monkeypatch):
    good = sr.solve(day, "exact", scenarios=2)
    poor = tuple(map(tuple, alone(sr.sample(day), None)["routes"].tolist()))
    monkeypatch.setattr("stochroute.problems.vrprdl.search", lambda *_: poor)
    assert sr.solve(day, scenarios=2).objective > good.objective
    assert sr.solve(day, scenarios=2, start=good).plan == good.plan


@pytest.mark.parametrize("problem", ["smtwap", "stsm"])
@pytest.mark.parametrize("method", ["mip", "exact"])
def test_a_start_changes_no_optimum(problem, method):
    instance = sr.generate("smtwap", class_="B") if problem == "smtwap" else small(problem)
    poor = sr.solve(instance, scenarios=1, seed=5, iterations=1)
    started = sr.solve(instance, method, scenarios=1, start=poor)
    assert started.status == "optimal"
    assert started.objective == pytest.approx(sr.solve(instance, "exact", scenarios=1).objective)


def test_a_start_that_cannot_be_used_is_refused(day):
    plan = alone(sr.sample(day), None)
    with pytest.raises(sr.InputError, match="start: the plan to start from is not feasible: customer 0 is not"):
        sr.solve(day, start={"routes": plan["routes"][1:]})
    with pytest.raises(sr.InputError, match="start= and warm_start=False exclude each other"):
        sr.solve(day, "mip", start=plan, warm_start=False, scenarios=1)
    with pytest.raises(sr.InputError, match="has no use for a start"):
        sr.solve(day, alone, start=plan)


def test_numpy_values_are_plans():
    market = small("stsm")
    result = sr.solve(market)
    plan = {"route": list(np.array(result.plan["route"], dtype=np.int32)), "slots": np.array(result.plan["slots"])}
    assert sr.evaluate(market, plan).objective == result.objective


@pytest.mark.parametrize("problem", FAMILIES)
def test_a_callback_sees_ever_better_plans_and_changes_nothing(problem):
    instance = small(problem)
    options = {"iterations": 300} | ({} if problem == "tdvrptw" else {"scenarios": 3})
    seen = []
    result = sr.solve(instance, callback=seen.append, workers=2, **options)
    *incumbents, last = seen
    assert (last.step, last.plan, last.objective) == ("finished", result.plan, result.objective)
    assert {each.step for each in incumbents} == {"incumbent"}
    values = [each.objective for each in incumbents]
    assert values == sorted(set(values), reverse=result.sense == "min")
    del options["iterations"]
    assert sr.sample(instance, **options).evaluate(incumbents[0].plan) == pytest.approx(values[0])
    assert sr.solve(instance, iterations=300, **options).plan == result.plan


def test_a_callback_follows_a_study(day):
    seen = []
    sr.run_saa(day, callback=seen.append, iterations=20, **SMALL)
    assert [(each.done, each.total) for each in seen if each.step == "replications"] == [(done, 3) for done in range(4)]
    assert seen[-1].step == "finished"
