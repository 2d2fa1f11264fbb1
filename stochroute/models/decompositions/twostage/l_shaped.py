"""The L-shaped method with a trust region, after Linderoth and Wright (2003), for programs without integers.

The master is solved within a box around the best plan, so that the plans do not swing as the plain method's do. Its
optimum without the box is a lower bound at any time.
"""

import math
from contextlib import suppress

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, announce
from stochroute.instances.twostage.data import Plan, Sample
from stochroute.models.decompositions.twostage.found import Found, plan_of
from stochroute.models.decompositions.twostage.master import Master, Point, Stuck
from stochroute.models.decompositions.twostage.recourse import Recourse

FIRST_RADIUS = 0.1  # as a share of each variable's typical size
_WIDEST_RADIUS = 1e9
_BOUND_EVERY = 10  # iterations
_IDLE_SOLVES = 8
_LAST_BOUND_SECONDS = 0.3


class LShaped:
    """One run, on a sample without repeats. It raises Stuck where the extensive form must take over."""

    def __init__(self, sample: Sample, start: Plan, radius: float, budget: Budget) -> None:
        self.found = Found()
        self.radius = radius
        self._sample = sample
        self._budget = budget
        self._master = Master(sample)
        self._recourse = Recourse(sample, budget)
        self._centre = np.array(start)
        sizes = np.abs(self._centre)
        self._sizes = np.maximum(sizes, np.median(sizes[sizes > 1e-6]) if (sizes > 1e-6).any() else 1.0)
        self._poor_steps = 0

    def run(self, gap: float = 0.0) -> Found:
        """With a relative `gap`, it stops once the cuts promise no more than that within the box."""
        try:
            self._iterate(gap)
            self.found.is_finished = gap == 0
        except OutOfTime:
            with suppress(OutOfTime, Stuck):
                self._raise_bound(_LAST_BOUND_SECONDS)
        return self.found

    def _iterate(self, gap: float) -> None:
        found = self.found
        point = Point(self._centre, -math.inf)
        iteration = 0
        while found.cost > -math.inf:
            iteration += 1
            is_refined = self._visit(point)
            point = self._within_the_box()
            if gap and math.isfinite(found.cost) and found.cost - point.value <= gap * abs(found.cost):
                return
            is_settled = found.rules_out(point.value) or not is_refined
            if is_settled or iteration % _BOUND_EVERY == 0:
                self._raise_bound(self._budget.seconds_left)
            if found.rules_out(found.bound):
                return
            if is_settled:
                if self.radius >= _WIDEST_RADIUS and math.isfinite(found.cost - found.bound):
                    return  # what is left lies within the solver's tolerances
                self._widen(4)
                point = self._within_the_box()

    def _visit(self, point: Point) -> bool:
        """Evaluate the point, cut it off, and move the box. Returns whether any of that changed something."""
        found = self.found
        plan = plan_of(self._sample.core, point.first_stage)
        first_stage = np.array(plan)
        cuts = self._recourse.optimality_cuts(first_stage)
        cost = math.inf if (cuts.values == math.inf).any() else float(self._sample.weights @ cuts.values)
        is_refined = self._master.refine(first_stage, cuts, self._recourse) > 0
        if math.isfinite(found.cost - point.value) and point.value < found.cost:
            self._resize((found.cost - cost) / (found.cost - point.value), first_stage)
        if cost >= found.cost:
            return is_refined
        self._sample.known.pop(found.plan or (), None)
        self._sample.known[plan] = cuts.values
        found.plan = plan
        found.cost = cost
        announce(lambda: plan)
        self._centre = first_stage
        self._poor_steps = 0
        self._master.drop_idle_cuts(_IDLE_SOLVES)
        return True

    def _resize(self, kept: float, first_stage: Floats) -> None:
        """`kept` is the share of the decrease that the cuts promised which the step has made. It may be negative."""
        reaches_the_edge = (np.abs(first_stage - self._centre) / self._sizes).max() >= 0.99 * self.radius
        if kept >= 0.5 and reaches_the_edge:
            self._widen(2)
        elif -math.inf < kept < 0:
            self._poor_steps += 1
            if kept < -3 or (self._poor_steps >= 3 and kept < -1):
                self.radius /= min(-kept, 4)
                self._poor_steps = 0

    def _widen(self, factor: float) -> None:
        if self.radius >= _WIDEST_RADIUS:
            raise Stuck
        self.radius *= factor

    def _within_the_box(self) -> Point:
        """Until there is a plan, the box grows as far as the feasibility cuts need."""
        master = self._master
        while True:
            lower = np.maximum(master.lower, self._centre - self.radius * self._sizes)
            upper = np.minimum(master.upper, self._centre + self.radius * self._sizes)
            point = master.solve(lower, upper, self._budget.seconds_left)
            if point is None or (point.value == math.inf and self.found.plan is not None):
                raise Stuck
            if point.value < math.inf:
                return point
            self._raise_bound(self._budget.seconds_left)
            if self.found.bound == math.inf:
                return point
            self._widen(4)

    def _raise_bound(self, seconds: float) -> None:
        if point := self._master.solve(self._master.lower, self._master.upper, seconds):
            self.found.bound = max(self.found.bound, point.value)
