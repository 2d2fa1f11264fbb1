"""A user's callback, which is told of progress and of better plans."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from stochroute.budget import Budget, OutOfTime, abandonable, announcing_to
from stochroute.errors import InputError
from stochroute.problems.base import Problem
from stochroute.solution import SIGN

_PAUSE = 0.05  # seconds between two looks at a method's plan
_PAUSE_FACTOR = 8  # or so many times as long as the last look took


@dataclass(frozen=True)
class Progress:
    """What a callback is told.

    Attributes
    ----------
    step
        `incumbent` for a better plan, `finished` at the end, or else the step of a study or an experiment.
    seconds
        Since the call began.
    done, total
        The step's tasks. Their total may be unknown.
    plan, objective, bound
        With `incumbent` and `finished`: the checked plan in its file's form, its value, and any proven bound.
    """

    step: str
    seconds: float
    done: int = 0
    total: int | None = None
    plan: Any = None
    objective: float | None = None
    bound: float | None = None


Callback = Callable[[Progress], object]


def check_callback(callback: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"callback: expected a function, not {callback!r:.40}")


def reporting_steps(
    bar: Callable[[str, int, int | None], None] | None, callback: Callback | None, started: float
) -> Callable[[str, int, int | None], None]:
    """One function that moves the progress bar and calls back, as far as there are either."""

    def report(step: str, done: int, total: int | None) -> None:
        if bar:
            bar(step, done, total)
        if callback:
            callback(Progress(step, time.time() - started, done, total))

    return report


def report_result(callback: Callback | None, result: Any) -> None:
    if callback:
        callback(Progress("finished", result.seconds, plan=result.plan, objective=result.objective, bound=result.bound))


class Incumbents:
    """Checks and evaluates the plans that a method announces, in a small share of its time, and passes on better ones.

    The method's threads call it, one at a time.
    """

    def __init__(self, callback: Callback, problem: Problem, scenarios: Any, started: float, budget: Budget) -> None:
        self._callback = callback
        self._problem = problem
        self._scenarios = scenarios
        self._started = started
        self._budget = budget
        self._best = math.inf
        self._last_seen: Any = None
        self._next_look = 0.0
        self._lock = threading.Lock()

    def __call__(self, best_plan: Callable[[], Any]) -> None:
        if time.time() < self._next_look or self._budget.spent or not self._lock.acquire(blocking=False):
            return
        began = time.time()
        try:
            with suppress(OutOfTime), abandonable(self._budget), announcing_to(None):
                self._look_at(best_plan())
        finally:
            self._next_look = time.time() + max(_PAUSE, _PAUSE_FACTOR * (time.time() - began))
            self._lock.release()

    def _look_at(self, plan: Any) -> None:
        problem = self._problem
        if plan is None or plan == self._last_seen:
            return
        self._last_seen = plan
        if problem.evaluates_by_model or problem.violations(plan, self._scenarios):
            return
        value = problem.objective(plan, self._scenarios)
        if SIGN[problem.sense] * value < self._best:
            self._best = SIGN[problem.sense] * value
            seconds = time.time() - self._started
            self._callback(Progress("incumbent", seconds, plan=problem.write_plan(plan), objective=value))
