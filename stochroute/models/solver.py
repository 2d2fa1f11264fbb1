"""The one way in which a Pyomo model reaches a solver, and in which its answer is read."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from stochroute.budget import Budget, interrupt
from stochroute.errors import SolverError
from stochroute.models.backends import Backend, Separator, open_backend

_ONE_AT_A_TIME = threading.Lock()  # Pyomo redirects the process's output while it solves, and two would deadlock

_FAILURES = (
    TerminationCondition.error,
    TerminationCondition.licensingProblems,
    TerminationCondition.unbounded,
)
_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Answer:
    """What the solver says. Callers still check the plan outside the model.

    Attributes
    ----------
    objective
        The incumbent's value, or None. The incumbent is then loaded into the model's variables.
    bound
        The proven bound, or None.
    infeasible
        Whether the model is proven infeasible. Every model here is bounded.
    """

    objective: float | None = None
    bound: float | None = None
    infeasible: bool = False


def solve_model(
    model: pyo.ConcreteModel,
    solver: str,
    budget: Budget,
    *,
    warm_start: bool = False,
    nodes: int | None = None,
    options: Mapping[str, Any] | None = None,
    separator: Separator | None = None,
) -> Answer:
    """Solve to a gap of zero, or until the budget's deadline or Ctrl-C.

    Parameters
    ----------
    solver
        `highs`, `scip`, or any name that `pyomo.contrib.solver` knows.
    warm_start
        Start from the values of the integer variables. One that has none counts as 0.
    nodes
        A limit on branch-and-bound nodes, which unlike a deadline repeats exactly. For HiGHS and SCIP.
    options
        The solver's own options. An unknown one is an error.
    separator
        Adds constraints as solutions violate them. Only SCIP can.
    """
    backend = open_backend(solver)  # a fresh one, since limits and clocks carry over between solves
    limit = {backend.node_limit: nodes} if nodes and backend.node_limit else {}
    backend.configure(budget.seed, {**limit, **(options or {})})
    if warm_start:
        _complete_start(model)
    with _ONE_AT_A_TIME:
        if not budget.spent:
            backend.transfer(model)
            if separator:
                backend.separate_with(separator)
        if budget.spent:  # asked after the transfer, which lies outside the solver's own limit
            return Answer()
        results = backend.solve(model, budget, warm_start)
    return _read(results, backend)


def _complete_start(model: pyo.ConcreteModel) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer() and variable.value is None:
            variable.set_value(0)


def _read(results: Any, backend: Backend) -> Answer:
    condition = results.termination_condition
    if condition == TerminationCondition.interrupted:
        interrupt.set()  # SCIP took the signal for itself
    if condition in _INFEASIBLE:
        return Answer(infeasible=True)
    if condition in _FAILURES and not interrupt.is_set():
        raise SolverError(f"{backend.name} stopped with the status {condition.name}; try another --solver")
    bound = results.objective_bound
    bound = bound if bound is not None and math.isfinite(bound) else None
    if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
        return Answer(bound=bound)
    results.solution_loader.load_vars()
    return Answer(results.incumbent_objective, bound)
