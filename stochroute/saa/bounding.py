"""The replications that bound a plan's optimality gap, and the gap that they give."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from stochroute.budget import Budget
from stochroute.records import Estimate, Gap, Replication, Stage
from stochroute.saa.candidates import WINDOW, Choice, Others
from stochroute.saa.estimators import estimate, independent_gap, optimum_estimates, paired_differences, paired_gap
from stochroute.saa.evaluation import Evaluations
from stochroute.saa.intervals import value_allowance
from stochroute.saa.options import StudyOptions
from stochroute.saa.protocol import Whole
from stochroute.saa.rare_events import Penalties, advice, allowance, most_penalties, stake_of
from stochroute.saa.replication import Solved
from stochroute.saa.session import Session
from stochroute.solution import SIGN, meets

Chooser = Callable[[int, Any, Budget], Choice]
"""Gives the plan for a sample size. It is told the plan of the stage before, if there was one."""


@dataclass(frozen=True)
class Bounded:
    """A plan, and the replications that bound its gap.

    Attributes
    ----------
    solved
        The replications, or None if the sample problems that proposed the plan also give the bound.
    gap
        The paired gap. Any other is estimated once the plan has been evaluated.
    whole
        Whether the one problem that was solved had the true distribution.
    improvement
        By how much the plan is better, exactly, than the one for which `gap` was estimated.
    """

    choice: Choice
    stop_reason: str
    solved: list[Solved] | None = None
    gap: Gap | None = None
    stages: list[Stage] = field(default_factory=list)
    whole: bool = False
    improvement: float = 0.0

    @property
    def replications(self) -> list[Replication]:
        return self.choice.replications if self.solved is None else [each.record for each in self.solved]

    @property
    def sample_size(self) -> int:
        """Of the last sample problem."""
        return [*self.choice.replications, *self.replications][-1].sample_size


def sample_once(session: Session, choose: Chooser, apart: bool, options: StudyOptions, budget: Budget) -> Bounded:
    """With `apart`, the plan does not come from the method that gives the bound."""
    paired = options.estimator == "paired"
    apart = apart or options.candidates not in (None, options.replications)
    candidates = options.candidates or options.replications
    share = 0.9 * candidates / (candidates + options.replications) if paired or apart else 0.75
    choice = choose(options.sample_size, None, budget.share(share))
    reason = "time limit" if not choice.finished else "converged" if choice.converged else "replications"
    if choice.plan is None or not (paired or apart):
        return Bounded(choice, reason)
    # On the samples that proposed it, a plan looks too good.
    size = choice.replications[-1].sample_size if choice.replications else options.sample_size
    count = WINDOW if options.adaptive else options.replications
    solved = list(session.solve("replications", size, count, budget.share(0.75), choice.plan if paired else None))
    gap = widened_paired_gap(session, choice.plan, solved, options.confidence) if paired else None
    return Bounded(choice, reason if len(solved) == count else "time limit", solved, gap)


def solve_whole(
    session: Session, proposing: Session, whole: Whole, plan: Any, others: Others, budget: Budget
) -> Bounded:
    """Solve the true problem, so that the bound has no sampling error. `others` gives more plans to compete."""
    proposed = []
    if plan is None and proposing is not session:
        proposed = [proposing.solve_whole("candidates", whole, budget.share(0.4))]
    solved = session.solve_whole("replications", whole, budget.share(0.85))
    records = [each.record for each in proposed]
    plans = [each.plan for each in proposed or [solved] if each.plan is not None]
    if plan is None and plans:
        plan = session.select([*plans, *others()], 0, budget)[0]
    if plan is None:
        return Bounded(Choice(None, [solved.record], finished=True), "no plan")
    hurried = budget.timed and solved.record.bound is not None and solved.record.status != "optimal"
    return Bounded(Choice(plan, records, True), "time limit" if hurried else "replications", [solved], whole=True)


def widened_paired_gap(session: Session, plan: Any, solved: list[Solved], confidence: float) -> Gap | None:
    """The paired gap, with its allowance for rare events in which the plan loses to the best one."""
    replications = [each.record for each in solved]
    if any(each.status == "unbounded" for each in replications):
        return None
    if (gap := paired_gap(replications, session.problem.sense, confidence)) is None:
        return None
    stderr = estimate(paired_differences(replications, session.problem.sense), confidence).stderr
    seen = Penalties.pooled(each.penalties for each in solved)
    return _with_allowance(gap, allowance(stake_of(session.problem, plan), seen, stderr, 1 - confidence))


def _with_allowance(gap: Gap, extra: float) -> Gap:
    return gap.model_copy(update={"upper": gap.upper - gap.allowance + extra, "allowance": extra})


def bound_and_gap(
    session: Session, bounded: Bounded, value: Estimate, evaluated: Evaluations, options: StudyOptions
) -> dict[str, Any]:
    """An adaptive study's replications differ in size. The last size that has two of them counts."""
    if unbounded := sum(each.status == "unbounded" for each in bounded.replications):
        session.note(f"{unbounded} sample problem(s) are unbounded, so there is no bound; try a larger --sample-size.")
        return {}
    if bounded.whole:
        return _exact_gap(session, bounded.replications[0], value.mean, options)
    by_size = [list(group) for _, group in groupby(bounded.replications, lambda each: each.sample_size)]
    counted = next((group for group in reversed(by_size) if len(group) > 1), [])
    optima, proven = optimum_estimates(counted)
    if len(optima) < 2:
        session.note("Fewer than two replications finished, so the gap cannot be estimated.")
        return {}
    bound = estimate(optima, options.confidence)
    if proven and options.adaptive and bounded.solved is None:
        session.note("These replications also decided when to stop; --estimator paired would certify the gap.")
        proven = False
    scenarios = sum(each.sample_size for each in counted)
    if bounded.gap is None:
        gap = independent_gap(value, bound, session.problem.sense, options.confidence, proven)
        gap = _with_allowance(gap, _independent_allowance(session, bounded, value, bound, evaluated, scenarios, gap))
    else:
        gap = bounded.gap if bounded.stages else _within_penalties(bounded.gap, evaluated, bounded.improvement)
        gap = gap.model_copy(update={"estimate": max(gap.estimate - bounded.improvement, 0.0)})
    if gap.allowance > gap.upper / 2:
        session.note(*_advice_on(gap, bounded, evaluated, scenarios, value.mean))
    return {"bound_estimate": bound, "gap": gap, "sample_size": counted[0].sample_size}


