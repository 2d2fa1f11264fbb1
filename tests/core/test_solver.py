import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import stochroute as sr
from stochroute.budget import catching_interrupts, interrupt
from stochroute.models.formulations.mip import Formulation, solve_formulation
from stochroute.models.solvers.apart import run_apart
from stochroute.models.solvers.backends import solve_with_pyomo
from stochroute.models.solvers.program import Outcome, Request
from stochroute.models.solvers.solver import Answer, solve_model

both_solvers = pytest.mark.parametrize("solver", ["highs", "scip"])


def needle(exact, rows=6, columns=50):
    """A market split problem with a planted solution, which no solver finds in the time of a test."""
    rng = np.random.default_rng(0)
    weights, planted = rng.integers(0, 100, (rows, columns)), rng.integers(0, 2, columns)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(columns), within=pyo.Binary)
    model.miss = pyo.Var(range(rows), [-1, 1], bounds=(0, 0 if exact else None))
    model.padding = pyo.Var(range(1000), bounds=(0, 1))  # so that the start leaves most variables unknown
    model.split = pyo.ConstraintList()
    for row, line in enumerate(weights.tolist()):
        total = sum(weight * model.x[column] for column, weight in enumerate(line))
        model.split.add(total + model.miss[row, 1] - model.miss[row, -1] == int(weights[row] @ planted))
    model.cost = pyo.Objective(expr=7 + sum(model.miss.values()) + sum(model.padding.values()))
    return model, planted


def knapsack(constant=0.0):
    rng = np.random.default_rng(1)
    weights = rng.integers(100, 1000, 30).tolist()
    values = [weight + int(rng.integers(0, 60)) for weight in weights]
    best = np.zeros(5001)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(30), within=pyo.Binary)
    model.fits = pyo.Constraint(expr=sum(w * model.x[i] for i, w in enumerate(weights)) <= 5000)
    model.value = pyo.Objective(expr=constant + sum(v * model.x[i] for i, v in enumerate(values)), sense=pyo.maximize)
    return model, constant + best[-1]


def within(seconds):
    return sr.Budget(deadline=time.time() + seconds)


@both_solvers
def test_a_warm_start_arrives_even_with_its_zeros_unset(solver):
    one_node = {"mip_max_nodes": 1} if solver == "highs" else {"limits/nodes": 1}
    model, planted = needle(exact=True)
    assert solve_model(model, solver, sr.Budget(), options=one_node).objective is None
    for column in np.flatnonzero(planted):
        model.x[column].set_value(1)
    assert solve_model(model, solver, sr.Budget(), warm_start=True, options=one_node).objective == pytest.approx(7)


@both_solvers
def test_a_time_limit_gives_an_honest_answer_and_does_not_carry_over(solver):
    answer = solve_model(needle(exact=True)[0], solver, within(0.5))
    assert (answer.objective, answer.infeasible) == (None, False)
    assert answer.bound is None or answer.bound == pytest.approx(7)
    assert solve_model(needle(exact=True)[0], solver, within(0)) == Answer()
    model, best = knapsack()
    assert solve_model(model, solver, sr.Budget()).bound == pytest.approx(best)


@both_solvers
def test_a_large_constant_hides_no_gap(solver):
    model, best = knapsack(constant=1e7)
    answer = solve_model(model, solver, sr.Budget())
    assert (answer.objective, answer.bound, pyo.value(model.value)) == pytest.approx((best,) * 3, abs=1e-4)


@both_solvers
def test_infeasibility_is_reported_as_proven(solver):
    model, _ = knapsack()
    model.impossible = pyo.Constraint(expr=sum(model.x.values()) >= 29)
    assert solve_model(model, solver, sr.Budget()) == Answer(infeasible=True)


@both_solvers
def test_ctrl_c_keeps_the_incumbent(solver):
    model, _ = needle(exact=False)
    with catching_interrupts():
        threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
        answer = solve_model(model, solver, within(100))
        assert interrupt.is_set()
    assert answer.objective == pytest.approx(pyo.value(model.cost))
    assert answer.bound < answer.objective


@both_solvers
def test_an_unknown_option_is_refused(solver):
    with pytest.raises(sr.InputError, match="no option"):
        solve_model(knapsack()[0], solver, sr.Budget(), options={"mip_rel_gaps": 0})


