"""The steps of a study: solving sample problems and pricing plans, on workers, within a budget."""

import math
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar

from stochroute.budget import Budget
from stochroute.instances.sampling import Draw, Sampling
from stochroute.results import Replication
from stochroute.saa.pricing import Priced, batches, joined, named, pricing_tasks, scenario_values
from stochroute.saa.protocol import TwoStageProblem
from stochroute.saa.workers import Task, Workers
from stochroute.solution import SIGN, Solution
from stochroute.streams import stream

Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int | None], None]
"""Told the step's name, the tasks done, and their number if that is known."""


@dataclass(frozen=True)
class Solved:
    """One sample problem: its record, and its plan if it has one."""

    record: Replication
    plan: Any
    notes: tuple[str, ...]


@dataclass
class Session:
    """Every sample has its own stream, named by its purpose and index, so no step disturbs another."""

    problem: TwoStageProblem
    sampling: Sampling
    workers: Workers
    progress: Progress | None = None
    notes: list[str] = field(default_factory=list)

    def proposing(self, problem: TwoStageProblem) -> "Session":
        """The same session, with another method's hand on the sample problems."""
        return replace(self, problem=problem)

    def refuses(self, size: int) -> bool:
        """Whether a built-in problem's method would not take a sample so large."""
        return hasattr(self.problem, "refusal") and bool(self.problem.refusal(self.problem.sample(Draw(size, 0))))

    def note(self, *sentences: str) -> None:
        self.notes += [sentence for sentence in sentences if sentence not in self.notes]

    def solve(
        self,
        purpose: str,
        size: int,
        count: int,
        budget: Budget,
        rival: Any = None,
        spread: int | None = None,
    ) -> Generator[Solved]:
        """Solve `count` independent problems of `size` scenarios, as far as the time allows.

        A `rival` plan is priced on each sample too. The time is spread as if there were `spread` problems.
        """
        tasks = (
            partial(
                _replicate,
                self.problem,
                Draw(size, stream(budget.seed, purpose, index), self.sampling),
                budget.branch(f"solving {purpose}", index),
                1 / math.ceil((spread or count - index) / self.workers.count),
                rival,
            )
            for index in range(count)
        )
        for solved in self._run(purpose, tasks, None if spread else count, budget, at_least=int(rival is None)):
            self.note(*solved.notes)
            yield solved

    def price(self, purpose: str, plans: Sequence[Any], size: int, budget: Budget) -> Priced:
        """Price the plans on common scenarios: exactly if the problem can, and else on the sample `purpose`."""
        if hasattr(self.problem, "exact_value"):
            tasks = (partial(self.problem.exact_value, plan) for plan in plans)
            needed = 1 if purpose == "selection" else len(plans)  # candidates that there is no time for drop out
            values = list(takewhile(lambda value: value is not None, self.workers.run(tasks, budget, needed)))
            if len(values) == len(plans) or (len(values) >= needed and budget.spent):
                return Priced([named(value) for value in values], 0)
        return self.price_on_sample(purpose, plans, size, budget)

    def price_on_sample(self, purpose: str, plans: Sequence[Any], size: int, budget: Budget) -> Priced:
        draws = batches(size, self.sampling, stream(budget.seed, purpose))
        tasks = pricing_tasks(self.problem, plans, draws)
        priced = joined(list(self._run(purpose, tasks, len(draws), budget, at_least=2)))
        if priced.scenarios < size:
            self.note(f"The {purpose} stopped after {priced.scenarios:,} of {size:,} scenarios.")
        return priced

    def select(self, plans: Sequence[Any], size: int, budget: Budget) -> tuple[Any, float]:
        """The best of the plans on the selection sample, and its value there, which flatters it."""
        distinct = _distinct(plans)
        values = [float(each["objective"].mean()) for each in self.price("selection", distinct, size, budget).plans]
        best = min(range(len(values)), key=lambda index: SIGN[self.problem.sense] * values[index])
        return distinct[best], values[best]

    def _run(
        self, step: str, tasks: Iterable[Task[Outcome]], count: int | None, budget: Budget, at_least: int
    ) -> Generator[Outcome]:
        report = self.progress or (lambda *_: None)
        report(step, 0, count)
        for done, outcome in enumerate(self.workers.run(tasks, budget, at_least), start=1):
            report(step, done, count)
            yield outcome


def _distinct(plans: Sequence[Any]) -> list[Any]:
    kept: list[Any] = []
    for plan in plans:
        try:
            known = plan in kept
        except ValueError:  # arrays have no plain equality; pricing one twice does no harm
            known = False
        if not known:
            kept.append(plan)
    return kept


def _replicate(problem: TwoStageProblem, draw: Draw, budget: Budget, share: float, rival: Any) -> Solved:
    began = time.time()
    scenarios = problem.sample(draw)
    rival_value = None
    if rival is not None:
        rival_value = float(scenario_values(problem, rival, scenarios, draw.size)["objective"].mean())
    solution: Solution = problem.solve(scenarios, budget.share(share))
    sign = SIGN[problem.sense]
    if rival_value is not None and (solution.objective is None or sign * rival_value < sign * solution.objective):
        solution = replace(solution, plan=rival, objective=rival_value)
    record = Replication(
        objective=solution.objective,
        bound=solution.bound if solution.bound is None or math.isfinite(solution.bound) else None,
        status=solution.status,
        sample_size=draw.size,
        chosen_plan_value=rival_value,
        seconds=time.time() - began,
    )
    return Solved(record, solution.plan, solution.notes)