def _exact_gap(session: Session, solved: Replication, value: float, options: StudyOptions) -> dict[str, Any]:
    optima, proven = optimum_estimates([solved])
    if not optima:
        return {}
    size = 0.0 if meets(value, optima[0]) else max(0.0, SIGN[session.problem.sense] * (value - optima[0]))
    gap = Gap(estimate=size, upper=size, confidence=options.confidence, estimator=options.estimator, certified=proven)
    return {"bound_estimate": estimate(optima, options.confidence), "gap": gap, "sample_size": solved.sample_size}


def _within_penalties(gap: Gap, evaluated: Evaluations, improvement: float) -> Gap:
    """The replications cannot have missed more than the plan's expected penalties, which the evaluation limits."""
    if improvement or not evaluated.penalties[0].known:
        return gap
    seen = evaluated.penalties[0]
    most = most_penalties(evaluated.stakes[0], seen, 1 - gap.confidence) if evaluated.scenarios else seen.total
    return _with_allowance(gap, min(gap.allowance, most))


def _independent_allowance(
    session: Session,
    bounded: Bounded,
    value: Estimate,
    bound: Estimate,
    evaluated: Evaluations,
    scenarios: int,
    gap: Gap,
) -> float:
    """A missed cost makes the bounds too low, which is safe. A missed revenue makes them too low too, which is not."""
    error = 1 - gap.confidence
    extra = value_allowance(evaluated, 0, value.stderr, error)
    if session.problem.sense == "max":
        stake = stake_of(session.problem, bounded.choice.plan)
        unseen = Penalties(scenarios, heaviest=evaluated.penalties[0].heaviest)
        extra += allowance(stake, unseen, bound.stderr, error)
    return extra


def _advice_on(gap: Gap, bounded: Bounded, evaluated: Evaluations, scenarios: int, value: float) -> list[str]:
    """The allowance comes from the replications, unless the evaluation gave a smaller one or the only one."""
    from_evaluation = bounded.gap is None or gap.allowance < bounded.gap.allowance
    if from_evaluation and evaluated.scenarios:
        return advice("the gap's limit", gap.allowance, evaluated.scenarios, value, "--eval-size")
    return advice("the gap's limit", gap.allowance, scenarios, value, "--sample-size × --replications")
