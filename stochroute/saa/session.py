"""The steps of a study: solving sample problems and evaluating plans, on workers, within a budget."""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar

from stochroute.budget import Budget, OutOfTime, interrupt
from stochroute.instances.sampling import Draw, Sampling
from stochroute.saa.checkpoint import Checkpoint, digest_of
from stochroute.saa.evaluation import (
    Evaluations,
    batches,
    evaluate_in_haste,
    evaluation_tasks,
    exact_value_in_time,
    joined,
    named,
)
from stochroute.saa.failures import rank_of
from stochroute.saa.protocol import TwoStageProblem, Whole, has_extra
from stochroute.saa.rare_events import penalties_in, stake_of
from stochroute.saa.replication import Solved, from_stored, plan_as_json, replicate, solve_given, to_stored
from stochroute.saa.workers import Task, Workers
from stochroute.solution import SIGN
from stochroute.streams import stream

WHOLE = ", all scenarios"
"""How the name of a step ends that solves the true distribution."""
_FAILED = "Failed in"
_MOST_FAILURE_NOTES = 5

Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int | None], None]
"""Told the step's name, the tasks done, and their number if that is known."""


@dataclass
class Session:
    """Every sample has its own stream, named by its purpose and index, so no step disturbs another."""

    problem: TwoStageProblem
    sampling: Sampling
    workers: Workers
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)
    checkpoint: Checkpoint | None = None
    judge: TwoStageProblem | None = None
    """The problem on whose samples candidates compete, if that is another."""

    def proposing(self, problem: TwoStageProblem) -> "Session":
        """The same session, with another method's hand on the sample problems."""
        return replace(self, problem=problem, judge=self.problem)

    def foreseeing(self) -> "Session":
        """The same session with single scenarios that a planner could be told, from its `plain_problem` if any."""
        problem: Any = self.problem
        return replace(self, problem=problem.plain_problem) if has_extra(problem, "plain_problem") else self

    def refuses(self, size: int) -> bool:
        """Whether a built-in problem, or its method, would not take a sample so large."""
        problem: Any = self.problem
        return has_extra(problem, "takes") and not problem.takes(size)

    def note(self, *sentences: str) -> None:
        self.notes += [sentence for sentence in sentences if sentence not in self.notes]

    def solve(
        self,
        purpose: str,
        size: int,
        count: int,
        budget: Budget,
        incumbent: Any = None,
        spread: int | None = None,
    ) -> Generator[Solved]:
        """Solve `count` independent problems of `size` scenarios, as far as the time allows.

        An `incumbent` plan is evaluated on each sample too. The time is spread as if there were `spread` problems.
        """
        step = f"{purpose}, N = {size}"
        saved = 0
        step += f" beside {self._digest([incumbent])}" if self.checkpoint and incumbent is not None else ""
        while self.checkpoint and saved < count:
            stored = self.checkpoint.finished.get(f"{step}: {saved}")
            if (solved := from_stored(self.problem, stored, str(self.checkpoint.path), budget)) is None:
                break
            self._take_note(solved, f"{purpose} {saved}")
            saved += 1
            yield solved
        tasks = (
            partial(
                replicate,
                self.problem,
                Draw(size, stream(budget.seed, purpose, index), self.sampling),
                budget.branch(f"solving {purpose}", index),
                1 / math.ceil((spread or count - index) / self.workers.count),
                incumbent,
            )
            for index in range(saved, count)
        )
        outcomes = self.run(
            purpose, tasks, None if spread else count - saved, budget, int(incumbent is None and not saved)
        )
        for index, solved in enumerate(outcomes, start=saved):
            if self.checkpoint and not interrupt.is_set():  # Ctrl-C may have cut it short
                self.checkpoint.add(f"{step}: {index}", to_stored(self.problem, solved, budget))
            if (purpose, solved.record.status) != ("perfect information", "unbounded"):  # the problem need not be
                self._take_note(solved, f"{purpose} {index}")
            yield solved

    def _take_note(self, solved: Solved, place: str) -> None:
        """The first few failures get a note. All are in their records."""
        self.note(*solved.notes)
        if solved.record.error and sum(note.startswith(_FAILED) for note in self.notes) < _MOST_FAILURE_NOTES:
            self.note(f"{_FAILED} {place}: {solved.record.error}.")

    def solve_whole(self, purpose: str, whole: Whole, budget: Budget) -> Solved:
        """Solve the problem with the true distribution."""
        step = f"{purpose}{WHOLE}"
        stored = self.checkpoint.finished.get(step) if self.checkpoint else None
        solved = from_stored(self.problem, stored, str(self.checkpoint and self.checkpoint.path), budget)
        if solved is None:
            own = replace(budget.branch(f"solving {purpose}"), threads=self.workers.count)
            solved = solve_given(self.problem, whole.scenarios, whole.size, own)
            if self.checkpoint and not interrupt.is_set():
                self.checkpoint.add(step, to_stored(self.problem, solved, budget))
        self._take_note(solved, purpose)
        return solved

    def evaluate(self, purpose: str, plans: Sequence[Any], size: int, budget: Budget) -> Evaluations:
        """Evaluate the plans on common scenarios: exactly if the problem can, and else on the sample `purpose`."""
        exact = self.exact_values(plans, budget, _needed(purpose, plans))
        return exact or self.evaluate_on_sample(purpose, plans, size, budget)

    def exact_values(self, plans: Sequence[Any], budget: Budget, needed: int) -> Evaluations | None:
        """The plans' true values, if the problem has them. After the first `needed`, the time may run out."""
        if not hasattr(self.problem, "exact_value"):
            return None
        tasks = (partial(exact_value_in_time, self.problem, plan, budget) for plan in plans)
        outcomes = takewhile(lambda value: value is not None, self.workers.run(tasks, budget, needed))
        values = [named(value) for value in outcomes if value is not None]
        if len(values) == len(plans) or (len(values) >= needed and budget.spent):
            return Evaluations(values, 0, [penalties_in(self.problem, each) for each in values])
        return None

    def evaluate_on_sample(self, purpose: str, plans: Sequence[Any], size: int, budget: Budget) -> Evaluations:
        stakes = [stake_of(self.problem, plan) for plan in plans] if purpose == "evaluation" else []
        seed = stream(budget.seed, purpose)
        draws = batches(size, self.sampling, seed)
        parts = list(self.run(purpose, evaluation_tasks(self.problem, plans, draws, budget), len(draws), budget, 0))
        evaluated = (
            joined(parts) if parts[1:] else evaluate_in_haste(self.problem, plans, _needed(purpose, plans), size, seed)
        )
        if evaluated.scenarios < size:
            self.note(f"The {purpose} stopped after {evaluated.scenarios:,} of {size:,} scenarios.")
        return replace(evaluated, stakes=stakes)

    def select(self, plans: Sequence[Any], size: int, budget: Budget) -> tuple[Any, float]:
        """The best of the plans on the selection sample, and its value there, which flatters it."""
        plans = distinct(plans)
        step = f"selection among {self._digest(plans)}" if self.checkpoint else ""
        if not self.checkpoint or (values := self.checkpoint.finished.get(step)) is None:
            evaluated = replace(self, problem=self.judge or self.problem).evaluate("selection", plans, size, budget)
            values = [rank_of(each, self.problem.sense) for each in evaluated.plans]
            if self.checkpoint and not budget.spent:
                self.checkpoint.add(step, values)
        best = min(range(len(values)), key=lambda index: SIGN[self.problem.sense] * values[index])
        return plans[best], values[best]

    def _digest(self, plans: Sequence[Any]) -> str:
        """Under a time limit a resumed study may come to other plans, for which the saved steps do not hold."""
        return digest_of([plan_as_json(self.problem, each) for each in plans])

    def run(
        self, step: str, tasks: Iterable[Task[Outcome]], count: int | None, budget: Budget, at_least: int
    ) -> Generator[Outcome]:
        """Run the tasks of one step on the workers, and report its progress."""
        report = self.progress or (lambda *_: None)
        report(step, 0, count)
        with suppress(OutOfTime):  # a task gave way to the deadline or to Ctrl-C
            for done, outcome in enumerate(self.workers.run(tasks, budget, at_least), start=1):
                report(step, done, count)
                yield outcome


def _needed(purpose: str, plans: Sequence[Any]) -> int:
    """Candidates that there is no time for drop out."""
    return 1 if purpose == "selection" else len(plans)


def distinct(plans: Sequence[Any]) -> list[Any]:
    """The plans without repeats, in their order."""
    kept: list[Any] = []
    for plan in plans:
        try:
            known = plan in kept
        except ValueError:  # arrays have no plain equality; evaluating one twice does no harm
            known = False
        if not known:
            kept.append(plan)
    return kept
