"""Sample average approximation, for a built-in problem or a user's own."""

import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack, overload

from stochroute import keywords
from stochroute.api.experimenting import Seeds, Trial, behaviour_of, instances_in, is_many, name_of, run_experiment
from stochroute.api.files import FilePath, fingerprint
from stochroute.api.parallel import ClusterOptions, open_workers
from stochroute.api.resuming import (
    LEFT_OPEN,
    began_with_samples,
    digests_of,
    has_fixed_sizes,
    inherited_options,
    open_checkpoint,
    stored_options,
)
from stochroute.api.run import Extension, Method, Run, RunOptions, Sampler, check_travel, plan_fields
from stochroute.api.study_setup import Brought, set_up
from stochroute.api.watching import Callback, check_callback, report_result, reporting_steps
from stochroute.budget import Budget, catching_interrupts, interrupt
from stochroute.errors import InputError
from stochroute.instances.schema import flag, without_none
from stochroute.problems.base import Problem
from stochroute.reports.progress import progress_bar
from stochroute.results import Experiment, Study
from stochroute.saa.checkpoint import digest_of
from stochroute.saa.driver import run_study
from stochroute.saa.options import ADAPTIVE_DEFAULTS, StudyOptions
from stochroute.saa.pilot import Design, piloted
from stochroute.saa.protocol import TwoStageProblem, Whole
from stochroute.saa.replication import plan_as_json
from stochroute.saa.session import Session

_SIZES = ("sample_size", "replications", "candidates", "eval_size", "selection_size", "adaptive", "target_gap")
"""With any of these options, the study's design is the user's."""


@overload
def run_saa(
    instance: Any,
    *,
    seeds: None = None,
    method: Method | None = None,
    plan_method: Method | None = None,
    plan: Any = None,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    checkpoint: FilePath | None = None,
    resume: bool = False,
    executor: Any = None,
    progress: bool = False,
    callback: Callback | None = None,
    **options: Unpack[keywords.Study],
) -> Study: ...


@overload
def run_saa(
    instance: Any,
    *,
    seeds: Seeds,
    method: Method | None = None,
    plan_method: Method | Sequence[Method] | None = None,
    plan: Any = None,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    checkpoint: FilePath | None = None,
    resume: bool = False,
    executor: Any = None,
    progress: bool = False,
    callback: Callback | None = None,
    **options: Unpack[keywords.Study],
) -> Experiment: ...


def run_saa(
    instance: Any,
    *,
    seeds: Seeds | None = None,
    method: Method | None = None,
    plan_method: Method | Sequence[Method] | None = None,
    plan: Any = None,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    checkpoint: FilePath | None = None,
    resume: bool = False,
    executor: Any = None,
    progress: bool = False,
    callback: Callback | None = None,
    **options: Unpack[keywords.Study],
) -> Study | Experiment:
    """Choose a plan by sample average approximation, evaluate it, and estimate how far it is from the best.

    Parameters
    ----------
    instance
        An instance, or any object that is a `TwoStageProblem`. With a list of them, with `seeds`, or with a list of
        plan methods, the result is an `Experiment`.
    seeds
        How many, from `seed` on, or which.
    method
        It solves the sample problems behind the bound: a name, or a function of your own.
    plan_method
        Another one, to find the plan. `method` is then `exact` by default.
    plan
        A plan to study, in place of choosing one. For an instance: a plan, a result, or the path of either.
    start, extend, sampler
        As for `solve`.
    checkpoint
        A file in which each finished replication is kept, or in an experiment each finished study.
    resume
        Go on from that file, if it exists.
    executor
        A `concurrent.futures.Executor` or a Dask client to run on. It is left open.
    progress
        Show a progress bar on standard error.
    callback
        It is given a `Progress` for each finished task, and one at the end.
    **options
        The flags of `stochroute saa`, with underscores: `sample_size`, `replications`, `candidates`,
        `eval_size`, `selection_size`, `adaptive`, `estimator`, `sampling`, `confidence`, `vss`, `evpi_size`,
        `target_gap`, `seed`, `time_limit`, `workers` and `scheduler`; for an instance also the rest of `solve`'s.
        With no size given, a pilot chooses the sizes and the sampling for `vrprdl` and `stsm`, and for `smtwap` under
        `exact`.
    """
    check_callback(callback)
    brought = Brought(method, None, plan, start, extend, sampler)
    proposers = instances_in(plan_method, "plan_method") if plan_method is not None else [None]
    if seeds is None and not is_many(instance) and not is_many(plan_method):
        brought = replace(brought, plan_method=proposers[0])
        study = _study(instance, brought, executor, checkpoint, resume, progress, callback, **options)
        report_result(callback, study)
        return study
    instances = instances_in(instance)
    names = [None if each is None else name_of(each) for each in proposers]
    if len(set(names)) < len(names):
        raise InputError("--plan-method: two of them have the same name; give one another `__name__`")
    trials = [
        Trial(
            f"{_identity(each)}{behaviour_of(each, extend, sampler, options)} by {name}",
            partial(_study, each, replace(brought, plan_method=proposer), executor, **options),
        )
        for each in instances
        for name, proposer in zip(names, proposers, strict=True)
    ]
    own = _digests(brought, instances[0], with_plan=True)
    own |= digests_of({f"--plan-method {name}": each for name, each in zip(names, proposers, strict=True)}, {}, None)
    asked = {**options, "method": None if method is None else name_of(method), "study": True}
    return run_experiment(trials, seeds, asked, own, checkpoint, resume, progress, callback)


