"""`exact` and `mip` for a two-stage program, with or without risk."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stochroute.budget import Budget, OutOfTime, announcing_as, announcing_to
from stochroute.evaluation.twostage.checker import violations
from stochroute.instances.risk import Risk
from stochroute.instances.twostage.data import Plan, Sample
from stochroute.models.decompositions.twostage.exact import exact, mean_value_plan
from stochroute.models.decompositions.twostage.extensive import solve_extensive
from stochroute.models.decompositions.twostage.found import Found, plan_of
from stochroute.models.decompositions.twostage.recourse import values_of
from stochroute.models.decompositions.twostage.risk import with_risk
from stochroute.models.scaling.twostage import in_safe_units
from stochroute.models.solvers import run_highs
from stochroute.models.solvers.program import Runner
from stochroute.problems.base import MethodOptions


def solve(sample: Sample, risk: Risk | None, options: MethodOptions, start: Plan | None, budget: Budget) -> Found:
    """For a sample that minimises."""
    distinct = sample.distinct[0]
    if start is not None and violations(sample, start):
        start = None
    if risk is None or len(distinct) == 1:
        return _in_safe_units(partial(_solve, options, budget), distinct, start)
    return _in_safe_units(partial(_solve_with_risk, risk, options, budget), distinct, start)


def _in_safe_units(method: Callable[[Sample, Plan | None], Found], sample: Sample, start: Plan | None) -> Found:
    scaled = in_safe_units(sample)
    with announcing_as(scaled.plan_for_user):
        found = method(scaled.sample, start and scaled.plan_for_solver(start))
    plan = found.plan and scaled.plan_for_user(found.plan)
    return replace(found, plan=plan, cost=scaled.cost_unit * found.cost, bound=scaled.cost_unit * found.bound)


def _solve_with_risk(risk: Risk, options: MethodOptions, budget: Budget, sample: Sample, start: Plan | None) -> Found:
    """The costs go into a row. A large constant would drown them there, so it is added afterwards."""
    constant = 0.0 if "offset" in sample.varying else float(sample.core.offset[0])
    sample = replace(sample, core=replace(sample.core, offset=sample.core.offset - constant))
    start = _with_threshold(sample, risk, start or _usual_start(sample, options, budget), budget)
    with announcing_to(None):
        found = _in_safe_units(partial(_run, options, budget), with_risk(sample, risk), start)
    plan = found.plan and found.plan[:-1]
    return replace(found, plan=plan, cost=found.cost + constant, bound=found.bound + constant)


def _with_threshold(sample: Sample, risk: Risk, plan: Plan | None, budget: Budget) -> Plan | None:
    try:
        values = None if plan is None else values_of(sample, plan, budget.for_warm_start())
    except OutOfTime:
        return None
    if plan is None or values is None or not np.isfinite(values).all():
        return None
    return (*plan, risk.value_at_risk(values, sample.weights))


def _usual_start(sample: Sample, options: MethodOptions, budget: Budget) -> Plan | None:
    is_wanted = options.method == "mip" and options.warm_start and sample.core.integer.any() and len(sample) > 1
    return mean_value_plan(sample, budget) if is_wanted else None


def _solve(options: MethodOptions, budget: Budget, sample: Sample, start: Plan | None) -> Found:
    return _run(options, budget, sample, start or _usual_start(sample, options, budget))


def _run(options: MethodOptions, budget: Budget, sample: Sample, start: Plan | None) -> Found:
    run = _runner_of(options.solver)
    if run is None:
        return _solve_through_pyomo(sample, options.solver, budget)
    return (exact if options.method == "exact" else solve_extensive)(sample, start, run, budget)


def _runner_of(solver: str) -> Runner | None:
    """HiGHS needs no Pyomo, which takes long to load."""
    if solver == "highs":
        return run_highs.run
    from stochroute.models.solvers.backends import runner_of

    return runner_of(solver)


def _solve_through_pyomo(sample: Sample, solver: str, budget: Budget) -> Found:
    from stochroute.models.formulations.mip import build_in_time
    from stochroute.models.formulations.twostage.extensive import build_model, first_stage_in
    from stochroute.models.solvers.solver import solve_model

    model = build_in_time(lambda own: build_model(sample, "min", own), budget)
    if model is None:
        return Found()
    answer = solve_model(model, solver, budget)
    if answer.infeasible:  # it may mean "or unbounded"
        return solve_extensive(sample, None, run_highs.run, budget)
    bound = -math.inf if answer.bound is None else answer.bound
    if answer.objective is None:
        return Found(bound=bound)
    return Found(plan_of(sample.core, first_stage_in(model)), answer.objective, bound, answer.finished)
