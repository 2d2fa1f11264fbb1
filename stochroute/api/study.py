"""Sample average approximation, for a built-in problem or a user's own."""

from contextlib import nullcontext
from typing import Any

from stochroute.api.files import problem_of
from stochroute.api.run import Run, RunOptions, plan_fields
from stochroute.budget import catching_interrupts, interrupt
from stochroute.errors import InputError
from stochroute.instances.sampling import Draw
from stochroute.problems.base import MethodOptions, Problem
from stochroute.reports.progress import progress_bar
from stochroute.results import Study
from stochroute.saa.driver import run_study
from stochroute.saa.options import ADAPTIVE_DEFAULTS, StudyOptions
from stochroute.saa.protocol import TwoStageProblem
from stochroute.saa.session import Session
from stochroute.saa.workers import Workers
from stochroute.solution import SIGN


def run_saa(instance: Any, *, progress: bool = False, **options: Any) -> Study:
    """Choose a plan by sample average approximation, price it, and estimate how far it is from the best.

    Parameters
    ----------
    instance
        An instance, or any object that is a `TwoStageProblem`.
    progress
        Show a progress bar on standard error.
    **options
        The flags of `stochroute saa`, with underscores: `sample_size`, `replications`, `eval_size`,
        `selection_size`, `adaptive`, `estimator`, `sampling`, `confidence`, `vss`, `evpi_size`, `seed`,
        `time_limit` and `workers`; for an instance also `method` and the others that `solve` takes.
    """
    given = {name: value for name, value in options.items() if value is not None}
    given = {**(ADAPTIVE_DEFAULTS if given.get("adaptive") else {}), **given}
    run, problem, scenarios = (
        _own(instance, given) if isinstance(instance, TwoStageProblem) else _built_in(instance, given)
    )
    design = run[StudyOptions]
    bar = progress_bar() if progress else nullcontext()
    with catching_interrupts(), Workers(run[RunOptions].workers) as workers, bar as report:
        session = Session(problem, design.sampling, workers, report)
        fields = run_study(session, design, run.budget())
        if interrupt.is_set():
            fields |= {"status": "interrupted", "stop_reason": "interrupted"}
    if isinstance(problem, Problem):
        fields |= plan_fields(problem, fields.get("plan"), scenarios)
        fields["bound_for"] = problem.bound_for(None) if fields.get("gap") else None
    elif "plan" in fields:
        fields["plan_text"] = f"Plan: {fields['plan']}"
    return Study(method=run.options.get("method", "custom"), **fields, **run.record(problem, session.notes))


def _own(problem: TwoStageProblem, options: dict[str, Any]) -> tuple[Run, Any, Any]:
    if problem.sense not in SIGN:
        raise InputError(f'{type(problem).__name__}.sense must be "min" or "max", not {problem.sense!r}')
    return Run(options, RunOptions, StudyOptions), problem, None


def _built_in(instance: Any, options: dict[str, Any]) -> tuple[Run, Any, Any]:
    adapter = problem_of(instance)
    run = Run(
        {**adapter.study_defaults, **options},
        RunOptions,
        MethodOptions,
        StudyOptions,
        adapter.settings_schema,
    )
    problem = run.problem(instance)
    run.compile(problem)
    scenarios = run.scenarios(problem)
    run.options.pop("scenarios", None)
    if reason := problem.refusal(problem.sample(Draw(run[StudyOptions].sample_size, 0))):
        raise InputError(f"--method {problem.options.method}: {reason}")
    return run, problem, scenarios
