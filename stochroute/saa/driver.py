"""A whole study: choose a plan, bound its gap, and price it on scenarios that had no part in either."""

from itertools import groupby
from typing import Any

from stochroute.budget import Budget, interrupt
from stochroute.results import Estimate, Saving
from stochroute.saa.candidates import WINDOW, Choice, choose_adaptively, choose_fixed
from stochroute.saa.estimators import estimate, independent_gap, optimum_estimates, paired_gap, saving
from stochroute.saa.options import StudyOptions
from stochroute.saa.protocol import TwoStageProblem
from stochroute.saa.sequential import Bounded, Chooser, sample_sequentially
from stochroute.saa.session import Session
from stochroute.solution import SIGN


def run_study(
    session: Session, options: StudyOptions, budget: Budget, proposer: TwoStageProblem | None = None, plan: Any = None
) -> dict[str, Any]:
    """The fields of a `Study` that the statistics decide. Time that a step leaves goes to the later ones.

    The session's problem gives the bound. It gives the plan too, unless a `proposer` does, or the `plan` is given.
    """
    proposing = session.proposing(proposer) if proposer else session

    def choose(size: int, holder: Any, own: Budget) -> Choice:
        if plan is not None:
            return Choice(plan, [], finished=True)
        if options.adaptive:
            return choose_adaptively(proposing, options, own)
        return choose_fixed(proposing, options.model_copy(update={"sample_size": size}), own, holder)

    if options.target_gap:
        bounded = sample_sequentially(session, choose, options, budget.share(0.85))
    else:
        bounded = _sample_once(session, choose, proposer is not None or plan is not None, options, budget)
    choice, replications = bounded.choice, bounded.replications
    if choice.plan is None:
        proven = all(each.status == "infeasible" for each in choice.replications)
        status = "infeasible" if proven else "no_solution"
        return {"status": status, "replications": choice.replications, "stop_reason": "no plan"}

    mean_plan = _plan_with_means(proposing, budget.share(0.15)) if options.vss else None
    evpi = _perfect_information(proposing, choice.plan, options, budget.share(0.4))

    plans = [choice.plan] if mean_plan is None else [choice.plan, mean_plan]
    priced = session.price("evaluation", plans, options.eval_size, budget)
    parts = {name: estimate(values, options.confidence) for name, values in priced.plans[0].items()}
    value = parts.pop("objective")
    vss = None
    if mean_plan is not None:
        ours, theirs = (each["objective"] for each in priced.plans)
        vss = saving(SIGN[session.problem.sense] * (theirs - ours), float(theirs.mean()), options.confidence)
    return {
        "status": "feasible",
        "plan": choice.plan,
        "objective": value.mean,
        "stderr": value.stderr,
        "interval": (value.lower, value.upper),
        "parts": parts,
        "eval_size": priced.scenarios,
        "replications": replications,
        "candidates": [] if replications is choice.replications else choice.replications,
        "stages": bounded.stages,
        "vss": vss,
        "evpi": evpi,
        "stop_reason": bounded.stop_reason,
        **_bound_and_gap(session, bounded, value, options),
    }


def _sample_once(session: Session, choose: Chooser, apart: bool, options: StudyOptions, budget: Budget) -> Bounded:
    """With `apart`, the plan does not come from the method that gives the bound."""
    paired = options.estimator == "paired"
    choice = choose(options.sample_size, None, budget.share(0.45 if paired or apart else 0.75))
    replications, finished = choice.replications, choice.finished
    if choice.plan is not None and (paired or apart):  # on the samples that proposed it, a plan looks too good
        size = replications[-1].sample_size if replications else options.sample_size
        count, rival = WINDOW if options.adaptive else options.replications, choice.plan if paired else None
        replications = [each.record for each in session.solve("replications", size, count, budget.share(0.75), rival)]
        finished = finished and len(replications) == count
    gap = (
        paired_gap(replications, session.problem.sense, options.confidence)
        if paired and choice.plan is not None
        else None
    )
    reason = "time limit" if not finished else "converged" if choice.converged else "replications"
    return Bounded(choice, replications, gap, [], reason)


def _bound_and_gap(session: Session, bounded: Bounded, value: Estimate, options: StudyOptions) -> dict[str, Any]:
    """An adaptive study's replications differ in size. The last size that has two of them counts."""
    replications = bounded.replications
    by_size = [list(group) for _, group in groupby(replications, lambda each: each.sample_size)]
    counted = next((group for group in reversed(by_size) if len(group) > 1), [])
    optima, proven = optimum_estimates(counted)
    if len(optima) < 2:
        session.note("Fewer than two replications finished, so the gap cannot be estimated.")
        return {}
    bound = estimate(optima, options.confidence)
    if proven and options.adaptive and replications is bounded.choice.replications:
        session.note("These replications also decided when to stop; --estimator paired would certify the gap.")
        proven = False
    gap = bounded.gap or independent_gap(value, bound, session.problem.sense, options.confidence, proven)
    return {"bound_estimate": bound, "gap": gap, "sample_size": counted[0].sample_size}


def _plan_with_means(session: Session, budget: Budget) -> Any:
    if not hasattr(session.problem, "solve_mean") or interrupt.is_set():
        return None
    if budget.spent:
        session.note("There was no time to plan for the mean values, so there is no saving over that to report.")
        return None
    solution = session.problem.solve_mean(budget.branch("means"))
    if solution.plan is None:
        session.note("No plan was found for the mean values, so there is no saving over it to report.")
    else:
        session.note(*solution.notes)
    return solution.plan


def _perfect_information(session: Session, plan: Any, options: StudyOptions, budget: Budget) -> Saving | None:
    """What the plan loses, scenario by scenario, to one made with that scenario known."""
    solved = session.solve("perfect information", 1, options.evpi_size, budget, rival=plan)
    pairs = [(each.record.chosen_plan_value or 0.0, each.record.objective or 0.0) for each in solved]
    if len(pairs) < 2:
        return None
    losses = [SIGN[session.problem.sense] * (ours - informed) for ours, informed in pairs]
    return saving(losses, sum(ours for ours, _ in pairs) / len(pairs), options.confidence)
