"""The master problem of the L-shaped methods: the first stage, and a cut model of each group of scenarios."""

import math
from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import OutOfTime
from stochroute.instances.twostage.data import Sample
from stochroute.models.decompositions.twostage.programs import part_of
from stochroute.models.decompositions.twostage.recourse import Cuts, Recourse
from stochroute.models.solvers.highs import load_program, new_highs

_Status = highspy.HighsModelStatus
MOST_GROUPS = 200
_TYPICAL_COST = 1e3  # the master counts in a unit that makes costs about so large, since its tolerances are absolute
_VIOLATED = 1e-7  # in that unit
_MOST_FEASIBILITY_CUTS = 20  # at one point


class Stuck(Exception):
    """The decomposition cannot go on, because its master is unbounded or for its numbers. The extensive form can."""


class Point(NamedTuple):
    """An optimum of the master. Its value is +∞ if there is none, and −∞ until every group has a cut."""

    first_stage: Floats
    value: float


class Master:
    """Minimise c · x + Σ weight × θ, where each θ stands for a group's mean cost beyond c · x.

    Every cut underestimates a convex function, so the optimum within any bounds on x is a lower bound there.
    """

    def __init__(self, sample: Sample) -> None:
        first = sample.core.first_stage
        program = part_of(sample, sample.is_first_stage_row, first)
        self.lower = program.lower
        self.upper = program.upper
        self._costs = sample.mean().full("costs")[0, :first]
        self._weights = sample.weights
        groups = min(len(sample), MOST_GROUPS)
        self._starts = np.arange(groups) * len(sample) // groups
        self._group_weights = np.add.reduceat(sample.weights, self._starts)
        self._has_cut = np.zeros(groups, dtype=bool)
        self._unit = 0.0
        self._thetas = np.full(groups, -np.inf)
        self._last: Floats | None = None
        self._rules = len(program.row_lower)
        self._idle = np.zeros(0)
        """By cut: the solves since it was last binding. One that must stay has −∞."""

        self._highs = new_highs({"presolve": "off"})
        load_program(self._highs, replace(program, offset=0.0, integer=np.zeros(first, dtype=bool)))
        self._highs.addVars(groups, np.zeros(groups), np.zeros(groups))

    # Cuts

    def refine(self, first_stage: Floats, cuts: Cuts, recourse: Recourse) -> int:
        """Add the feasibility and optimality cuts that the first stage violates, and count them."""
        infeasible = np.flatnonzero(cuts.values == math.inf)
        count = self._add_optimality_cuts(first_stage, cuts)
        if len(infeasible):
            tried = infeasible[:: math.ceil(len(infeasible) / (10 * _MOST_FEASIBILITY_CUTS))]
            count += self._add_feasibility_cuts(first_stage, recourse.feasibility_cuts(first_stage, tried))
        return count

    def _add_optimality_cuts(self, first_stage: Floats, cuts: Cuts) -> int:
        is_finite = np.isfinite(cuts.values)
        is_whole = np.logical_and.reduceat(is_finite, self._starts)
        if not is_whole.any():
            return 0
        if not self._unit:
            self._set_unit(float(np.abs(cuts.values[is_finite]).mean()))
        shares = self._weights / np.repeat(self._group_weights, np.diff([*self._starts, len(self._weights)]))
        means = np.add.reduceat(shares * np.where(is_finite, cuts.values, 0), self._starts)
        values = (means - self._costs @ first_stage) / self._unit
        slopes = (np.add.reduceat(shares[:, None] * cuts.slopes, self._starts) - self._costs) / self._unit
        is_modelled = self._last is not None and np.allclose(self._last, first_stage, rtol=0, atol=1e-9)
        is_violated = ~self._has_cut | (values > self._thetas + _VIOLATED) | (not is_modelled)
        groups = np.flatnonzero(is_whole & is_violated)
        rows = np.hstack([-slopes[groups], np.eye(len(values))[groups]])
        self._add_rows(rows, values[groups] - slopes[groups] @ first_stage, must_stay=False)
        new = len(first_stage) + groups[~self._has_cut[groups]]
        self._highs.changeColsBounds(len(new), new, np.full(len(new), -np.inf), np.full(len(new), np.inf))
        self._has_cut[groups] = True
        return len(groups)

    def _set_unit(self, cost: float) -> None:
        self._unit = (cost or float(np.abs(self._costs).max()) or 1.0) / _TYPICAL_COST
        self._objective = np.append(self._costs / self._unit, self._group_weights)
        self._highs.changeColsCost(len(self._objective), np.arange(len(self._objective)), self._objective)

    def _add_feasibility_cuts(self, first_stage: Floats, cuts: Cuts) -> int:
        """No row may have to be broken. Of cuts with the same slopes, only the deepest is added."""
        if np.isinf(cuts.values).any():
            raise Stuck
        deepest = np.argsort(-cuts.values, kind="stable")
        _, firsts = np.unique(cuts.slopes[deepest].round(9), axis=0, return_index=True)
        chosen = deepest[np.sort(firsts)][:_MOST_FEASIBILITY_CUTS]
        chosen = chosen[cuts.values[chosen] > _VIOLATED]
        self._add_rows(-cuts.slopes[chosen], cuts.values[chosen] - cuts.slopes[chosen] @ first_stage, must_stay=True)
        return len(chosen)

    def add_integer_cut(self, binary: Floats, value: float, least: float) -> None:
        """Laporte and Louveaux's cut: the objective is at least `value` at this point, and `least` at all others."""
        slopes = max(value - least, 0) / self._unit * (2 * binary - 1)
        row = self._objective.copy()
        row[: len(binary)] -= slopes
        self._add_rows(row[None], np.array([value / self._unit - slopes @ binary]), must_stay=True)

    def exclude(self, binary: Floats) -> None:
        """At least one variable must differ from this point."""
        self._add_rows((1 - 2 * binary)[None], np.array([1 - binary.sum()]), must_stay=True)

    def _add_rows(self, rows: Floats, lower: Floats, must_stay: bool) -> None:
        numbers, columns = np.nonzero(rows)
        starts = np.searchsorted(numbers, np.arange(len(rows)))
        upper = np.full(len(rows), np.inf)
        status = self._highs.addRows(len(rows), lower, upper, len(columns), starts, columns, rows[numbers, columns])
        if status == highspy.HighsStatus.kError:
            raise Stuck
        self._idle = np.append(self._idle, np.full(len(rows), -np.inf if must_stay else 0))

    def drop_idle_cuts(self, solves: int) -> None:
        """Those that have not been binding for so many solves."""
        is_idle = self._idle > solves
        if is_idle.any():
            self._highs.deleteRows(int(is_idle.sum()), self._rules + np.flatnonzero(is_idle))
            self._idle = self._idle[~is_idle]

    # Solving

    def solve(self, lower: Floats, upper: Floats, seconds: float) -> Point | None:
        """Within these bounds on the first stage. None if the master is unbounded. Raises OutOfTime and Stuck."""
        highs = self._highs
        first = len(lower)
        highs.changeColsBounds(first, np.arange(first), lower, upper)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if highs.getModelStatus() not in (_Status.kOptimal, _Status.kTimeLimit):
            highs.clearSolver()
            highs.run()
        status = highs.getModelStatus()
        if status == _Status.kTimeLimit:
            raise OutOfTime
        if status in (_Status.kInfeasible, _Status.kUnbounded):
            return Point(lower, math.inf) if status == _Status.kInfeasible else None
        if status != _Status.kOptimal:
            raise Stuck
        solution = highs.getSolution()
        values = np.array(solution.col_value)
        self._last = np.clip(values[:first], lower, upper)
        self._thetas = values[first:]
        is_binding = np.array(solution.row_dual[self._rules :]) != 0
        self._idle = np.where(is_binding, np.minimum(self._idle, 0), self._idle + 1)
        return Point(self._last, highs.getObjectiveValue() * self._unit if self._has_cut.all() else -math.inf)