def _digests(brought: Brought, instance: Any, with_plan: bool = False) -> dict[str, str]:
    if isinstance(instance, TwoStageProblem):
        return {"--plan": digest_of(plan_as_json(instance, brought.plan))} if with_plan else {}
    functions = {flag(name): getattr(brought, name) for name in ("method", "plan_method", "extend", "sampler")}
    return digests_of(functions, {"--start": brought.start, "--plan": brought.plan if with_plan else None}, instance)


def _study(
    instance: Any,
    brought: Brought,
    executor: Any,
    checkpoint: FilePath | None = None,
    resume: bool = False,
    progress: bool = False,
    callback: Callback | None = None,
    **options: Any,
) -> Study:
    given = without_none(options)
    given = {**(ADAPTIVE_DEFAULTS if given.get("adaptive") else {}), **given}
    if resume and checkpoint is None:
        raise InputError("resume: needs the checkpoint to go on from")
    stored = stored_options(Path(checkpoint)) if resume and checkpoint else {}
    given = inherited_options(stored) | ({"sampling": "mc"} if brought.sampler else {}) | given
    setup = set_up(instance, brought, given)
    run = setup.run
    problem = setup.problem
    design = run[StudyOptions]
    is_free = not any(map(given.get, _SIZES)) and not has_fixed_sizes(stored)
    whole = _whole(problem, design, options, is_free, run.budget())
    if whole and resume and checkpoint and began_with_samples(Path(checkpoint)):
        whole = None
    sizes_itself = is_free and _can_size_itself(problem, setup.studied)
    run.warn_if_hurried(problem, design.sample_size)
    bar = progress_bar() if progress else nullcontext()
    with (
        open_workers(run[RunOptions], run[ClusterOptions].scheduler, executor) as workers,
        catching_interrupts(),
        bar as report,
    ):
        for each in (problem, setup.proposer):
            check_travel(each, workers)
        session = Session(setup.studied, design.sampling, workers, reporting_steps(report, callback, run.started))
        if checkpoint is not None:
            stored_plan = plan_as_json(problem, setup.plan)
            left_open = Design.model_fields.keys() - given.keys() if sizes_itself else ()
            asked = run.options | dict.fromkeys(left_open, LEFT_OPEN)
            own = _digests(brought, instance)
            for name, digest in problem.behaviour().items() if isinstance(problem, Problem) else ():
                own[name] += digest
            session.checkpoint = open_checkpoint(Path(checkpoint), resume, _identity(instance), stored_plan, asked, own)
        if sizes_itself and whole is None:
            design = _after_pilot(session, run, given)
        fields = run_study(session, design, run.budget(), setup.proposer, setup.plan, whole)
        if session.checkpoint:
            session.checkpoint.close()
        if interrupt.is_set():
            fields |= {"status": "interrupted", "stop_reason": "interrupted"}
    if isinstance(problem, Problem):
        fields |= plan_fields(problem, fields.get("plan"), setup.scenarios, run.budget())
        fields["bound_for"] = setup.studied.bound_for(None) if fields.get("gap") else None
    elif "plan" in fields:
        fields["plan_text"] = f"Plan: {fields['plan']}"
    return Study(method=run.options.get("method", "custom"), **fields, **run.record(problem, session.notes))


def _can_size_itself(problem: TwoStageProblem, studied: TwoStageProblem) -> bool:
    if not isinstance(problem, Problem):
        return False
    return problem.options.method in problem.piloted_methods or hasattr(studied, "design")


def _after_pilot(session: Session, run: Run, given: dict[str, Any]) -> StudyOptions:
    """Run the pilot. What it chooses then holds for the session, and is recorded with the options."""
    design = piloted(session, run[StudyOptions], given.get("sampling"), run.budget())
    design = design.model_copy(update={"estimator": None} if "estimator" in given else {})
    session.sampling = design.sampling
    session.note(f"A pilot chose {design}.")
    run.options |= design.chosen
    return run[StudyOptions].model_copy(update=design.chosen)


def _whole(
    problem: TwoStageProblem, design: StudyOptions, options: dict[str, Any], is_free: bool, budget: Budget
) -> Whole | None:
    """The true distribution, if it is to be solved as one problem. `is_free` says that no size was given."""
    if not isinstance(problem, Problem):
        return None
    if not problem.lists_scenarios:
        return problem.whole_within(budget.seconds_left) if is_free else None
    scenarios = problem.listed()
    size = len(problem.weights(scenarios))
    is_short = size <= design.sample_size if options.get("sample_size") else problem.is_solved_whole(size)
    return Whole(scenarios, size) if is_short and not problem.refusal(scenarios) else None


def _identity(instance: Any) -> str:
    """A user's own problem is known by its class, and by its `repr` where that shows its data."""
    if isinstance(instance, TwoStageProblem):
        return digest_of(re.sub(r" at 0x\w+", "", repr(instance)))
    return fingerprint(instance)
