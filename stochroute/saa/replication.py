"""One sample problem: solving it, and storing what came of it."""

import json
import math
import time
from dataclasses import dataclass, replace
from typing import Any

from stochroute.budget import Budget, abandonable
from stochroute.errors import InputError
from stochroute.instances.sampling import Draw
from stochroute.instances.schema import Schema, check_fields
from stochroute.records import Replication
from stochroute.saa.evaluation import value_on
from stochroute.saa.failures import NoValue, failures_in
from stochroute.saa.protocol import TwoStageProblem, has_extra
from stochroute.saa.rare_events import Penalties
from stochroute.solution import SIGN, Failed, Solution, Unbounded


@dataclass(frozen=True)
class Solved:
    """Its record, its plan if it has one, and what the study's plan paid in penalties on its scenarios."""

    record: Replication
    plan: Any
    notes: tuple[str, ...]
    penalties: Penalties


class _Stored(Schema):
    record: Replication
    plan: Any
    notes: tuple[str, ...]
    hurried: bool
    """Whether a time limit may have cut it short."""
    penalties: Penalties | None = None


def replicate(problem: Any, draw: Draw, budget: Budget, share: float, incumbent: Any) -> Solved:
    began = time.time()
    own = budget.share(share)
    scenarios = problem.sample(draw)
    incumbent_value = None
    penalties = Penalties(draw.size)
    if incumbent is not None:
        with abandonable(budget):
            valued = value_on(problem, incumbent, scenarios, draw.size)
        if failures := failures_in(valued.values, draw.size):
            raise NoValue(incumbent, failures)
        incumbent_value = valued.mean
        penalties = valued.penalties
    if incumbent is not None and has_extra(problem, "solve_from"):
        solution: Solution = problem.solve_from(Solution(incumbent, incumbent_value), scenarios, own)
    else:
        solution = problem.solve(scenarios, own)
    sign = SIGN[problem.sense]
    is_beaten = incumbent_value is not None and (
        solution.objective is None or sign * incumbent_value < sign * solution.objective
    )
    if is_beaten and not isinstance(solution, Failed | Unbounded):
        solution = replace(solution, plan=incumbent, objective=incumbent_value)
    return _solved(problem, solution, draw.size, began, incumbent_value, penalties)


def solve_given(problem: TwoStageProblem, scenarios: Any, size: int, budget: Budget) -> Solved:
    """Solve a problem whose `size` scenarios are given, not drawn."""
    began = time.time()
    return _solved(problem, problem.solve(scenarios, budget), size, began, None, Penalties(size))


def _solved(
    problem: TwoStageProblem, solution: Solution, size: int, began: float, value: float | None, penalties: Penalties
) -> Solved:
    record = Replication(
        objective=solution.objective,
        bound=solution.bound if solution.bound is None or math.isfinite(solution.bound) else None,
        status=solution.status,
        sample_size=size,
        chosen_plan_value=value,
        seconds=time.time() - began,
        error=solution.error if isinstance(solution, Failed) else None,
    )
    return Solved(record, as_stored(problem, solution.plan), solution.notes, penalties)


def as_stored(problem: TwoStageProblem, plan: Any) -> Any:
    """The plan as a checkpoint would give it back, without what the method left on it for its own sample."""
    return _read_plan(problem, _write_plan(problem, plan), "plan")


def _write_plan(problem: Any, plan: Any) -> Any:
    return problem.write_plan(plan) if plan is not None and hasattr(problem, "write_plan") else plan


def _read_plan(problem: Any, data: Any, source: str) -> Any:
    return problem.read_plan(data, source) if data is not None and hasattr(problem, "read_plan") else data


def plan_as_json(problem: TwoStageProblem, plan: Any) -> Any:
    data = _write_plan(problem, plan)
    try:
        if json.loads(json.dumps(data, allow_nan=False)) == data:
            return data
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"checkpoint: JSON cannot hold a plan of {type(problem).__name__} as it is; "
        "give the problem write_plan(plan) and read_plan(data, source)"
    )


def to_stored(problem: TwoStageProblem, solved: Solved, budget: Budget) -> dict[str, Any]:
    hurried = budget.timed and solved.record.status != "optimal"
    return _Stored(
        record=solved.record,
        plan=plan_as_json(problem, solved.plan),
        notes=solved.notes,
        hurried=hurried,
        penalties=solved.penalties,
    ).model_dump()


def from_stored(problem: TwoStageProblem, data: Any, source: str, budget: Budget) -> Solved | None:
    """None if nothing was stored, or if it was hurried and there is time now."""
    if data is None or ((stored := check_fields(_Stored, data, source)).hurried and not budget.timed):
        return None
    penalties = stored.penalties or Penalties(stored.record.sample_size)
    return Solved(stored.record, _read_plan(problem, stored.plan, source), stored.notes, penalties)