def test_other_solvers_are_reached_through_pyomo():
    model, best = knapsack()
    answer = solve_with_pyomo(model, "highs", within(1e30), warm_start=True, options={}, cost_unit=4.0)
    assert (answer.objective, answer.bound, pyo.value(model.value)) == pytest.approx((best,) * 3)
    with pytest.raises(sr.InputError, match='did you mean "highs"'):
        solve_model(model, "higs", sr.Budget())


def test_a_different_thread_count_earlier_in_the_process_does_no_harm():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 2)
    other.minimize(other.addBinary())
    model, best = knapsack()
    assert solve_model(model, "highs", sr.Budget()).objective == pytest.approx(best)


@pytest.mark.parametrize("solver", ["scip", "scip_direct", "scip_persistent"])
def test_every_name_of_scip_takes_its_options_and_a_long_log(solver):
    chatty = {"display/freq": 1}
    assert solve_model(needle(exact=False)[0], solver, sr.Budget(), nodes=700, options=chatty).objective > 7


@both_solvers
def test_a_limit_of_any_size_is_taken(solver):
    model, best = knapsack()
    assert solve_model(model, solver, within(1e30)).objective == pytest.approx(best)


@both_solvers
def test_a_solve_neither_prints_nor_swallows_what_another_thread_prints(solver, capfd):
    lines = 0
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solve_model, needle(exact=False)[0], solver, within(0.5))
        while not solving.done():
            print("python", flush=True)
            os.write(1, b"raw\n")
            lines += 1
            time.sleep(0.01)
    assert capfd.readouterr() == ("python\nraw\n" * lines, "")


@both_solvers
def test_a_large_model_with_a_deadline_is_solved_in_another_process(solver, monkeypatch):
    monkeypatch.setattr("stochroute.models.solvers.apart._MANY_COEFFICIENTS", 0)
    model, best = knapsack()
    answer = solve_model(model, solver, within(100))
    assert (answer.objective, answer.bound, pyo.value(model.value)) == pytest.approx((best,) * 3)
    with pytest.raises(sr.InputError, match="no option"):
        solve_model(model, solver, within(100), options={"mip_rel_gaps": 0})


def test_a_solver_that_ignores_its_clock_is_ended_and_its_last_report_kept(tmp_path):
    flag = tmp_path / "reported"

    def interrupt_once_reported():
        while not flag.exists():
            time.sleep(0.02)
        interrupt.set()

    with catching_interrupts():
        threading.Thread(target=interrupt_once_reported, daemon=True).start()
        assert run_apart(stuck, Request(None, within(100), options={"flag": flag})) == Outcome(bound=3.0)


def stuck(request, report):
    report(Outcome(bound=3.0))
    request.options["flag"].touch()
    time.sleep(1000)


def test_solves_in_parallel_threads_do_not_deadlock():
    models = [knapsack() for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        jobs = [
            pool.submit(solve_model, m, s, sr.Budget()) for (m, _), s in zip(models, ["highs", "scip"] * 2, strict=True)
        ]
        assert [job.result(timeout=120).objective for job in jobs] == pytest.approx([best for _, best in models])


@pytest.mark.parametrize(
    ("values", "expected", "note"),
    [
        ({"start": 1.0, "solved": None}, ("start", "feasible", True), "failed the check"),
        ({"start": 1.0, "solved": 2.0}, ("solved", "feasible", True), ""),
        ({"start": 1e6, "solved": 2.0}, ("start", "feasible", False), "refutes the solver's bound"),
    ],
)
def test_the_checker_overrules_the_solver(values, expected, note):
    formulation = Formulation("max", lambda _: knapsack()[0], lambda *_: None, lambda _: "solved", values.get)
    solution = solve_formulation(formulation, "start", "highs", sr.Budget())
    assert (solution.plan, solution.status, solution.bound is not None) == expected
    assert note in " ".join(solution.notes)


def test_a_model_that_cannot_be_built_in_time_leaves_the_start_without_a_bound():
    result = sr.solve(sr.generate("vrprdl", customers=14), "mip", recourse="full", scenarios=400, time_limit=2)
    assert (result.status, result.bound) == ("feasible", None)
    assert "no time to pass the model" in result.notes[0]
