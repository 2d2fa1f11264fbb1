"""Solving the extensive form, which goes to the solver as arrays."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, interrupt
from stochroute.errors import SolverError
from stochroute.instances.twostage.data import Plan, Sample
from stochroute.models.decompositions.twostage.found import Found, plan_of
from stochroute.models.decompositions.twostage.programs import extensive_form
from stochroute.models.decompositions.twostage.recourse import ExactRecourse
from stochroute.models.solvers.apart import run_in_time
from stochroute.models.solvers.program import Program, Request, Runner

_ROUNDING = 1e-9  # relative


def solve_extensive(sample: Sample, start: Plan | None, run: Runner, budget: Budget) -> Found:
    """Solvers hardly tell an infeasible program from an unbounded one, so one without an optimum is solved again."""
    program = extensive_form(sample)
    unit = _cost_unit(program.costs)
    program = replace(program, costs=program.costs / unit, offset=program.offset / unit)
    integers = None
    if start is not None and program.integer.any():
        with suppress(OutOfTime):
            whole = _completed(sample, start, budget.for_warm_start())
            integers = None if whole is None else whole[program.integer].round()
    outcome = run_in_time(run, Request(program, budget, integers))
    if outcome.infeasible or outcome.failure.lower() == "unbounded":
        outcome = run_in_time(run, Request(replace(program, costs=0 * program.costs), budget))
        if outcome.values is not None and _has_a_ray(program, run, budget):
            return Found(cost=-math.inf, is_finished=True)
        if outcome.values is not None and not budget.spent:
            raise SolverError("the program's numbers span too wide a range for the solver; try another --solver")
        return Found(bound=math.inf, is_finished=True) if outcome.infeasible else Found()
    if outcome.failure and not interrupt.is_set():
        raise SolverError(f'the solver stopped with the status "{outcome.failure}"; try another --solver')
    bound = -math.inf if outcome.bound is None else unit * outcome.bound
    if outcome.values is None:
        return Found(bound=bound)
    cost = unit * (program.offset + float(program.costs @ outcome.values))
    return Found(plan_of(sample.core, outcome.values), cost, bound, outcome.finished)


def _has_a_ray(program: Program, run: Runner, budget: Budget) -> bool:
    """Whether some direction keeps every limit and lowers the cost. The solver's direction is checked here."""
    cone = replace(
        program,
        offset=0.0,
        integer=np.zeros_like(program.integer),
        lower=np.where(np.isfinite(program.lower), 0.0, -1.0),
        upper=np.where(np.isfinite(program.upper), 0.0, 1.0),
        row_lower=np.where(np.isfinite(program.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0.0, np.inf),
    )
    if (ray := run_in_time(run, Request(cone, budget)).values) is None:
        return False
    ray = ray.clip(cone.lower, cone.upper)
    count = len(cone.row_lower)
    rows = np.repeat(np.arange(count), np.diff(cone.row_starts))
    terms = cone.coefficients * ray[cone.columns]
    totals = np.bincount(rows, terms, count)
    slack = _ROUNDING * (1 + np.bincount(rows, np.abs(terms), count))
    keeps_limits = (totals >= cone.row_lower - slack) & (totals <= cone.row_upper + slack)
    return bool(keeps_limits.all() and cone.costs @ ray < -_ROUNDING * np.abs(cone.costs) @ np.abs(ray))


def _cost_unit(costs: Floats) -> float:
    """Probabilities can take the costs down to a solver's tolerances. A power of two brings them back."""
    sizes = np.abs(costs[costs != 0])
    if len(sizes) == 0:
        return 1.0
    wanted = min(float(np.median(sizes)), 1.0)
    return 2.0 ** round(math.log2(min(max(wanted, float(sizes.max()) / 1e6), 1.0)))


def _completed(sample: Sample, plan: Plan, budget: Budget) -> Floats | None:
    """The plan with its best recourse, as values of all columns. None if a scenario has no best one."""
    recourse = ExactRecourse(sample, budget)
    parts = [np.array(plan)]
    for scenario in range(len(sample)):
        if not math.isfinite(recourse.value(parts[0], scenario)):
            return None
        parts.append(recourse.last.values()[len(plan) :])
    return np.concatenate(parts)
