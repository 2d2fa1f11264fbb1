"""`exact` and `mip` against an independent extensive form, and against published optima."""

from itertools import product

import pyomo.environ as pyo
import pytest

import stochroute as sr
from tests.conftest import ROOT
from tests.countdown import Countdown
from tests.twostage.programs import HARVESTS, farm, farmer, random_builder, reference, stall

SCENARIOS = list(range(5))
PROBABILITIES = [0.1, 0.3, 0.2, 0.25, 0.15]


@pytest.fixture
def always_decomposing(monkeypatch):
    monkeypatch.setattr("stochroute.models.decompositions.twostage.exact.SMALL_FORM", 0)


@pytest.mark.parametrize("risk", [{}, {"cvar_level": 0.7, "cvar_weight": 0.6}], ids=["mean", "cvar"])
@pytest.mark.parametrize(
    ("first", "second"), [("real", "real"), ("binary", "real"), ("binary", "whole"), ("whole", "whole")]
)
def test_both_methods_prove_the_optimum_or_that_there_is_none(always_decomposing, first, second, risk):
    statuses = set()
    for seed in range(12):
        build = random_builder(seed, first, second)
        best = reference(build, SCENARIOS, PROBABILITIES, *risk.values())
        problem = sr.TwoStageModel(build, ["x"], SCENARIOS, PROBABILITIES)
        for method in ("exact", "mip"):
            result = sr.solve(problem, method, **risk)
            statuses.add(result.status)
            assert result.status == ("infeasible" if best is None else "optimal"), seed
            assert result.objective == result.bound == pytest.approx(best, abs=1e-5), seed
    assert "optimal" in statuses


@pytest.mark.parametrize(("first", "second"), [("real", "real"), ("binary", "whole")])
def test_the_decompositions_do_not_lean_on_the_extensive_form(always_decomposing, monkeypatch, first, second):
    from stochroute.models.decompositions.twostage import exact

    usual = exact.solve_extensive
    sizes = []
    monkeypatch.setattr(
        exact, "solve_extensive", lambda sample, *rest: sizes.append(len(sample)) or usual(sample, *rest)
    )
    statuses = {
        sr.solve(sr.TwoStageModel(random_builder(seed, first, second), "x", SCENARIOS)).status for seed in range(12)
    }
    assert "optimal" in statuses
    assert set(sizes) <= {1}


@pytest.mark.parametrize(("first", "second"), [("real", "real"), ("binary", "whole")])
def test_the_bound_is_valid_whenever_the_method_is_stopped(always_decomposing, first, second):
    build = random_builder(4, first, second)
    best = reference(build, SCENARIOS, PROBABILITIES)
    open_gaps = 0
    for looks in range(0, 200, 4):
        result = Countdown(looks).solve(sr.TwoStageModel(build, ["x"], SCENARIOS, PROBABILITIES), "exact")
        assert result.bound is None or result.bound <= best + 1e-7
        assert result.objective is None or result.objective >= best - 1e-7
        open_gaps += result.bound is not None and result.bound < best - 1e-3
    assert open_gaps


def test_a_large_sample_is_decomposed_to_the_extensive_forms_optimum():
    vans = sr.read(ROOT / "instances" / "vans.cor")
    options = {"scenarios": 1500, "sampling": "lhs", "eval_size": 0}
    ours = sr.solve(vans, **options)
    assert (ours.method, ours.status) == ("exact", "optimal")
    assert ours.objective == pytest.approx(sr.solve(vans, "mip", **options).objective, rel=1e-7)
    assert sr.solve(vans, start={"variables": {"BOOK_N": 1, "BOOK_S": 2}}, **options).objective == pytest.approx(
        ours.objective
    )
    assert sr.solve(vans, workers=2, **options).plan == ours.plan


@pytest.mark.parametrize("solver", ["highs", "scip", "highs through Pyomo"])
def test_the_farmer_has_the_textbooks_plan(solver, monkeypatch):
    if solver not in ("highs", "scip"):
        monkeypatch.setattr("stochroute.problems.twostage.methods._runner_of", lambda _: None)
    result = sr.solve(farmer(), "mip", solver=solver.split()[0])
    assert (result.status, result.sense, result.objective) == ("optimal", "max", pytest.approx(108_390))
    assert result.plan["variables"] == pytest.approx({"acres[wheat]": 170, "acres[corn]": 80, "acres[beets]": 250})


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("lands3/lands.cor", 381.853333),
        ("lands3/lands-blocks.sto", 381.853333),
        ("pltexp/pltexpa-2.cor", -9.479354),
        ("4node/4node-16.sto", 423.0125),
        ("4node/4node-1024.sto", 434.1125),
        ("sslp/sslp_5_25-50.cor", -121.60),
    ],
)
def test_published_optima_are_proven(public_data, name, optimum):
    result = sr.solve(sr.read(public_data(f"smps/{name}")))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_a_problem_without_an_optimum_says_which_kind_it_is(always_decomposing, method):
    assert sr.solve(sr.TwoStageModel(stall, "stock", [10, 150]), method).status == "infeasible"

    def with_a_windfall(demand):
        model = stall(demand)
        model.extra = pyo.Var(bounds=(0, None if demand == 20 else 1))
        model.cost.set_value(model.cost.expr - model.extra)
        return model

    def with_an_endless_first_stage(demand):
        model = stall(demand)
        model.stock.setub(None)
        model.cost.set_value(model.sold - (demand - 14) * model.stock)
        return model

    for build in (with_a_windfall, with_an_endless_first_stage):
        result = sr.solve(sr.TwoStageModel(build, "stock", [10, 20]), method)
        assert (result.status, result.objective, result.bound) == ("unbounded", None, None)
    windfall = sr.TwoStageModel(with_a_windfall, "stock", [10, 20], [0.75, 0.25])
    evaluation = sr.evaluate(windfall, {"variables": {"stock": 30}})
    assert (evaluation.status, evaluation.objective, evaluation.recourse_failures.unbounded) == (
        "unbounded",
        None,
        0.25,
    )
    assert "unbounded recourse with a probability of 25%" in str(evaluation)
    assert sr.run_saa(windfall, method=method).status == "unbounded"


