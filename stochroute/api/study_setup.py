"""From the arguments of `run_saa` to the problems that its study works on."""

from dataclasses import dataclass
from typing import Any

from stochroute.api.evaluating import BY_MODEL
from stochroute.api.files import problem_of
from stochroute.api.parallel import ClusterOptions
from stochroute.api.plans import GivenPlan, start_refusal, started
from stochroute.api.run import Extension, Method, Run, RunOptions, Sampler, check_method
from stochroute.errors import InputError
from stochroute.instances.sampling import Draw
from stochroute.instances.schema import flag, without_none
from stochroute.problems.base import MethodOptions, Problem
from stochroute.problems.custom.extended import NOT_AN_EXPECTATION
from stochroute.saa.options import StudyOptions
from stochroute.saa.protocol import TwoStageProblem
from stochroute.solution import SIGN

_EXTENDED_DEFAULTS = {"replications": 10, "candidates": 4, "evpi_size": 10}
"""Every sample problem of an extended or risk-averse problem is a MIP."""


@dataclass(frozen=True)
class Brought:
    """The arguments that are no plain options."""

    method: Method | None = None
    plan_method: Method | None = None
    plan: Any = None
    start: Any = None
    extend: Extension | None = None
    sampler: Sampler | None = None


@dataclass(frozen=True)
class Setup:
    """What a study starts from.

    Attributes
    ----------
    problem
        Its method gives the bound, and the plan too unless one of the next two does.
    studied
        The problem as the study samples it.
    plan
        The plan to study, if one was given.
    proposer
        The same problem with the method that proposes plans.
    scenarios
        A small sample of a built-in problem, on which the plan is checked and shown.
    """

    run: Run
    problem: TwoStageProblem
    studied: Any
    plan: Any = None
    proposer: Problem | None = None
    scenarios: Any = None


def set_up(instance: Any, brought: Brought, options: dict[str, Any]) -> Setup:
    if brought.plan is not None and (options.get("adaptive") or brought.plan_method):
        raise InputError("--plan gives the plan, so it excludes --adaptive and --plan-method")
    return (_own if isinstance(instance, TwoStageProblem) else _built_in)(instance, brought, options)


def _own(problem: TwoStageProblem, brought: Brought, options: dict[str, Any]) -> Setup:
    if problem.sense not in SIGN:
        raise InputError(f'{type(problem).__name__}.sense must be "min" or "max", not {problem.sense!r}')
    for name in without_none(vars(brought)).keys() - {"plan"}:
        raise InputError(f"{flag(name)}: does not apply to a problem of your own")
    return Setup(Run(options, RunOptions, ClusterOptions, StudyOptions), problem, problem, brought.plan)


def _defaults(instance: Any, brought: Brought, options: dict[str, Any]) -> dict[str, Any]:
    adapter = problem_of(instance)
    defaults: dict[str, Any] = {**adapter.study_defaults}
    if brought.sampler is None:
        defaults |= adapter.sampling_default(instance)
    if brought.extend is not None or (options.get("cvar_weight") and adapter.risk_methods == ("mip",)):
        return defaults | {"method": "mip"} | ({} if options.get("adaptive") else _EXTENDED_DEFAULTS)
    wants_a_bound = brought.plan is not None or brought.plan_method or options.get("target_gap")
    return defaults | ({"method": "exact"} if wants_a_bound else {})


def _built_in(instance: Any, brought: Brought, options: dict[str, Any]) -> Setup:
    adapter = problem_of(instance)
    given = None if brought.plan is None else GivenPlan.of(brought.plan, instance)
    asked = (given.settings(adapter) if given else {}) | options
    wanted = _defaults(instance, brought, asked) | asked
    run = Run(wanted, RunOptions, ClusterOptions, MethodOptions, StudyOptions, adapter.settings_schema)
    problem = run.bring(brought.extend, brought.sampler).problem(instance, brought.method)
    if options.get("target_gap") and problem.options.method not in ("exact", "mip") and not problem.custom.method:
        raise InputError(
            "--target-gap: needs a --method that proves bounds; take a heuristic's plan with --plan-method"
        )
    run.prepare_sampling(problem, run[StudyOptions].sampling)
    only_bounds = getattr(problem.as_studied(run[StudyOptions].sampling), "only_bounds", False)
    proposer = None
    if brought.plan_method or given or only_bounds:
        stand_in = "mip" if brought.extend else adapter.risk_methods[0] if problem.risk else adapter.default_method
        proposer = run.problem(instance, brought.plan_method or stand_in, "--plan-method")
    run.options["method"] = problem.method_name
    run.options["plan_method"] = proposer.method_name if proposer and brought.plan_method else None
    scenarios = run.scenarios(problem, most=problem.default_scenarios)
    run.options.pop("scenarios", None)
    _check_methods(run, problem, proposer)
    if brought.start is not None:
        problem = started(problem, brought.start, scenarios)
        proposer = (
            proposer if proposer is None or start_refusal(proposer) else started(proposer, brought.start, scenarios)
        )
    _check_extension(run, problem, options)
    if problem.risk and options.get("evpi_size"):
        raise InputError("--evpi-size: a single scenario has no risk, so foresight is not valued under --cvar-weight")
    if problem.risk:
        run.override(StudyOptions, {"evpi_size": 0})
    plan = None
    if given:
        plan = problem.read_plan(given.data, given.source)
        if violations := problem.first_stage_violations(plan, scenarios):
            raise InputError(f"{given.source}: the plan is not feasible: {'; '.join(violations)}")
        run.notes += given.left_out(problem)
    run.notes += problem.study_notes()
    studied = problem.as_studied(run[StudyOptions].sampling)
    for each in filter(None, (studied if only_bounds else problem, proposer)):
        run.compile(each)
    return Setup(run, problem, studied, plan, proposer, scenarios)


def _check_methods(run: Run, problem: Problem, proposer: Problem | None) -> None:
    size = run[StudyOptions].sample_size
    problem.check_sample_size(size, "--sample-size")
    run.check_time_for(problem, size, "--sample-size")
    sample = problem.sample(Draw(size, 0))
    check_method(problem, sample)
    if proposer:
        check_method(proposer, sample, "--plan-method")


def _check_extension(run: Run, problem: Problem, options: dict[str, Any]) -> None:
    if problem.ties_scenarios:
        raise InputError(NOT_AN_EXPECTATION)
    if problem.evaluates_by_model:
        run.override(StudyOptions, {name: size for name, size in BY_MODEL.items() if name not in options})
