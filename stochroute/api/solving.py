"""Solving one sample problem."""

from typing import Any, Unpack

from stochroute import keywords
from stochroute.api.files import problem_of
from stochroute.api.out_of_sample import OutOfSampleOptions, OutOfSampleSteps
from stochroute.api.plans import started
from stochroute.api.run import (
    Extension,
    Method,
    Run,
    RunOptions,
    Sampler,
    ScenarioOptions,
    check_method,
    exact_parts,
    plan_fields,
    unless_interrupted,
)
from stochroute.api.watching import Callback, Incumbents, check_callback, report_result
from stochroute.budget import announcing_to, catching_interrupts
from stochroute.errors import SolverError
from stochroute.problems.base import MethodOptions, Problem
from stochroute.results import Result
from stochroute.solution import Evaluated, Failed, Solution


def solve(
    instance: Any,
    method: Method | None = None,
    *,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    callback: Callback | None = None,
    **options: Unpack[keywords.Solve],
) -> Result:
    """Solve one problem: the instance's own scenarios, sampled ones, or mean values.

    A plan for sampled scenarios is then evaluated on others, which gives the result's `out_of_sample`. Unless you
    give their number, the heuristic also chooses among its plans out of sample.

    Parameters
    ----------
    method
        One of the problem's methods, or your own function of a `Sample` and a `Budget`. By default `heuristic`; with
        `extend` or `cvar_weight`, `mip`; and for `twostage`, `exact`.
    start
        A plan, a result, or the path of either, from which the method sets out.
    extend
        A function that changes the Pyomo model, and so the problem.
    sampler
        A function of a NumPy generator that gives one scenario, in place of the instance's distribution.
    callback
        It is given a `Progress` for better plans as they are found, and one at the end.
    **options
        The flags of `stochroute solve`, with underscores: `scenarios`, `deterministic`, `sampling`, `eval_size`,
        `seed`, `time_limit`, `workers`, `solver`, `warm_start`, `iterations`, and the problem's settings.
    """
    check_callback(callback)
    schemas = RunOptions, MethodOptions, ScenarioOptions, OutOfSampleOptions, problem_of(instance).settings_schema
    run = Run(options, *schemas).bring(extend, sampler)
    problem = run.problem(instance, "mip" if method is None and extend else method)
    run.options["method"] = problem.method_name
    scenarios = run.scenarios(problem)
    check_method(problem, scenarios)
    problem = started(problem, start, scenarios)
    steps = OutOfSampleSteps(run, problem, scenarios, run[ScenarioOptions].scenarios is not None)
    run.compile(problem)
    run.warn_if_hurried(problem, len(problem.weights(scenarios)))
    budget = steps.search_budget()
    with catching_interrupts():
        with announcing_to(Incumbents(callback, problem, scenarios, run.started, budget) if callback else None):
            solution = steps.choosing().solve(scenarios, budget)
        if isinstance(solution, Failed):
            raise SolverError(solution.error) from solution.cause
        shown = plan_fields(problem, solution.plan, scenarios, run.budget())
        out_of_sample = steps.fields(solution.plan)
        result = Result(
            method=problem.method_name,
            status=unless_interrupted(solution.status),
            objective=solution.objective,
            stderr=None if solution.plan is None else solution.stderr,
            bound=solution.bound,
            bound_for=None if solution.bound is None else problem.bound_for(scenarios),
            parts=exact_parts(_parts(problem, solution, scenarios)),
            **shown,
            **out_of_sample,
            **run.record(problem, solution.notes),
        )
    report_result(callback, result)
    return result


def _parts(problem: Problem, solution: Solution, scenarios: Any) -> dict[str, float]:
    if isinstance(solution, Evaluated):
        return solution.parts
    return {} if solution.plan is None else problem.expectation(solution.plan, scenarios)
