"""Sequential sampling: grow the sample until the gap is known to be small.

The stop rule is the fixed-width one of Bayraksan and Pierre-Louis (2012): stop once the gap's upper limit, widened by
a term that falls as 1/√n, is within the target. Their coverage is proven as the target shrinks to 0. To keep it for
any target, and when the time runs out, stage k here is also allowed only 1/(k(k + 1)) of the error probability.
Those shares add up to 1, so the limits of all stages hold together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import mean
from typing import Any

from stochroute.budget import Budget
from stochroute.results import Gap, Replication, Stage
from stochroute.saa.candidates import Choice
from stochroute.saa.estimators import paired_gap
from stochroute.saa.options import StudyOptions
from stochroute.saa.session import Session

MOST_STAGES = 10
_CHOOSING_SHARE = 0.4

Chooser = Callable[[int, Any, Budget], Choice]
"""Gives the plan for a sample size. It is told the plan of the stage before, if there was one."""


@dataclass(frozen=True)
class Bounded:
    """A plan, and the replications that bound its gap."""

    choice: Choice
    replications: list[Replication]
    gap: Gap | None
    stages: list[Stage]
    stop_reason: str


def sample_sequentially(session: Session, choose: Chooser, options: StudyOptions, budget: Budget) -> Bounded:
    """The last stage that was finished, or the first if none was."""
    last = Bounded(Choice(None, [], finished=False), [], None, [], "time limit")
    for stage in range(1, MOST_STAGES + 1):
        size = options.sample_size * 2 ** (stage - 1)
        if stage > 1 and session.refuses(size):
            break
        choice = choose(size, last.choice.plan, budget.share(_CHOOSING_SHARE))
        if choice.plan is None:
            return Bounded(choice, [], None, [], "no plan")
        solved = session.solve(f"replications of size {size}", size, options.replications, budget, rival=choice.plan)
        replications = [each.record for each in solved]
        level = 1 - (1 - options.confidence) / (stage * (stage + 1))
        if (gap := paired_gap(replications, session.problem.sense, level)) is None:
            return last if last.gap else Bounded(choice, replications, None, [], "time limit")
        target = options.target_for(mean(each.chosen_plan_value or 0.0 for each in replications))
        upper = gap.upper + target / math.sqrt(size * len(replications))
        gap = gap.model_copy(update={"upper": upper, "confidence": options.confidence})
        latest = Bounded(choice, replications, gap, [*last.stages, Stage(sample_size=size, gap=gap)], "time limit")
        if gap.certified and upper <= target:
            return replace(latest, stop_reason="target gap")
        if budget.spent or not gap.certified:  # a stage that was hurried may say less than the one before
            better = last.gap is None or (gap.certified and upper < last.gap.upper)
            return replace(latest if better else last, stop_reason="time limit" if budget.timed else "no bound")
        last = latest
    return replace(last, stop_reason="sample size")
