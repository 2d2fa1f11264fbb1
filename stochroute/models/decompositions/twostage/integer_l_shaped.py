"""The integer L-shaped method of Laporte and Louveaux (1993), for a binary first stage.

It is branch-and-cut on the master. As in Angulo, Ahmed and Dey (2016), a binary point first gets the cuts of its
relaxed second stages, and only one that survives them has its second stages solved as MIPs.
"""

import heapq
import itertools
import math
from contextlib import suppress

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, announce, check_time
from stochroute.evaluation.twostage.checker import violations
from stochroute.instances.twostage.data import Plan, Sample
from stochroute.models.decompositions.twostage.found import Found, plan_of
from stochroute.models.decompositions.twostage.master import Master, Stuck
from stochroute.models.decompositions.twostage.recourse import ExactRecourse, Recourse

_ROOT_ROUNDS = 10  # of cuts at fractional points
_IDLE_SOLVES = 100
_WHOLE = 1e-6


class IntegerLShaped:
    """One run, on a sample without repeats. It raises Stuck where the extensive form must take over."""

    def __init__(self, sample: Sample, budget: Budget) -> None:
        self.found = Found()
        self._sample = sample
        self._budget = budget
        self._master = Master(sample)
        self._recourse = Recourse(sample, budget)
        self._exact = ExactRecourse(sample, budget)
        self._relaxed_values: dict[Plan, Floats] = {}
        self._evaluated: set[Plan] = set()
        self._open = [(-math.inf, 0, np.ceil(self._master.lower - _WHOLE), np.floor(self._master.upper + _WHOLE))]
        self._numbers = itertools.count(1)

    def run(self, start: Plan | None) -> Found:
        """Nodes are taken best first, so the node in hand has the lower bound of the whole tree."""
        found = self.found
        with suppress(OutOfTime):
            if start is not None:
                self._separate(np.array(start))
                self._evaluate(start)
            self._cut_the_root()
            while self._open and not found.rules_out(self._open[0][0]):
                bound, _, lower, upper = heapq.heappop(self._open)
                found.bound = max(found.bound, bound)
                self._explore(lower, upper)
            found.bound = found.cost
            found.is_finished = True
        return found

    def _cut_the_root(self) -> None:
        _, _, lower, upper = self._open[0]
        for _ in range(_ROOT_ROUNDS):
            first_stage, value = self._solve(lower, upper)
            self.found.bound = max(self.found.bound, min(value, self.found.cost))
            if value == math.inf or not self._separate(first_stage):
                return

    def _explore(self, lower: Floats, upper: Floats) -> None:
        """Solve a node. It goes back among the open ones if it got a cut, and otherwise its children do."""
        first_stage, value = self._solve(lower, upper)
        if self.found.rules_out(value):
            return
        distances = np.abs(first_stage - first_stage.round())
        children = [(lower, upper)]
        if distances.max() > _WHOLE:
            is_branched = np.arange(len(lower)) == distances.argmax()
            children = [(lower, np.where(is_branched, 0, upper)), (np.where(is_branched, 1, lower), upper)]
        elif not (self._open and self._open[0][0] < value):  # or another node may hold a better point
            self._cut_off(plan_of(self._sample.core, first_stage))
        for child in children:
            heapq.heappush(self._open, (value, -next(self._numbers), *child))

    def _solve(self, lower: Floats, upper: Floats) -> tuple[Floats, float]:
        check_time(self._budget)
        if (point := self._master.solve(lower, upper, self._budget.seconds_left)) is None:
            raise Stuck
        return point

    def _cut_off(self, plan: Plan) -> None:
        if plan in self._evaluated or violations(self._sample, plan):  # the master's tolerances let it through
            self._master.exclude(np.array(plan))
        elif plan in self._relaxed_values or not self._separate(np.array(plan)):
            self._evaluate(plan)

    def _separate(self, first_stage: Floats) -> bool:
        """Add the cuts of the relaxed second stages, and say whether there were any."""
        cuts = self._recourse.optimality_cuts(first_stage)
        if (cuts.values == -math.inf).any():
            raise Stuck
        self._relaxed_values[tuple(first_stage.tolist())] = cuts.values
        self._master.drop_idle_cuts(_IDLE_SOLVES)
        return self._master.refine(first_stage, cuts, self._recourse) > 0

    def _evaluate(self, plan: Plan) -> None:
        """MIPs take the place of the relaxations one by one, until the plan is seen to be no better than the best."""
        found = self.found
        sample = self._sample
        first_stage = np.array(plan)
        values = sample.known.get(plan, self._relaxed_values[plan]).copy()
        is_exact = plan in sample.known or not sample.core.has_integer_recourse
        for scenario in () if is_exact else np.argsort(-sample.weights, kind="stable").tolist():
            if found.rules_out(float(sample.weights @ values)):
                break
            values[scenario] = self._exact.value(first_stage, scenario)
        cost = float(sample.weights @ values)
        if not found.rules_out(cost):
            sample.known[plan] = values
            found.plan = plan
            found.cost = cost
            announce(lambda: plan)
        self._evaluated.add(plan)
        if math.isfinite(cost) and math.isfinite(found.bound):
            self._master.add_integer_cut(first_stage, cost, found.bound)
        else:
            self._master.exclude(first_stage)
