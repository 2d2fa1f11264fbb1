"""The value of a first stage in every scenario of a sample."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget, check_time
from stochroute.instances.twostage.data import Plan, Sample
from stochroute.models.decompositions.twostage.subproblem import Subproblem
from stochroute.models.scaling.twostage import in_safe_units

_MOST_PARTS = 8
_SMALLEST_PART = 64  # scenarios
_THREADED_SIZE = 500  # in a smaller model, Python takes most of the time, and threads would only wait for each other
_FAR_BASIS = 6  # simplex iterations from another scenario's basis, past which a scenario's own is worth keeping
_WHOLE = 1e-9


class Cuts(NamedTuple):
    """Convex functions of the first stage, one a scenario: their values and subgradients at one point."""

    values: Floats
    slopes: Floats


class _Part:
    """Some of the scenarios, with the model that solves them."""

    def __init__(self, sample: Sample, scenarios: Ints, budget: Budget) -> None:
        self.scenarios = scenarios.tolist()
        self._subproblem = Subproblem(sample, "relaxed", budget)
        self._budget = budget
        self._bases: dict[int, Any] = {}
        self._keeps_bases: bool | None = None

    def solve(self, first_stage: Floats, cuts: Cuts) -> None:
        subproblem = self._subproblem
        highs = subproblem.highs
        subproblem.fix(first_stage)
        iterations = []
        for scenario in self.scenarios:
            check_time(self._budget)
            subproblem.become(scenario)
            if scenario in self._bases:
                highs.setBasis(self._bases[scenario])
            cuts.values[scenario] = value = subproblem.solve()
            if math.isfinite(value):
                cuts.slopes[scenario] = subproblem.slopes()
                if self._keeps_bases is not False:
                    self._bases[scenario] = highs.getBasis()
            if self._keeps_bases is None:
                iterations.append(highs.getInfoValue("simplex_iteration_count")[1])
        if self._keeps_bases is None:
            self._keeps_bases = len(iterations) > 1 and float(np.mean(iterations[1:])) > _FAR_BASIS
            self._bases = self._bases if self._keeps_bases else {}


class Recourse:
    """The linear relaxations of a sample's second stages, for one first stage after another.

    The scenarios are split into parts by their number alone, so the number of threads changes no result.
    """

    def __init__(self, sample: Sample, budget: Budget) -> None:
        self._sample = sample
        self._budget = budget
        count = min(max(len(sample) // _SMALLEST_PART, 1), _MOST_PARTS)
        self._parts = [_Part(sample, own, budget) for own in np.array_split(np.arange(len(sample)), count)]
        self._threads = min(budget.threads, count) if sample.core.size > _THREADED_SIZE else 1

    def optimality_cuts(self, first_stage: Floats) -> Cuts:
        """A value is +∞ where the scenario is infeasible, and −∞ where it is unbounded. Raises OutOfTime."""
        cuts = Cuts(np.zeros(len(self._sample)), np.zeros((len(self._sample), len(first_stage))))
        if self._threads == 1:
            for part in self._parts:
                part.solve(first_stage, cuts)
            return cuts
        with ThreadPoolExecutor(self._threads) as pool:
            list(pool.map(lambda part: part.solve(first_stage, cuts), self._parts))
        return cuts

    @cached_property
    def _elastic(self) -> Subproblem:
        return Subproblem(self._sample, "elastic", self._budget)

    def feasibility_cuts(self, first_stage: Floats, scenarios: Ints) -> Cuts:
        """By how much the rows of these scenarios must be broken. That is +∞ if their bounds contradict each other."""
        cuts = Cuts(np.zeros(len(scenarios)), np.zeros((len(scenarios), len(first_stage))))
        self._elastic.fix(first_stage)
        for at, scenario in enumerate(scenarios.tolist()):
            check_time(self._budget)
            self._elastic.become(scenario)
            cuts.values[at] = self._elastic.solve()
            if math.isfinite(cuts.values[at]):
                cuts.slopes[at] = self._elastic.slopes()
        return cuts


class ExactRecourse:
    """Second stages with their integers. A MIP is solved only where the relaxation's optimum is fractional."""

    def __init__(self, sample: Sample, budget: Budget) -> None:
        self._sample = sample
        self._budget = budget
        self._relaxed = Subproblem(sample, "relaxed", budget)
        self._integers = np.flatnonzero(sample.core.integer)
        self._integers = self._integers[self._integers >= sample.core.first_stage]
        self.last = self._relaxed
        """The model that holds the last solution."""

    @cached_property
    def _whole(self) -> Subproblem:
        return Subproblem(self._sample, "integer", self._budget)

    def value(self, first_stage: Floats, scenario: int) -> float:
        """Raises OutOfTime."""
        check_time(self._budget)
        value = self._solve(self._relaxed, first_stage, scenario)
        if len(self._integers) == 0 or value == math.inf:
            return value
        if math.isfinite(value):
            found = self._relaxed.values()[self._integers]
            if np.abs(found - found.round()).max() <= _WHOLE:
                return value
        return self._solve(self._whole, first_stage, scenario)

    def _solve(self, subproblem: Subproblem, first_stage: Floats, scenario: int) -> float:
        if subproblem.fixed is not first_stage:
            subproblem.fix(first_stage)
        subproblem.become(scenario)
        self.last = subproblem
        return subproblem.solve()


def values_of(sample: Sample, plan: Plan, budget: Budget) -> Floats:
    """The plan's cost by scenario, in a sample that minimises. Raises OutOfTime."""
    distinct, places = sample.distinct
    scaled = in_safe_units(distinct)
    known = scaled.sample.known
    if (plan := scaled.plan_for_solver(plan)) not in known:
        recourse = ExactRecourse(scaled.sample, budget)
        first_stage = np.array(plan)
        known[plan] = np.array([recourse.value(first_stage, each) for each in range(len(distinct))])
    return scaled.cost_unit * known[plan][places]
