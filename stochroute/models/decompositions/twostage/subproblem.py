"""One HiGHS model that becomes each scenario's second stage in turn, and so starts from an earlier basis."""

import math
from dataclasses import replace
from typing import Any, Literal

import highspy
import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime
from stochroute.errors import SolverError
from stochroute.instances.twostage.data import Sample
from stochroute.models.decompositions.twostage.programs import part_of
from stochroute.models.solvers.highs import load_program, new_highs, stop_when_spent
from stochroute.models.solvers.program import Program

_Status = highspy.HighsModelStatus
_STRICT = 1e-7
_LENIENT = 1e-6  # a first stage that a solver put on the edge of feasibility may lie this far beyond it
_OPTIONS: dict[str, dict[str, Any]] = {
    "relaxed": {"presolve": "off", "simplex_dual_edge_weight_strategy": 1},
    "elastic": {"presolve": "off"},
    "integer": {
        "mip_abs_gap": 1e-7,
        "mip_feasibility_tolerance": 1e-7,
        "mip_allow_restart": False,
        "mip_heuristic_run_feasibility_jump": False,
    },
}


class Subproblem:
    """The first-stage columns stay in the model, and are fixed. So their reduced costs are a subgradient.

    A `relaxed` one has no integers. An `elastic` one has none either, and minimises by how much its rows are broken.
    """

    def __init__(self, sample: Sample, kind: Literal["relaxed", "elastic", "integer"], budget: Budget) -> None:
        core = sample.core
        is_kept = ~sample.is_first_stage_row
        program = part_of(sample, is_kept, len(core.costs))
        is_integer = program.integer & (np.arange(len(core.costs)) >= core.first_stage) & (kind == "integer")
        program = replace(program, integer=is_integer)
        self.highs = new_highs(_OPTIONS[kind])
        self._first = np.arange(core.first_stage, dtype=np.int32)
        self.fixed: Floats | None = None
        self._kind = kind
        self._budget = budget
        load_program(self.highs, _elastic(program) if kind == "elastic" else program)
        if kind == "integer":
            stop_when_spent(self.highs, budget)

        row_of = np.cumsum(is_kept) - 1
        varying = sample.varying
        self._column_bounds = _bounds(sample, "lower", "upper", np.arange(len(core.costs)))
        self._row_bounds = _bounds(sample, "row_lower", "row_upper", row_of)
        self._costs = varying.get("costs") if kind != "elastic" else None
        self._offsets = varying.get("offset") if kind != "elastic" else None
        self._coefficients = varying.get("coefficients")
        places = self._coefficients.places if self._coefficients else np.zeros(0, dtype=np.int64)
        self._cells = list(zip(row_of[core.rows[places]].tolist(), core.columns[places].tolist(), strict=True))

    def fix(self, first_stage: Floats) -> None:
        self.fixed = first_stage
        self.highs.changeColsBounds(len(self._first), self._first, first_stage, first_stage)

    def become(self, scenario: int) -> None:
        highs = self.highs
        if self._row_bounds:
            rows, lower, upper = self._row_bounds
            highs.changeRowsBounds(len(rows), rows, lower[scenario], upper[scenario])
        if self._column_bounds:
            columns, lower, upper = self._column_bounds
            highs.changeColsBounds(len(columns), columns, lower[scenario], upper[scenario])
        if self._costs:
            highs.changeColsCost(len(self._costs.places), self._costs.places, self._costs.values[scenario])
        if self._offsets:
            highs.changeObjectiveOffset(self._offsets.values[scenario, 0])
        if self._coefficients:
            for (row, column), value in zip(self._cells, self._coefficients.values[scenario].tolist(), strict=True):
                highs.changeCoeff(row, column, value)

    def solve(self) -> float:
        """The whole cost of both stages: +∞ if the scenario is infeasible, and −∞ if it is unbounded."""
        highs = self.highs
        highs.run()
        if highs.getModelStatus() != _Status.kOptimal:
            return self._solve_afresh()
        return highs.getObjectiveValue()

    def _solve_afresh(self) -> float:
        """Before a scenario is called infeasible or unbounded, it is solved without a start and without presolve."""
        highs = self.highs
        if self._budget.spent:
            raise OutOfTime
        usual = {"presolve": _OPTIONS[self._kind].get("presolve", "choose"), "primal_feasibility_tolerance": _STRICT}
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("primal_feasibility_tolerance", _LENIENT)
        highs.run()
        status = highs.getModelStatus()
        for name, value in usual.items():
            highs.setOptionValue(name, value)
        if status == _Status.kOptimal:
            return highs.getObjectiveValue()
        if status == _Status.kUnboundedOrInfeasible:
            status = _Status.kUnbounded if self._is_feasible() else _Status.kInfeasible
        if self._budget.spent:
            raise OutOfTime
        if status not in (_Status.kInfeasible, _Status.kUnbounded):
            raise SolverError(f'highs stopped on a scenario with the status "{highs.modelStatusToString(status)}"')
        return math.inf if status == _Status.kInfeasible else -math.inf

    def _is_feasible(self) -> bool:
        costs = np.array(self.highs.getLp().col_cost_)
        columns = np.arange(len(costs))
        self.highs.changeColsCost(len(costs), columns, np.zeros(len(costs)))
        self.highs.run()
        is_feasible = self.highs.getModelStatus() == _Status.kOptimal
        self.highs.changeColsCost(len(costs), columns, costs)
        return bool(is_feasible)

    def slopes(self) -> list[float]:
        """Of the last optimum, in the first-stage variables."""
        return self.highs.getSolution().col_dual[: len(self._first)]

    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)


def _bounds(sample: Sample, low: str, high: str, numbers: np.ndarray) -> tuple[np.ndarray, Floats, Floats] | None:
    """The `numbers` of the rows or columns with a random bound, and both of their bounds by scenario."""
    random = [sample.varying[name] for name in (low, high) if name in sample.varying]
    if not random:
        return None
    places = np.unique(np.concatenate([each.places for each in random]))
    tables = []
    for name in (low, high):
        table = np.tile(getattr(sample.core, name)[places], (len(sample), 1))
        if name in sample.varying:
            table[:, np.searchsorted(places, sample.varying[name].places)] = sample.varying[name].values
        tables.append(table)
    return numbers[places].astype(np.int32), tables[0], tables[1]


def _elastic(program: Program) -> Program:
    """Each row gets two more columns, which raise and lower it at a cost of 1. Nothing else has a cost."""
    rows = len(program.row_lower)
    count = len(program.costs)
    ends = np.repeat(program.row_starts[1:], 2)
    return replace(
        program,
        costs=np.append(np.zeros(count), np.ones(2 * rows)),
        offset=0.0,
        lower=np.append(program.lower, np.zeros(2 * rows)),
        upper=np.append(program.upper, np.full(2 * rows, np.inf)),
        integer=np.zeros(count + 2 * rows, dtype=bool),
        row_starts=program.row_starts + 2 * np.arange(rows + 1),
        columns=np.insert(program.columns, ends, count + np.arange(2 * rows)),
        coefficients=np.insert(program.coefficients, ends, np.tile([1.0, -1.0], rows)),
    )
