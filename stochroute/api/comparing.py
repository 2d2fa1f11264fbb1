"""Methods and given plans side by side, on one sample."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, overload

from stochroute import keywords
from stochroute.api.evaluating import BY_MODEL, CONFIDENCE
from stochroute.api.experimenting import Seeds, Trial, behaviour_of, instances_in, is_many, name_of, run_experiment
from stochroute.api.files import FilePath, fingerprint, problem_of
from stochroute.api.plans import GivenPlan, start_refusal, started
from stochroute.api.resuming import digests_of
from stochroute.api.run import (
    Extension,
    Method,
    Run,
    RunOptions,
    Sampler,
    ScenarioOptions,
    check_travel,
    plan_fields,
    unless_interrupted,
)
from stochroute.api.watching import Callback, check_callback, reporting_steps
from stochroute.budget import Budget, catching_interrupts, interrupt
from stochroute.errors import InputError
from stochroute.problems.base import MethodOptions, Problem
from stochroute.records import Entry, Saving, Winner
from stochroute.reports.layout import number
from stochroute.results import Comparison, Experiment
from stochroute.saa.intervals import saving_between
from stochroute.saa.session import Session, distinct
from stochroute.saa.workers import Workers
from stochroute.solution import SIGN, Failed, Solution, Status, meets

SLOW_SECONDS = 45
"""What the proofs and slow baselines share when no time limit is given."""
CURRENT = "current"
_EVAL_SIZE = 200


@overload
def compare(
    instance: Any,
    methods: Sequence[Method] = (),
    plans: Sequence[Any] = (),
    *,
    seeds: None = None,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    callback: Callback | None = None,
    **options: Unpack[keywords.Compare],
) -> Comparison: ...


@overload
def compare(
    instance: Any,
    methods: Sequence[Method] = (),
    plans: Sequence[Any] = (),
    *,
    seeds: Seeds,
    checkpoint: FilePath | None = None,
    resume: bool = False,
    progress: bool = False,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    callback: Callback | None = None,
    **options: Unpack[keywords.Compare],
) -> Experiment: ...


def compare(
    instance: Any,
    methods: Sequence[Method] = (),
    plans: Sequence[Any] = (),
    *,
    seeds: Seeds | None = None,
    checkpoint: FilePath | None = None,
    resume: bool = False,
    progress: bool = False,
    start: Any = None,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    callback: Callback | None = None,
    **options: Unpack[keywords.Compare],
) -> Comparison | Experiment:
    """Run methods, and evaluate given plans, beside the best bound that any of the methods proves.

    Parameters
    ----------
    instance
        With a list of instances, or with `seeds`, the result is an `Experiment`.
    methods
        Names, or functions of your own. By default, all that apply to the settings. They share a time limit equally.
    plans
        Plans, results, or paths of either. The instance's `current` plan is added, with the saving over it.
    seeds
        How many, from `seed` on, or which.
    checkpoint, resume, progress
        For an experiment: a file that keeps its finished runs, whether to go on from it, and whether to show a bar.
    start, extend, sampler, **options
        As for `solve`.
    callback
        It is given a `Progress` for each method, or in an experiment for each run.
    """
    check_callback(callback)
    methods = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    compared = partial(_compare, methods=methods, plans=plans, start=start, extend=extend, sampler=sampler)
    if seeds is None and not is_many(instance):
        if checkpoint is not None or resume:
            raise InputError("--checkpoint and --resume are for several instances, or for --seeds")
        return compared(instance, callback=callback, **options)
    instances = instances_in(instance)
    for each in instances:
        _contenders(_run_for(each, options, extend, sampler), each, methods)
    trials = [
        Trial(
            f"{each.name} {fingerprint(each)}{behaviour_of(each, extend, sampler, options)}",
            partial(compared, each, **options),
        )
        for each in instances
    ]
    names = [name_of(each) for each in methods]
    functions = {f"--method {name}": each for name, each in zip(_numbered(names), methods, strict=True)}
    given = {"--start": start} | {f"--plan {index}": plan for index, plan in enumerate(plans)}
    own = digests_of(functions | {"--extend": extend, "--sampler": sampler}, given, instances[0])
    return run_experiment(trials, seeds, {**options, "method": names}, own, checkpoint, resume, progress, callback)


def _run_for(instance: Any, options: Mapping[str, Any], extend: Extension | None, sampler: Sampler | None) -> Run:
    schemas = RunOptions, MethodOptions, ScenarioOptions, problem_of(instance).settings_schema
    return Run(options, *schemas).bring(extend, sampler)


def _contenders(run: Run, instance: Any, methods: Sequence[Method]) -> list[Problem]:
    return [run.problem(instance, method) for method in methods or problem_of(instance).methods]


def _numbered(names: list[str]) -> list[str]:
    """A name that stands again gets a number."""
    seen = Counter[str]()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered


def _compare(
    instance: Any,
    methods: Sequence[Method],
    plans: Sequence[Any],
    start: Any,
    extend: Extension | None,
    sampler: Sampler | None,
    callback: Callback | None = None,
    **options: Any,
) -> Comparison:
    run = _run_for(instance, options, extend, sampler)
    contenders = _contenders(run, instance, methods)
    problem = contenders[0]
    scenarios = run.scenarios(min(contenders, key=lambda each: each.usual_sample_size(run[RunOptions].time_limit)))
    refusals = {each.method_name: reason for each in contenders if (reason := each.refusal(scenarios))}
    if refusals and (methods or len(refusals) == len(contenders)):
        raise InputError("; ".join(f"--method {method}: {reason}" for method, reason in refusals.items()))
    contenders = [each for each in contenders if each.method_name not in refusals]
    notes = [f"{method} was left out: {reason}." for method, reason in refusals.items()]
    if start is not None:
        notes += [f"{each.method_name} does not use the start." for each in contenders if start_refusal(each)]
        contenders = [each if start_refusal(each) else started(each, start, scenarios) for each in contenders]
    del run.options["method"]
    run.options["methods"] = [each.method_name for each in contenders]
    for each in contenders:
        run.compile(each)
    run.warn_if_hurried(problem, len(contenders) * len(problem.weights(scenarios)))
    report = reporting_steps(None, callback, run.started)

    given = [_given_entry(problem, scenarios, GivenPlan.of(plan, instance)) for plan in plans]
    if (current := problem.current_plan()) is not None:
        given.append(_given_entry(problem, scenarios, GivenPlan(problem.write_plan(current), CURRENT, {}, None)))
    slow = [each for each in contenders if each.options.method in each.slow_methods]
    entries = []
    with catching_interrupts():
        budget = run.search_budget().share(1 if current is None else 0.75)
        for index, each in enumerate(contenders):
            if not interrupt.is_set():
                own = budget.share(1 / (len(contenders) - index))
                if not own.timed and each in slow:
                    own = replace(own, deadline=time.time() + SLOW_SECONDS / len(slow))
                entry, remarks = _method_entry(each, scenarios, own)
                entries.append(entry)
                report("methods", len(entries), len(contenders))
                notes += [f"{entry.method}: {remark}" for remark in remarks]
        has_saving = problem.baseline(scenarios) is not None and not problem.ties_scenarios
        if has_saving and given[-1].violations:
            cost = number(problem.objective(current, scenarios))
            notes.append(f"The current plan breaks the new rules. On these scenarios it costs {cost}.")
        saved = _saving_over_current(run, problem, entries + given) if has_saving else None
        sign = SIGN[problem.sense]
        for index, (each, entry) in enumerate(zip(contenders, entries, strict=False)):
            if each.custom.method and _is_refuted(entry, entries + given, sign):
                unproven = "no_solution" if entry.objective is None else "feasible"
                entries[index] = entry.model_copy(update={"bound": None, "status": unproven})
                notes.append(f"{entry.method}: Another plan refutes its proof, which was set aside.")
        everyone = _named_apart(entries + given)
        winner = _winner(problem, everyone, scenarios, run.budget())
        status = unless_interrupted(_status(entries, given))
    bound = max((entry.bound for entry in entries if entry.bound is not None), key=lambda b: sign * b, default=None)
    scope = None if bound is None else problem.bound_for(scenarios)
    return Comparison(
        status=status,
        bound=bound,
        bound_for=scope,
        entries=[_with_gap(entry, bound, sign) for entry in everyone],
        saving=saved,
        winner=winner,
        **run.record(problem, notes),
    )


def _named_apart(entries: list[Entry]) -> list[Entry]:
    names = _numbered([entry.method for entry in entries])
    return [entry.model_copy(update={"method": name}) for entry, name in zip(entries, names, strict=True)]


def _best(problem: Problem, entries: list[Entry]) -> Entry | None:
    valued = (each for each in entries if each.objective is not None)
    return min(valued, key=lambda each: SIGN[problem.sense] * (each.objective or 0), default=None)


def _winner(problem: Problem, entries: list[Entry], scenarios: Any, budget: Budget) -> Winner | None:
    if (best := _best(problem, entries)) is None:
        return None
    plan = problem.read_plan(best.plan, best.method)
    return Winner(method=best.method, **plan_fields(problem, plan, scenarios, budget))


def _is_refuted(claim: Entry, entries: list[Entry], sign: int) -> bool:
    values = [each.objective for each in entries if each.objective is not None]
    if claim.status == "infeasible":
        return bool(values)
    bound = claim.bound
    return bound is not None and any(sign * value < sign * bound and not meets(value, bound) for value in values)


def _saving_over_current(run: Run, problem: Problem, entries: list[Entry]) -> Saving:
    """The last entry is the plan in use. The others were fitted to the sample, so they meet it out of sample."""
    best = _best(problem, entries) or entries[-1]
    plans = [problem.read_plan(each.plan, each.method) for each in (best, entries[-1])]
    with Workers(run[RunOptions].workers) as workers:
        check_travel(problem, workers)
        size = BY_MODEL["selection_size"] if problem.evaluates_by_model else _EVAL_SIZE
        session = Session(problem, run[ScenarioOptions].sampling, workers, notes=run.notes)
        evaluated = session.evaluate("evaluation", distinct(plans), size, run.budget())
        return saving_between(session, evaluated, CONFIDENCE)


def _method_entry(problem: Problem, scenarios: Any, budget: Budget) -> tuple[Entry, tuple[str, ...]]:
    began = time.time()
    solution = problem.solve(scenarios, budget)
    entry = _entry(problem.method_name, problem, solution, began)
    if isinstance(solution, Failed):
        return entry.model_copy(update={"violations": [solution.error]}), ()
    estimated = (f"Its value is found by sampling, with a standard error of {solution.stderr:.2g}.",)
    return entry, solution.notes + estimated * bool(solution.stderr)


def _given_entry(problem: Problem, scenarios: Any, given: GivenPlan) -> Entry:
    began = time.time()
    plan = problem.read_plan(given.data, given.source)
    if violations := problem.violations(plan, scenarios):
        entry = _entry(given.source, problem, Solution(plan, infeasible=True), began)
        return entry.model_copy(update={"violations": violations})
    return _entry(given.source, problem, problem.checked(plan, scenarios), began)


def _entry(name: str, problem: Problem, solution: Solution, began: float) -> Entry:
    return Entry(
        method=name,
        status=solution.status,
        objective=solution.objective,
        bound=solution.bound,
        plan=None if solution.plan is None else problem.write_plan(solution.plan),
        seconds=time.time() - began,
    )


def _with_gap(entry: Entry, bound: float | None, sign: int) -> Entry:
    if bound is None or entry.objective is None:
        return entry
    gap = 0.0 if meets(entry.objective, bound) else sign * (entry.objective - bound)
    return entry.model_copy(update={"gap": gap})


def _status(methods: list[Entry], given: list[Entry]) -> Status:
    found = {entry.status for entry in methods} | {entry.status for entry in given if not entry.violations}
    best_first: tuple[Status, ...] = ("unbounded", "optimal", "feasible", "infeasible")
    return next((status for status in best_first if status in found), "no_solution")