@pytest.mark.parametrize("unit", [1e-7, 1e6])
def test_the_unit_of_the_costs_changes_nothing(always_decomposing, unit):
    def scaled(harvest):
        model = farm(harvest)
        model.profit.set_value(unit * model.profit.expr)
        return model

    for method in ("exact", "mip"):
        result = sr.solve(sr.TwoStageModel(scaled, "acres", HARVESTS), method)
        assert (result.status, result.objective) == ("optimal", pytest.approx(108_390 * unit, rel=1e-8))


@pytest.mark.parametrize("risk", [{}, {"cvar_level": 0.7, "cvar_weight": 0.6}], ids=["mean", "cvar"])
@pytest.mark.parametrize("first", ["real", "binary"])
def test_the_units_of_variables_rows_and_costs_change_nothing(always_decomposing, first, risk):
    for seed, cost in enumerate([1e-7, 1e6, 1e-3, 1, 1e-7]):
        usual = random_builder(seed, first)
        best = reference(usual, SCENARIOS, PROBABILITIES, *risk.values())

        def build(scenario, usual=usual, cost=cost):
            model = usual(scenario)
            model.scaling_factor = factors = pyo.Suffix(direction=pyo.Suffix.EXPORT)
            factors.update((each, 10.0 ** (3 * at - 5)) for at, each in model.y.items())
            factors.update((each, 10.0 ** (at - 2)) for at, each in model.rows.items())
            factors[model.value] = cost
            return pyo.TransformationFactory("core.scale_model").create_using(model, rename=False)

        problem = sr.TwoStageModel(build, ["x"], SCENARIOS, PROBABILITIES)
        for method in ("exact", "mip"):
            result = sr.solve(problem, method, **risk)
            assert result.status == ("infeasible" if best is None else "optimal"), seed
            assert result.objective == (best and pytest.approx(cost * best, rel=1e-6)), seed


def depots(demand):
    model = pyo.ConcreteModel()
    model.open = pyo.Var(range(4), within=pyo.Binary)
    model.sent = pyo.Var(range(4), bounds=(0, None))
    model.short = pyo.Var(bounds=(0, None))
    model.fits = pyo.Constraint(range(4), rule=lambda _, i: model.sent[i] <= (40, 60, 50, 30)[i] * model.open[i])
    model.meet = pyo.Constraint(expr=sum(model.sent.values()) + model.short >= demand)
    costs = ((100, 200, 60, 90)[i] * model.open[i] + (5, 2, 8, 3)[i] * model.sent[i] for i in range(4))
    model.cost = pyo.Objective(expr=sum(costs) + 1e9 * model.short)
    return model


def test_a_huge_penalty_under_cvar_is_never_called_unbounded(monkeypatch):
    risk = {"cvar_weight": 0.5, "cvar_level": 0.5}
    problem = sr.TwoStageModel(depots, "open", [40, 90, 140])
    plans = ({f"open[{i}]": x for i, x in enumerate(each)} for each in product((0, 1), repeat=4))
    best = min(sr.evaluate(problem, {"variables": plan}, **risk).objective for plan in plans)
    result = sr.solve(problem, **risk)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))
    monkeypatch.setattr("stochroute.models.scaling.twostage._is_ordinary", lambda _: True)
    with pytest.raises(sr.SolverError, match="too wide a range"):
        sr.solve(sr.TwoStageModel(depots, "open", [40, 90, 140]), **risk)


def test_a_domain_with_gaps_is_refused():
    def in_crates(demand):
        model = stall(demand)
        model.crates = pyo.RangeSet(0, 20, 5)
        model.stock.domain = model.crates
        return model

    with pytest.raises(sr.InputError, match="stock has a domain with gaps"):
        sr.solve(sr.TwoStageModel(in_crates, "stock", [6]))


def test_a_bounded_problem_is_not_called_unbounded_for_what_foresight_could_gain():
    def with_a_price(price):
        model = stall(1)
        model.stock.setub(None)
        model.cost.set_value(price * model.stock)
        return model

    study = sr.run_saa(sr.TwoStageModel(with_a_price, "stock", [-1, 3]))
    assert (study.objective, study.evpi) == (pytest.approx(1), None)
    assert "foresight has no finite value" in str(study) and "The problem is unbounded" not in str(study)
