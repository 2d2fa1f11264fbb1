"""Every command, on Pyomo models and on SMPS files."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import stats

import stochroute as sr
from tests.conftest import ROOT
from tests.twostage.programs import HARVESTS, farm, farmer, stall

VANS = ROOT / "instances" / "vans.cor"
SMALL = {"sample_size": 10, "replications": 3, "eval_size": 40, "evpi_size": 2}


def test_the_farmers_study_has_the_textbooks_figures():
    study = sr.run_saa(farmer())
    assert (study.objective, study.vss.mean) == pytest.approx((108_390, 1150))
    assert study.evpi.mean == pytest.approx(7015.56, abs=0.01)
    assert (study.gap.upper, study.gap.certified) == (0, True)


def test_a_sampler_reaches_workers_and_a_study_resumes(tmp_path):
    def weather(rng):
        return {crop: mean * rng.uniform(0.8, 1.2) for crop, mean in HARVESTS[1].items()}

    problem = sr.TwoStageModel(lambda harvest: farm(harvest), "acres", sampler=weather)
    first = sr.run_saa(problem, checkpoint=tmp_path / "saved.json", workers=2, **SMALL)
    assert first.gap.certified
    assert first.gap == sr.run_saa(problem, **SMALL).gap
    again = sr.run_saa(problem, checkpoint=tmp_path / "saved.json", resume=True, **SMALL)
    assert again.replications == first.replications
    other = sr.TwoStageModel(farm, "acres", sampler=lambda rng: HARVESTS[rng.integers(3)])
    with pytest.raises(sr.InputError, match="another instance"):
        sr.run_saa(other, checkpoint=tmp_path / "saved.json", resume=True, **SMALL)


def test_an_infeasible_recourse_is_reported_with_its_frequency_and_never_averaged():
    listed = sr.TwoStageModel(stall, "stock", [10, 20, 30], [0.5, 0.3, 0.2])
    plan = {"variables": {"stock": 20}}
    evaluation = sr.evaluate(listed, plan)
    assert (evaluation.status, evaluation.feasible, evaluation.objective) == ("infeasible", False, None)
    assert evaluation.violations == ["it has no feasible recourse with a probability of 20%"]
    assert sr.compare(listed, plans=[plan]).entries[-1].violations == evaluation.violations
    assert sr.run_saa(listed, plan=plan).recourse_failures == evaluation.recourse_failures
    study = sr.run_saa(listed)
    assert (study.plan["variables"]["stock"], study.vss) == (30, None)
    assert "plan for mean values has no value" in study.notes[0]

    drawn = sr.TwoStageModel(stall, "stock", sampler=lambda rng: rng.uniform(0, 80))
    assert sr.evaluate(drawn, plan, scenarios=400).recourse_failures.infeasible == pytest.approx(0.75, abs=0.07)
    result = sr.solve(drawn, scenarios=3, eval_size=400)
    study = sr.run_saa(drawn, sample_size=2, replications=2, eval_size=400, selection_size=20)
    for each in (result, study):
        share = 1 - each.plan["variables"]["stock"] / 80
        assert each.recourse_failures.infeasible == pytest.approx(share, abs=0.07)
        assert "no feasible recourse in" in str(each)
    assert (result.out_of_sample, study.objective, study.gap, study.status) == (None, None, None, "no_solution")


def test_a_first_stage_bound_may_differ_by_scenario():
    def build(most):
        model = stall(0)
        model.stock.setub(most)
        model.cost.set_value(-model.stock)
        return model

    problem = sr.TwoStageModel(build, "stock", [9, 5, 7])
    assert sr.solve(problem).objective == -5
    assert sr.evaluate(problem, {"variables": {"stock": 6}}).recourse_failures.infeasible == pytest.approx(1 / 3)


def test_a_plan_is_checked_against_the_first_stage():
    acres = {"acres[wheat]": -1, "acres[corn]": 300, "acres[beets]": 300}
    assert sr.evaluate(farmer(), {"variables": acres}).violations == [
        "acres[wheat] is -1, but must be at least 0",
        "the row land is 599, but must be at most 500",
    ]
    with pytest.raises(sr.InputError, match=r'"acres\[corn\]" is missing'):
        sr.evaluate(farmer(), {"variables": {"acres[wheat]": 1}})


@pytest.mark.parametrize("ending", ["mps", "lp"])
@pytest.mark.parametrize("risk", [{}, {"cvar_weight": 0.5, "cvar_level": 0.6}])
def test_the_exported_model_has_the_same_optimum(tmp_path, ending, risk):
    sr.export(farmer(), tmp_path / f"farm.{ending}", **risk)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / f"farm.{ending}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(sr.solve(farmer(), **risk).objective)
    assert "first(acres_wheat)" in highs.getLp().col_names_


def test_a_built_model_gives_its_plan():
    model = sr.build_model(farmer())
    pyo.SolverFactory("highs").solve(model)
    assert sr.plan_from_model(model)["variables"]["acres[corn]"] == pytest.approx(80)


def test_the_commands_take_smps(cli, tmp_path):
    paths = [tmp_path / name for name in ("plan.json", "plan.csv", "plan.html")]
    result = cli("solve", VANS, "--json", "--eval-size", 50, *(word for path in paths for word in ("-o", path)))
    assert (result["status"], result["out_of_sample"]["scenarios"]) == ("optimal", 50)
    assert cli("evaluate", VANS, paths[1], "--in-sample", "--json")["objective"] == pytest.approx(result["objective"])
    cli("sample", VANS, "--stoch-file", VANS.with_suffix(".sto"), "-o", tmp_path / "sample.json")
    entries = cli("compare", tmp_path / "sample.json", "--json")["entries"]
    assert [each["objective"] for each in entries] == pytest.approx([result["objective"]] * 2)
    sizes = ["--sample-size", 50, "--replications", 3, "--eval-size", 100, "--workers", 1]
    assert cli("saa", VANS, "--plan", paths[0], *sizes, "--json")["gap"]["certified"]


def test_a_model_is_written_and_read_back(tmp_path):
    sr.write(farmer(), tmp_path / "farm.json")
    result = sr.solve(sr.read(tmp_path / "farm.json"))
    assert result.objective == pytest.approx(108_390)
    assert sr.evaluate(farmer(), result).notes == []


def test_an_own_method_sees_the_users_scenarios():
    def even_split(sample, budget):
        assert list(sample.scenarios) == HARVESTS
        return {"variables": {f"acres[{crop}]": 150 for crop in HARVESTS[0]}}

    assert sr.compare(farmer(), [even_split, "exact"]).entries[0].gap > 0


def broken(change):
    def build(demand):
        model = stall(demand)
        return change(model, demand) or model

    return sr.TwoStageModel(build, "stock", [1, 2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sr.TwoStageModel(stall, "stock"), "either scenarios or a sampler"),
        (lambda: sr.TwoStageModel(stall, "stock", [1, 2], [0.5, 0.4]), "add up to 0.9"),
        (lambda: sr.TwoStageModel(stall, "stok", [1]), 'did you mean "stock"'),
        (lambda: broken(lambda model, _: 7), "must return a Pyomo ConcreteModel"),
        (lambda: broken(lambda model, _: model.cost.set_value(model.sold**2)), "scenario 0: cost is not linear"),
        (lambda: broken(lambda model, _: model.cost.deactivate()), "0 active objectives"),
        (lambda: broken(lambda model, at: model.cost.set_sense(3 - 2 * at)), "scenario 1: .*another sense"),
        (lambda: broken(lambda model, at: model.cost.set_value(float("nan") * model.sold)), "not finite"),
        (lambda: broken(lambda model, at: 1 / (at - 2) and None), "ZeroDivisionError.*for the scenario 2"),
        (
            lambda: broken(lambda model, at: setattr(model.stock, "domain", (pyo.Reals, pyo.Integers)[at - 1])),
            "scenario 1: the first stage has other variables",
        ),
    ],
)
def test_a_faulty_model_is_refused_with_its_place(make, message):
    with pytest.raises((sr.InputError, sr.SolverError), match=message):
        sr.solve(make())


def newsvendor(demands):
    """It buys at 1, and pays 4 for each unit that is short."""
    data = {"problem": "twostage", "first_stage": [{"name": "stock", "cost": 1, "lower": 0}]}
    data["second_stage"] = [{"name": "short", "cost": 4, "lower": 0}]
    data["rows"] = [{"name": "meet", "lower": 0, "coefficients": {"stock": 1, "short": 1}}]
    table = {"table": demands[:, None], "probabilities": np.full(len(demands), 1 / len(demands))}
    return sr.from_dict(data | {"random": [{"entries": [{"field": "row_lower", "row": "meet"}], **table}]})


@pytest.mark.parametrize("risk", [{}, {"cvar_weight": 0.5, "cvar_level": 0.9}], ids=["mean", "cvar"])
def test_the_limit_covers_the_true_gap_under_a_heavy_tail(monkeypatch, risk):
    """The list is hidden from the study, which then knows nothing of the tail but its samples."""
    demands = stats.lognorm(1.0, scale=10).ppf((np.arange(1000) + 0.5) / 1000)
    problem = newsvendor(demands)
    best = sr.solve(problem, **risk).objective
    weight = risk.get("cvar_weight", 0)

    def true_value(plan):
        costs = plan["variables"]["stock"] + 4 * np.maximum(demands - plan["variables"]["stock"], 0)
        return (1 - weight) * costs.mean() + weight * costs[900:].mean()

    monkeypatch.setattr("stochroute.problems.twostage.TwoStage.listed", lambda _: None)
    monkeypatch.setattr("stochroute.problems.twostage.TwoStage.lists_scenarios", False)
    monkeypatch.setattr("stochroute.problems.custom.risk_averse._PILOT_SECONDS", 0)
    sizes = {"sample_size": 20, "replications": 8, "candidates": 1, "eval_size": 20, "vss": False, "evpi_size": 0}
    studies = [sr.run_saa(problem, seed=seed, sampling="mc", **sizes, **risk) for seed in range(40)]
    assert sum(each.gap.upper >= true_value(each.plan) - best for each in studies) >= 37
    assert np.mean([each.bound_estimate.mean for each in studies]) < best
