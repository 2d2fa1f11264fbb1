from itertools import permutations

import pyomo.environ as pyo
import pytest

import stochroute as sr
from stochroute.evaluation.stsm.checker import book
from stochroute.evaluation.stsm.objective import expected_revenue
from stochroute.heuristics.stsm.scaling import linear_scaling
from stochroute.instances.stsm.data import Sample, Settings, draw_moments
from stochroute.instances.tours import shortest_tour, tour_length
from stochroute.models.formulations.stsm.design import set_design
from stochroute.models.formulations.stsm.formulation import build_model, moments_of, set_start
from stochroute.models.matheuristics.stsm import reoptimise
from stochroute.models.solvers.solver import solve_model
from tests.stsm.tiny import brute_force, random_tour, tiny_instance, worked

LINE = [[0, 2], [0, 1], [0, -2]]
CORNER = [[2, 0], [2, 3], [0, 4]]
FORK = [[-1, 3], [1.5, 3], [0, -5.25]]
# Observations 4.2 to 4.4 of Visser's thesis, with the third customer of 4.2 where it gives the published values.
WORKED = [
    ((LINE, [10, 1, 1], 5.999, 6), {}, 4.645833),
    ((LINE, [10, 1, 1], 6, 6), {}, 4.625),
    ((CORNER, [1, 1, 1], 9.85, 1), {}, 1.25),
    ((CORNER, [1, 1, 1], 9.85, 1), {"fixed_route": True}, 1.083333),
    ((FORK, [1, 1, 5], 19.29, 3.3), {}, 3.25),
    ((FORK, [1, 1, 5], 19.29, 3.3), {"ascending": True}, 3.208333),
]
RULES = [{}, {"fixed_route": True}, {"ascending": True}, {"anticipative": True}]


@pytest.mark.parametrize(("case", "rules", "value"), WORKED)
@pytest.mark.parametrize(("method", "solver"), [("heuristic", "highs"), ("mip", "highs"), ("mip", "scip")])
def test_the_worked_values(case, rules, value, method, solver):
    result = sr.solve(worked(*case), method, solver=solver, warm_start=False, **rules)
    assert (result.objective, result.stderr, result.sense) == (pytest.approx(value, abs=1e-6), 0, "max")
    assert (result.status, result.notes) == ("optimal" if method == "mip" else "feasible", [])


@pytest.mark.parametrize("seed", range(16))
def test_mip_equals_brute_force(seed):
    instance, rules = tiny_instance(seed, 3, metric=seed < 8), RULES[seed % 4]
    best = brute_force(instance, Settings(**rules))
    for solver in ("highs", "scip"):
        result = sr.solve(instance, "mip", solver=solver, warm_start=False, **rules)
        assert result.status == ("infeasible" if best is None else "optimal")
        assert result.objective == pytest.approx(best)


@pytest.mark.parametrize("seed", range(18))
def test_the_search_equals_brute_force(seed):
    instance, rules = tiny_instance(seed, 4, metric=seed % 2, slots=[[0, 4], [3, 8], [8, 18]]), RULES[seed % 3]
    assert sr.solve(instance, **rules).objective == pytest.approx(brute_force(instance, Settings(**rules)))


@pytest.mark.parametrize("seed", range(30))
def test_the_model_accepts_exactly_whom_the_simulator_accepts(seed):
    """With the design fixed, neither rewarding nor punishing a booking can change it."""
    instance = tiny_instance(seed, 6, metric=seed % 3, probability=[0.8] * 6)
    tour, sample = random_tour(instance, seed), Sample(instance, Settings(), draw_moments(instance, sr.Draw(3, seed)))
    model = build_model(sample, sr.Budget())
    set_design(model, instance, tour)
    for variable in [*model.follows.values(), *model.slot.values()]:
        variable.setlb(variable.value)
    booked = [orders[-1] in book(instance, tour, orders) for orders in moments_of(sample)]
    blocks = zip(booked, model.after.values(), strict=True)
    model.revenue.set_value(sum(1 - block.accepted if wanted else block.accepted for wanted, block in blocks))
    assert solve_model(model, ["highs", "scip"][seed % 2], sr.Budget()).objective == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_warm_start_satisfies_the_model(seed):
    instance = tiny_instance(seed, 6, metric=seed % 3)
    sample = Sample(instance, Settings(anticipative=seed > 6), draw_moments(instance, sr.Draw(4, seed)))
    model, design = build_model(sample, sr.Budget()), (random_tour(instance, seed),)
    set_start(sample, model, design)
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer():
            variable.bounds = variable.value + 0, variable.value
    assert solve_model(model, "highs", sr.Budget()).objective == pytest.approx(expected_revenue(sample, design))


