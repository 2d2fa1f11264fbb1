"""Sample average approximation, for a built-in problem or a user's own."""

from contextlib import nullcontext
from typing import Any

from pydantic import Field

from stochroute.api.evaluating import GivenPlan
from stochroute.api.files import problem_of
from stochroute.api.run import Run, RunOptions, plan_fields
from stochroute.budget import catching_interrupts, interrupt
from stochroute.errors import InputError
from stochroute.instances.sampling import Draw
from stochroute.instances.schema import Schema, without_none
from stochroute.problems.base import MethodOptions, Problem
from stochroute.reports.progress import progress_bar
from stochroute.results import Study
from stochroute.saa.driver import run_study
from stochroute.saa.options import ADAPTIVE_DEFAULTS, StudyOptions
from stochroute.saa.protocol import TwoStageProblem
from stochroute.saa.session import Session
from stochroute.saa.workers import Workers
from stochroute.solution import SIGN


class PlanOptions(Schema):
    """Where a study's plan comes from."""

    plan_method: str | None = Field(
        default=None, description="Take the plan from this method. --method, then exact by default, gives the bound."
    )


def run_saa(instance: Any, *, plan: Any = None, progress: bool = False, **options: Any) -> Study:
    """Choose a plan by sample average approximation, price it, and estimate how far it is from the best.

    Parameters
    ----------
    instance
        An instance, or any object that is a `TwoStageProblem`.
    plan
        A plan to study, in place of choosing one. For an instance: a plan, a result, or the path of either.
    progress
        Show a progress bar on standard error.
    **options
        The flags of `stochroute saa`, with underscores: `sample_size`, `replications`, `eval_size`,
        `selection_size`, `adaptive`, `estimator`, `sampling`, `confidence`, `vss`, `evpi_size`, `target_gap`,
        `seed`, `time_limit` and `workers`; for an instance also `method`, `plan_method` and the rest of `solve`'s.
    """
    given = without_none(options)
    given = {**(ADAPTIVE_DEFAULTS if given.get("adaptive") else {}), **given}
    if plan is not None and (given.get("adaptive") or given.get("plan_method")):
        raise InputError("--plan gives the plan, so it excludes --adaptive and --plan-method")
    if isinstance(instance, TwoStageProblem):
        run, problem, proposer, scenarios = _own(instance, given), instance, None, None
    else:
        run, problem, proposer, scenarios, plan = _built_in(instance, plan, given)
    design = run[StudyOptions]
    bar = progress_bar() if progress else nullcontext()
    with catching_interrupts(), Workers(run[RunOptions].workers) as workers, bar as report:
        session = Session(problem, design.sampling, workers, report)
        fields = run_study(session, design, run.budget(), proposer, plan)
        if interrupt.is_set():
            fields |= {"status": "interrupted", "stop_reason": "interrupted"}
    if isinstance(problem, Problem):
        fields |= plan_fields(problem, fields.get("plan"), scenarios)
        fields["bound_for"] = problem.bound_for(None) if fields.get("gap") else None
    elif "plan" in fields:
        fields["plan_text"] = f"Plan: {fields['plan']}"
    return Study(method=run.options.get("method", "custom"), **fields, **run.record(problem, session.notes))


def _own(problem: TwoStageProblem, options: dict[str, Any]) -> Run:
    if problem.sense not in SIGN:
        raise InputError(f'{type(problem).__name__}.sense must be "min" or "max", not {problem.sense!r}')
    return Run(options, RunOptions, StudyOptions)


def _built_in(instance: Any, plan: Any, options: dict[str, Any]) -> tuple[Run, Any, Problem | None, Any, Any]:
    """The run, the problem that bounds, the one that proposes plans, scenarios to check plans on, and the plan."""
    adapter = problem_of(instance)
    given = None if plan is None else GivenPlan.of(plan, adapter.name)
    wants_a_bound = given or options.get("plan_method") or options.get("target_gap")
    defaults = {**adapter.study_defaults, **({"method": "exact"} if wants_a_bound else {})}
    keywords = {**defaults, **(given.settings(adapter) if given else {}), **options}
    run = Run(keywords, RunOptions, MethodOptions, PlanOptions, StudyOptions, adapter.settings_schema)
    problem, plan_method = run.problem(instance), run[PlanOptions].plan_method
    if options.get("target_gap") and problem.options.method not in ("exact", "mip"):
        raise InputError(
            "--target-gap: needs a --method that proves bounds; take a heuristic's plan with --plan-method"
        )
    proposer = run.problem(instance, plan_method or "heuristic") if plan_method or given else None
    scenarios = run.scenarios(problem)
    run.options.pop("scenarios", None)
    if given:
        plan = problem.read_plan(given.data, given.source)
        if violations := problem.violations(plan, scenarios):
            raise InputError(f"{given.source}: the plan is not feasible: {'; '.join(violations)}")
    for each in filter(None, (problem, proposer)):
        run.compile(each)
        if reason := each.refusal(each.sample(Draw(run[StudyOptions].sample_size, 0))):
            raise InputError(f"--method {each.options.method}: {reason}")
    return run, problem, proposer, scenarios, plan
