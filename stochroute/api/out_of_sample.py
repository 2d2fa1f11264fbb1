"""The guards of `solve` against overfitting: it chooses among its plans, and evaluates one, on other scenarios."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pydantic import Field

from stochroute.api.evaluating import CONFIDENCE
from stochroute.api.run import Run, RunOptions
from stochroute.budget import Budget, interrupt
from stochroute.errors import InputError
from stochroute.instances.limits import EVALUATED_SCENARIOS
from stochroute.instances.schema import Schema
from stochroute.problems.base import Problem
from stochroute.records import OutOfSample
from stochroute.saa.estimators import estimate
from stochroute.saa.evaluation import Evaluations
from stochroute.saa.failures import failures_in
from stochroute.saa.intervals import saving_between, value_of
from stochroute.saa.options import StudyOptions
from stochroute.saa.session import Session, distinct
from stochroute.saa.short_history import history_error, widened
from stochroute.saa.workers import Workers

_SECONDS = 10.0  # to evaluate a plan, on one core
_SECONDS_BESIDE_A_GIVEN_SIZE = 0.5
_SELECTION_SECONDS = 3.0  # for each plan
_SHARE = 0.2  # of a time limit, at most
_FEWEST = 20
_FEWEST_IN_A_HURRY = 5
_MOST_FOR_SELECTION = 2000
_NO_TIME = "There was no time to evaluate the plan out of sample, where it may do worse. evaluate does that."


class OutOfSampleOptions(Schema):
    """How the plan of a sample problem is evaluated."""

    eval_size: int | None = Field(
        default=None,
        ge=0,
        le=EVALUATED_SCENARIOS,
        description="Evaluate the plan on this many out-of-sample scenarios, or with 0 not at all. "
        "By default, on as many as take a few seconds.",
    )


class OutOfSampleSteps:
    """For one call of `solve`. Sizes follow from the instance and the options, and never from a clock."""

    def __init__(self, run: Run, problem: Problem, scenarios: Any, is_size_given: bool) -> None:
        self._run = run
        self._problem = problem
        self._is_sampled = bool(run.options["scenarios"])
        self._is_size_given = is_size_given
        self._today = problem.baseline(scenarios) if self._is_sampled else None
        calls_user = problem.custom.functions or not problem.takes_functions  # whose code may not be thread-safe
        self._threads = 1 if calls_user else run[RunOptions].workers
        self._pace = problem.seconds_to_evaluate() * (1 if self._today is None else 2) / self._threads
        self._size = self._eval_size()

    def _eval_size(self) -> int:
        """With an extension, each scenario may take a solver, so the default is none."""
        wanted = self._run[OutOfSampleOptions].eval_size
        if wanted == 1:
            raise InputError("--eval-size: 1 is too few to estimate an error")
        if wanted and not self._is_sampled:
            raise InputError("--eval-size: is for sampled scenarios, and this problem is solved as it stands")
        if wanted is not None:
            return wanted
        if not self._is_sampled or self._problem.custom.extend:
            return 0
        most = self._problem.study_defaults.get("eval_size", StudyOptions().eval_size)
        size = _size_for(self._problem, _SECONDS_BESIDE_A_GIVEN_SIZE if self._is_size_given else _SECONDS, most)
        if limit := self._run[RunOptions].time_limit:
            size = min(size, int(_SHARE * limit / self._pace))
        if size < _FEWEST_IN_A_HURRY:
            self._run.notes.append(_NO_TIME)
            return 0
        return size

    def search_budget(self) -> Budget:
        """It leaves time for the evaluation."""
        budget = self._run.search_budget()
        return budget.shifted(-min(self._size * self._pace, budget.seconds_left / 2))

    def choosing(self) -> Problem:
        """The problem whose search chooses out of sample. A sample that the user asks for is solved as it is."""
        if not self._is_sampled or self._is_size_given or self._problem.custom.start is not None:
            return self._problem
        return replace(self._problem, choose=self._choose)

    def _choose(self, plans: list[Any], budget: Budget) -> Any:
        if len(distinct(plans)) == 1 or budget.spent:
            return plans[0]
        judge = self._problem.in_haste()
        size = _size_for(judge, min(_SELECTION_SECONDS, budget.seconds_left / len(plans)), _MOST_FOR_SELECTION)
        with self._session(judge, []) as session:
            return session.select(plans, size, budget.branch("out of sample"))[0]

    def fields(self, plan: Any) -> dict[str, Any]:
        """Those of the result."""
        if plan is None or self._size == 0 or interrupt.is_set():
            return {}
        problem = self._problem
        budget = self._run.budget().branch("out of sample")
        if budget.spent or problem.ties_scenarios:
            tied = "The extension ties scenarios together, so the plan has no value out of sample."
            self._run.notes.append(_NO_TIME if budget.spent else tied)
            return {}
        plans = distinct([plan] if self._today is None else [plan, self._today])
        with self._session(problem, [] if self._is_size_given else self._run.notes) as session:
            evaluated = session.evaluate("evaluation", plans, self._size, budget)
            if failures := failures_in(evaluated.plans[0], evaluated.scenarios):
                return {"recourse_failures": failures}
            return {"out_of_sample": self._estimate(session, evaluated)}

    def _estimate(self, session: Session, evaluated: Evaluations) -> OutOfSample:
        ours = evaluated.plans[0]
        error = history_error(ours["objective"], evaluated.history)
        value = widened(value_of(session, evaluated, CONFIDENCE, "--eval-size"), error, CONFIDENCE)
        saved = None
        if self._today is not None:
            differences = evaluated.plans[-1]["objective"] - ours["objective"]
            saved = saving_between(session, evaluated, CONFIDENCE)
            saved = widened(saved, history_error(differences, evaluated.history), CONFIDENCE)
        return OutOfSample(
            **value.model_dump(),
            scenarios=evaluated.scenarios,
            history_error=error,
            parts={name: estimate(values, CONFIDENCE) for name, values in ours.items() if name != "objective"},
            saving=saved,
            is_current=self._today is not None and len(evaluated.plans) == 1,
        )

    @contextmanager
    def _session(self, problem: Problem, notes: list[str]) -> Iterator[Session]:
        """The kernels run without Python's lock, so threads do, and a script needs no guard."""
        if self._threads == 1:
            yield Session(problem, "mc", Workers(1), notes=notes)
            return
        with ThreadPoolExecutor(self._threads) as threads, Workers(self._threads, threads) as workers:
            yield Session(problem, "mc", workers, notes=notes)


def _size_for(problem: Problem, seconds: float, most: int) -> int:
    """In whole tens."""
    return min(max(10 * math.floor(seconds / problem.seconds_to_evaluate() / 10), _FEWEST), most)