def test_anticipation_earns_more_and_each_bound_says_what_it_is_for():
    instance = worked(LINE, [10, 1, 1], 6, 6)
    honest, knowing = sr.solve(instance, "mip"), sr.solve(instance, "mip", anticipative=True)
    assert knowing.objective == knowing.bound > honest.bound + 0.5
    assert knowing.parts["first_come_revenue"].mean <= honest.objective + 1e-9
    assert honest.bound_for == "all designs, booked as orders arrive, on the true distribution"
    assert "with or without anticipation" in str(knowing)
    narrow = sr.solve(instance, "mip", fixed_route=True, ascending=True, scenarios=3)
    assert narrow.bound_for.startswith("designs with the fixed route and ascending slots")
    assert narrow.bound_for.endswith("on these scenarios")


def test_a_study_is_evaluated_exactly_and_certified():
    instance = sr.generate("stsm", customers=4, seed=1)
    study = sr.run_saa(instance, method="mip", fixed_route=True, sample_size=4, replications=4, evpi_size=2)
    assert (study.stderr, study.gap.certified, study.sense) == (0, True, "max")
    assert study.objective == sr.evaluate(instance, study).objective
    assert "fixed route" in study.bound_for


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_mip_mends_a_poor_design_part_by_part(solver):
    instance = sr.generate("stsm", customers=6, seed=1, width_factor=0.125)
    sample, poor = Sample(instance, Settings()), (random_tour(instance, 0),)
    assert expected_revenue(sample, reoptimise(sample, poor, solver, sr.Budget())) > expected_revenue(sample, poor)


def test_linear_scaling_by_hand():
    """A square of side 2 in a horizon of 7: the times 2, 4 and 6 shrink, and are then moved to within reach."""
    instance = worked([[2, 0], [2, 2], [0, 2]], [1, 1, 1], 7, 1)
    assert linear_scaling(instance, Settings())[0].slots == ((1, 2), (3, 4), (4, 5))


@pytest.mark.parametrize("seed", range(5))
def test_the_tour_is_the_shortest(seed):
    times = tiny_instance(seed, 7, metric=False).travel_time
    best = min(tour_length(times, each) for each in permutations(range(1, 8)))
    assert tour_length(times, shortest_tour(times)) == best
    larger = sr.generate("stsm", customers=15, seed=seed)
    lengths = [tour_length(larger.travel_time, tour) for tour in (larger.tour, shortest_tour(larger.travel_time, True))]
    assert lengths[0] - 1e-9 <= lengths[1] <= 1.03 * lengths[0]


@pytest.mark.parametrize("rules", RULES[:3])
def test_several_vehicles_beat_clusters_with_linear_scaling(rules):
    instance = sr.generate("stsm", customers=30, vehicles=3, horizon_factor=0.7, width_factor=0.125)
    ours, again = (sr.solve(instance, iterations=15_000, workers=workers, **rules) for workers in (1, 2))
    assert sorted(customer for route in ours.plan["routes"] for customer in route) == list(range(1, 31))
    assert ours.objective > 1.02 * sr.solve(instance, "lsh", **rules).objective
    assert ours.plan == again.plan


@pytest.mark.parametrize(
    ("family", "method", "message"),
    [
        ({"vehicles": 2}, "mip", "for one vehicle"),
        ({}, "mip", "give scenarios="),
        ({"vehicles": 2}, "matheuristic", "one"),
    ],
)
def test_a_model_out_of_reach_is_refused(family, method, message):
    with pytest.raises(sr.InputError, match=message):
        sr.solve(sr.generate("stsm", **family), method)


@pytest.mark.parametrize("method", ["heuristic", "matheuristic", "mip", "lsh"])
@pytest.mark.parametrize("options", [{}, {"scenarios": 2}, {"deterministic": True}])
def test_one_customer_and_customers_who_never_order(method, options):
    sure = tiny_instance(0, 1, probability=[1], revenue=[3], travel_time=[[0, 1], [1, 0]])
    assert sr.solve(sure, method, **options).objective == 3
    assert sr.solve(tiny_instance(0, 2, probability=[0, 0]), method, **options).objective == 0
