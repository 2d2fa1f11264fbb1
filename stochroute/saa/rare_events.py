"""What a confidence limit must allow for costly events that its scenarios happened to miss.

An event that none of n scenarios shows can still have a probability of up to ln(1/α)/n, at error probability α. For
α = 5% that is the rule of three. The normal approximation sees no variance there, and too little after a few events.
So a limit is widened by ln(1/α) events in its n scenarios. Together with the usual margin, that is at least the exact
limit for a Poisson count, whatever the count.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

from stochroute.arrays import Floats
from stochroute.saa.protocol import has_extra

ENOUGH_EVENTS = 30
"""Where the standard error is that of so many events, the normal approximation needs no allowance."""


@dataclass(frozen=True)
class Stake:
    """What a rare event can cost under a plan.

    Attributes
    ----------
    single
        The largest single penalty.
    together
        All the penalties that one event can bring at once.
    """

    single: float = 0.0
    together: float = 0.0


@dataclass(frozen=True)
class Penalties:
    """The sum and the sum of squares of what a plan paid in penalties, over a number of scenarios.

    They are not `known` for a problem that does not tell its penalties from the rest of the objective.
    In a weighted sample, a scenario's penalties count as often as its weight is the mean weight. `heaviest` is then
    that multiple for an event that was not seen, at most.
    """

    scenarios: int = 0
    total: float = 0.0
    squares: float = 0.0
    known: bool = False
    heaviest: float | None = None

    @classmethod
    def pooled(cls, parts: Iterable["Penalties"]) -> "Penalties":
        parts = list(parts)
        return cls(
            scenarios=sum(part.scenarios for part in parts),
            total=sum(part.total for part in parts),
            squares=sum(part.squares for part in parts),
            known=all(part.known for part in parts),
            heaviest=max((part.heaviest for part in parts if part.heaviest is not None), default=None),
        )


def stake_of(problem: Any, plan: Any) -> Stake:
    """Nothing is at stake for a problem that does not say what its rare events cost."""
    if not hasattr(problem, "rare_event_cost"):
        return Stake()
    cost = problem.rare_event_cost(plan)
    return cost if isinstance(cost, Stake) else Stake(float(cost), float(cost))


def penalties_in(problem: Any, values: Mapping[str, Floats]) -> Penalties:
    """`values` is a plan's objective and its parts, by scenario."""
    count = len(values["objective"])
    paid = problem.penalty_paid(values) if has_extra(problem, "penalty_paid") else None
    return Penalties(count) if paid is None else Penalties(count, float(paid.sum()), float(paid @ paid), known=True)


def weighted_penalties(
    problem: Any, plan: Any, scenarios: Any, values: Mapping[str, Floats], weights: Floats
) -> Penalties:
    """An event may hide in the heaviest scenarios, unless the problem's `event_weight` knows better."""
    count = len(weights)
    heaviest = problem.event_weight(plan, scenarios) if has_extra(problem, "event_weight") else weights.max()
    scaled = {name: count * weights * part for name, part in values.items()}
    return replace(penalties_in(problem, scaled), heaviest=count * float(heaviest))


def event_cost(stake: Stake, seen: Penalties) -> float:
    """What to charge for an event that was not seen.

    This is the mean cost of the events that were seen, weighted by their cost, with one of the worst kind added.
    So it is `together` where nothing was seen, and moves towards the observed cost as events become common.
    """
    if stake.together == 0:
        return 0.0
    if seen.heaviest is not None:
        worst = stake.together * seen.heaviest
        return (seen.squares + worst**2) / (seen.total + worst) if worst else 0.0
    return max(stake.single, (seen.squares + stake.together**2) / (seen.total + stake.together))


def allowance(stake: Stake, seen: Penalties, stderr: float, error: float) -> float:
    """What to add to a one-sided limit on a mean over the scenarios of `seen`, at the error probability `error`."""
    if seen.scenarios == 0:
        return 0.0
    one_event = event_cost(stake, seen) / seen.scenarios
    if stderr**2 >= ENOUGH_EVENTS * one_event**2:
        return 0.0
    return math.log(1 / error) * one_event


def most_penalties(stake: Stake, seen: Penalties, error: float) -> float:
    """An upper limit on the plan's expected penalties. No sample can have missed more than that."""
    stderr = math.sqrt(seen.squares) / seen.scenarios
    margin = NormalDist().inv_cdf(1 - error) * stderr
    return seen.total / seen.scenarios + margin + allowance(stake, seen, stderr, error)


def advice(what: str, extra: float, scenarios: int, value: float, flags: str) -> list[str]:
    """The note for a limit that its allowance dominates. An allowance under 1% of the plan's value needs none."""
    if extra <= 0.01 * abs(value):
        return []
    text = (
        f"Costly events may be too rare to show in the {scenarios:,} scenarios behind {what}, "
        f"so it allows about {_rounded_up(extra)} for them."
    )
    if value == 0:
        return [text]
    share = 0.1 if extra > 0.2 * abs(value) else 0.01
    needed = _rounded_up(scenarios * extra / (share * abs(value)))
    return [f"{text} With {needed} scenarios ({flags}), that would be at most {share:.0%} of the plan's value."]


def _rounded_up(number: float) -> str:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 1)
    return f"{math.ceil(number / unit) * unit:,.12g}"
