"""Evaluating plans on a large sample, in independent batches.

Batches bound the memory and spread over workers. They also give the errors: antithetic scenarios are
independent only pair by pair, and a Latin hypercube only as a whole, so those means are the observations.
So is the weighted sum of a weighted sample.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, abandonable, give_way
from stochroute.errors import InputError
from stochroute.instances.sampling import Draw, Sampling
from stochroute.saa.failures import INFEASIBLE
from stochroute.saa.protocol import BuiltIn, TwoStageProblem, Values, has_extra
from stochroute.saa.rare_events import Penalties, Stake, penalties_in, weighted_penalties
from stochroute.saa.short_history import History
from stochroute.saa.workers import Task
from stochroute.streams import stream

_FEWEST_BATCHES = 20
_LARGEST_BATCH = 500
_HASTE_SECONDS = 0.4
EXPECTATION = "expectation"
MOST_KEPT = 100_000
"""Of scenarios whose values are kept one by one."""

Observations = dict[str, Floats]
"""Independent observations of a plan's `objective` and its parts. An exact value is a single one."""


class Spread(NamedTuple):
    """A plan's objective by scenario, and weights in proportion to the scenarios' probabilities."""

    values: Floats
    weights: Floats


@dataclass(frozen=True)
class Evaluations:
    """Several plans on the same `scenarios` many scenarios: 0 where the values are exact.

    `penalties` and `stakes` are by plan. Only a final evaluation has stakes, for the allowance in its intervals.
    `spread` is the first plan's. `history` is there if the distribution's rates are uncertain.
    """

    plans: list[Observations]
    scenarios: int
    penalties: list[Penalties] = field(default_factory=list)
    stakes: list[Stake] = field(default_factory=list)
    spread: Spread | None = None
    history: History | None = None


def named(values: Values) -> dict[str, Floats]:
    parts = values if isinstance(values, Mapping) else {"objective": values}
    return {name: np.atleast_1d(np.asarray(part, dtype=float)) for name, part in parts.items()}


@dataclass(frozen=True)
class Valued:
    """A plan on one sample: its objective and parts by scenario, the sample's weights if it has any, its penalties."""

    values: dict[str, Floats]
    weights: Floats | None
    penalties: Penalties

    @property
    def mean(self) -> float:
        objective = self.values["objective"]
        return float(objective.mean() if self.weights is None else self.weights @ objective)

    def observations(self, sampling: Sampling) -> Observations:
        if (weights := self.weights) is not None:
            return {name: np.array([weights @ part]) for name, part in self.values.items()}
        dependent = {"antithetic": 2, "lhs": len(self.values["objective"])}.get(sampling, 1)
        return {name: part.reshape(-1, dependent).mean(axis=1) for name, part in self.values.items()}


def outcomes_in(problem: Any, values: Mapping[str, Floats]) -> Floats:
    """What the plan costs or earns in each scenario. That is not the objective's term, if the objective counts risk."""
    return values[EXPECTATION if has_extra(problem, "risk") and problem.risk else "objective"]


def value_on(problem: TwoStageProblem, plan: Any, scenarios: Any, size: int) -> Valued:
    give_way()
    values = named(problem.evaluate(plan, scenarios))
    may_fail = isinstance(problem, BuiltIn) and INFEASIBLE in values
    has_all = "objective" in values and values["objective"].shape == (size,)
    if not has_all or not (may_fail or np.isfinite(values["objective"]).all()):
        raise InputError(f"{type(problem).__name__}.evaluate must give one finite objective for each scenario")
    weights = _weights_of(problem, scenarios, size)
    if weights is None:
        return Valued(values, None, penalties_in(problem, values))
    return Valued(values, weights, weighted_penalties(problem, plan, scenarios, values, weights))


def _weights_of(problem: Any, scenarios: Any, size: int) -> Floats | None:
    given = problem.scenario_weights(scenarios) if hasattr(problem, "scenario_weights") else None
    if given is None:
        return None
    wrong = InputError(
        f"{type(problem).__name__}.scenario_weights must give one finite weight of 0 or more for each scenario"
    )
    try:
        weights = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise wrong from None
    if weights.shape != (size,) or not np.isfinite(weights).all() or weights.min() < 0:
        raise wrong
    return weights


def exact_value_in_time(problem: Any, plan: Any, budget: Budget) -> Values | None:
    """A problem whose exact values can take long gets half of the time left, so that sampling can follow."""
    if budget.timed and has_extra(problem, "exact_value_within"):
        return problem.exact_value_within(plan, max(budget.seconds_left / 2, _HASTE_SECONDS / 2))
    return problem.exact_value(plan)


def batches(size: int, sampling: Sampling, seed: int) -> list[Draw]:
    """Independent samples of nearly equal size. An odd antithetic `size` is rounded up."""
    unit = 2 if sampling == "antithetic" else 1
    units = math.ceil(size / unit)
    count = min(units, max(_FEWEST_BATCHES, math.ceil(size / _LARGEST_BATCH)))
    sizes = [unit * (units // count + (index < units % count)) for index in range(count)]
    return [Draw(each, stream(seed, "batch", index), sampling) for index, each in enumerate(sizes)]


def evaluation_tasks(
    problem: TwoStageProblem, plans: Sequence[Any], draws: list[Draw], budget: Budget
) -> Iterator[Task[Evaluations]]:
    return (partial(_evaluate_in_time, problem, plans, draw, budget) for draw in draws)


def _evaluate_in_time(problem: TwoStageProblem, plans: Sequence[Any], draw: Draw, budget: Budget) -> Evaluations:
    with abandonable(budget):
        give_way()
        return _evaluate_batch(problem, plans, draw)


def evaluate_in_haste(problem: TwoStageProblem, plans: Sequence[Any], needed: int, most: int, seed: int) -> Evaluations:
    """With no time left: as many plans, and then scenarios, as a moment allows. The first `needed` plans stay."""
    began = time.time()
    deadline = began + _HASTE_SECONDS
    first: list[Evaluations] = []
    singles = [Draw(1, stream(seed, "haste", index)) for index in range(2)]  # two observations, even with weights
    for plan in plans:
        if len(first) < needed or time.time() < deadline:
            first.append(joined([_evaluate_batch(problem, [plan], draw) for draw in singles]))
    observations = [each.plans[0] for each in first]
    parts = [replace(first[0], plans=observations, penalties=[each.penalties[0] for each in first])]
    halfway = (began + deadline) / 2  # each batch doubles the time so far
    while (size := sum(part.scenarios for part in parts)) < most and time.time() < halfway:
        draw = Draw(min(size, most - size, _LARGEST_BATCH), stream(seed, "haste", size))
        parts.append(_evaluate_batch(problem, plans[: len(first)], draw))
    return joined(parts)


def _evaluate_batch(problem: Any, plans: Sequence[Any], draw: Draw) -> Evaluations:
    scenarios = problem.sample(draw)
    valued = [value_on(problem, plan, scenarios, draw.size) for plan in plans]
    observations = [each.observations(draw.sampling) for each in valued]
    first = valued[0]
    weights = np.ones(draw.size) if first.weights is None else draw.size * first.weights
    spread = Spread(outcomes_in(problem, first.values), weights)
    history = problem.history(scenarios) if has_extra(problem, "history") else None
    return Evaluations(observations, draw.size, [each.penalties for each in valued], spread=spread, history=history)


def joined(parts: Sequence[Evaluations]) -> Evaluations:
    plans = [
        {name: np.concatenate([batch[name] for batch in by_batch]) for name in by_batch[0]}
        for by_batch in zip(*(part.plans for part in parts), strict=True)
    ]
    penalties = [Penalties.pooled(by_batch) for by_batch in zip(*(part.penalties for part in parts), strict=True)]
    sizes = np.cumsum([part.scenarios for part in parts])
    kept = [part.spread for part, size in zip(parts, sizes, strict=True) if part.spread and size <= MOST_KEPT]
    spread = Spread(*map(np.concatenate, zip(*kept, strict=True))) if kept else None
    histories = [part.history for part in parts if part.history]
    history = History(np.vstack([each.counts for each in histories]), histories[0].periods) if histories else None
    return Evaluations(plans, int(sizes[-1]), penalties, spread=spread, history=history)
