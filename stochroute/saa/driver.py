"""A whole study: choose a plan, bound its gap, and evaluate it on scenarios that had no part in either."""

import math
import time
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from stochroute.budget import Budget, interrupt
from stochroute.records import RecourseFailures, Saving
from stochroute.reports.failures import sentences_on
from stochroute.saa.bounding import Bounded, bound_and_gap, sample_once, solve_whole
from stochroute.saa.candidates import WINDOW, Choice, choose_adaptively, choose_fixed
from stochroute.saa.estimators import estimate, saving
from stochroute.saa.evaluation import Evaluations
from stochroute.saa.failures import NoValue, failures_in, rank_of
from stochroute.saa.intervals import saving_between, value_of
from stochroute.saa.options import StudyOptions
from stochroute.saa.protocol import TwoStageProblem, Whole, has_extra
from stochroute.saa.replication import as_stored
from stochroute.saa.sequential import sample_sequentially
from stochroute.saa.session import Session, distinct
from stochroute.solution import SIGN, Failed, meets


@dataclass(frozen=True)
class _Round:
    """A plan with its bound, and its evaluation. Where another plan was made for mean values, that comes second."""

    bounded: Bounded
    evaluated: Evaluations
    evpi: Saving | None


def run_study(
    session: Session,
    options: StudyOptions,
    budget: Budget,
    proposer: TwoStageProblem | None = None,
    plan: Any = None,
    whole: Whole | None = None,
) -> dict[str, Any]:
    """The fields of a `Study` that the statistics decide. Time that a step leaves goes to the later ones.

    The session's problem gives the bound. It gives the plan too, unless a `proposer` does, or the `plan` is given.
    `whole` is the true distribution as a sample, if that is to be solved in place of samples.
    """
    try:
        return _run_study(session, options, budget, proposer, plan, whole)
    except NoValue as failure:
        failed_plan, seen = failure.args
        return _without_a_value(session, failed_plan, seen, options, budget)


def _without_a_value(
    session: Session, plan: Any, seen: RecourseFailures, options: StudyOptions, budget: Budget
) -> dict[str, Any]:
    """The frequency is the evaluation's, unless only the smaller sample showed a failure."""
    if 0 < seen.scenarios < options.eval_size:
        evaluated = session.evaluate("evaluation", [plan], options.eval_size, budget)
        seen = failures_in(evaluated.plans[0], evaluated.scenarios) or seen
    session.note("The plan has no value, and so no gap.")
    if seen.infeasible:
        session.note("A larger --sample-size makes that rarer. To rule it out, let rows be broken at a penalty.")
    status = "no_solution" if seen.infeasible else "unbounded"
    return {"status": status, "plan": plan, "recourse_failures": seen, "replications": [], "stop_reason": "no recourse"}


def _run_study(
    session: Session,
    options: StudyOptions,
    budget: Budget,
    proposer: TwoStageProblem | None,
    plan: Any,
    whole: Whole | None,
) -> dict[str, Any]:
    proposing = session.proposing(proposer) if proposer else session

    @cache
    def mean_value_plans() -> list[Any]:
        return _plan_with_means(proposing, budget.share(0.1)) if options.vss else []

    def choose(size: int, holder: Any, own: Budget) -> Choice:
        if plan is not None:
            return Choice(plan, [], finished=True)
        if options.adaptive:
            return choose_adaptively(proposing, options, own, mean_value_plans)
        sized = options.model_copy(update={"sample_size": size})
        return choose_fixed(proposing, sized, own, holder, mean_value_plans)

    began = time.time()
    if whole is not None:
        bounded = solve_whole(session, proposing, whole, plan, mean_value_plans, budget.share(0.75))
    elif options.target_gap:
        bounded = sample_sequentially(session, choose, options, budget.share(0.85))
    else:
        bounded = sample_once(session, choose, proposer is not None or plan is not None, options, budget)
    if bounded.choice.plan is None:
        statuses = {each.status for each in bounded.choice.replications} or {"infeasible"}
        status = statuses.pop() if statuses in ({"infeasible"}, {"unbounded"}) else "no_solution"
        return {"status": status, "replications": bounded.choice.replications, "stop_reason": "no plan"}
    if plan is None and proposer is None:
        bounded = _with_best_known_plan(session, bounded, budget.share(0.2))
    last = _evaluate(session, proposing, bounded, mean_value_plans(), options, budget)
    if failures := failures_in(last.evaluated.plans[-1], last.evaluated.scenarios):
        session.note(f"The plan for mean values has no value to save over: {' and '.join(sentences_on(failures))}.")
        return _fields(session, last, False, options)

    if plan is None and _loses_to_mean_value_plan(session, last.evaluated):
        if budget.seconds_left < time.time() - began:
            session.note("The plan for mean values did better in the evaluation, but there was no time to study it.")
        else:  # that sample has now chosen a plan, so the plan's gap and its cost need new ones
            (better,) = mean_value_plans()
            design = options.model_copy(update={"vss": False, "adaptive": False, "sample_size": bounded.sample_size})
            if options.adaptive:
                design = design.model_copy(update={"replications": WINDOW})
            again = run_study(session, design, budget.branch("again"), proposer, better, whole)
            no_saving = saving([0.0], again["objective"], options.confidence)
            return again | {"candidates": bounded.choice.replications, "vss": no_saving}
    return _fields(session, last, bool(mean_value_plans()), options)


def _with_best_known_plan(session: Session, bounded: Bounded, budget: Budget) -> Bounded:
    """Where values are exact, the replications' own plans compete too.

    A better plan has a smaller gap, so the limit stays valid. Sampled values could not promise that.
    """
    plans = distinct([bounded.choice.plan, *(each.plan for each in bounded.solved or () if each.plan is not None)])
    if len(plans) == 1 or (evaluated := session.exact_values(plans, budget, needed=1)) is None:
        return bounded
    costs = [SIGN[session.problem.sense] * rank_of(each, session.problem.sense) for each in evaluated.plans]
    if meets(costs[0], min(costs)):
        return bounded
    session.note("A replication found a better plan than the one that it was compared with. That plan is shown.")
    choice = replace(bounded.choice, plan=plans[costs.index(min(costs))])
    return replace(bounded, choice=choice, improvement=costs[0] - min(costs))


def _evaluate(
    session: Session,
    proposing: Session,
    bounded: Bounded,
    mean_value_plans: list[Any],
    options: StudyOptions,
    budget: Budget,
) -> _Round:
    plan = bounded.choice.plan
    evpi = _perfect_information(proposing.foreseeing(), plan, options, budget.share(0.2))
    evaluated = session.evaluate("evaluation", distinct([plan, *mean_value_plans]), options.eval_size, budget)
    if failures := failures_in(evaluated.plans[0], evaluated.scenarios):
        raise NoValue(plan, failures)
    return _Round(bounded, evaluated, evpi)


def _loses_to_mean_value_plan(session: Session, evaluated: Evaluations) -> bool:
    ours, theirs = (float(evaluated.plans[index]["objective"].mean()) for index in (0, -1))
    return SIGN[session.problem.sense] * (ours - theirs) > 0 and not meets(ours, theirs)


def _fields(session: Session, last: _Round, with_vss: bool, options: StudyOptions) -> dict[str, Any]:
    bounded = last.bounded
    evaluated = last.evaluated
    value = value_of(session, evaluated, options.confidence, "--eval-size")
    parts = {name: values for name, values in evaluated.plans[0].items() if name != "objective"}
    return {
        "status": "feasible",
        "plan": bounded.choice.plan,
        "objective": value.mean,
        "stderr": value.stderr,
        "interval": (value.lower, value.upper),
        "parts": {name: estimate(values, options.confidence) for name, values in parts.items()},
        "eval_size": evaluated.scenarios,
        "replications": bounded.replications,
        "candidates": [] if bounded.solved is None else bounded.choice.replications,
        "stages": bounded.stages,
        "vss": saving_between(session, evaluated, options.confidence) if with_vss else None,
        "evpi": last.evpi,
        "stop_reason": bounded.stop_reason,
        **bound_and_gap(session, bounded, value, evaluated, options),
    }


def _plan_with_means(session: Session, budget: Budget) -> list[Any]:
    """The mean-value plan, if there is one."""
    if not hasattr(session.problem, "solve_mean") or interrupt.is_set():
        return []
    if budget.spent:
        session.note("There was no time to plan for the mean values, so there is no saving over that to report.")
        return []
    solution = session.problem.solve_mean(budget.branch("means"))
    if solution.plan is None:
        cause = f" ({solution.error})" if isinstance(solution, Failed) else ""
        session.note(f"No plan was found for the mean values{cause}, so there is no saving over it to report.")
        return []
    session.note(*solution.notes)
    return [as_stored(session.problem, solution.plan)]


def _exact_perfect_information(session: Session, plan: Any, budget: Budget) -> Saving | None:
    """For a short list of scenarios, where the problem can give the optimum of each."""
    problem: Any = session.problem
    informed = problem.foresight(budget.share(0.5)) if has_extra(problem, "foresight") else None
    if informed is None:
        return None
    ours = problem.exact_value(plan)["objective"]
    loss = SIGN[problem.sense] * (ours - informed)
    return saving([loss], ours, 0.95) if math.isfinite(loss) else None


def _perfect_information(session: Session, plan: Any, options: StudyOptions, budget: Budget) -> Saving | None:
    """What the plan loses, scenario by scenario, to one made with that scenario known."""
    if options.evpi_size and (exact := _exact_perfect_information(session, plan, budget)):
        return exact
    solved = list(session.solve("perfect information", 1, options.evpi_size, budget, incumbent=plan))
    if any(each.record.status == "unbounded" for each in solved):
        session.note("A scenario that is known in advance can be unbounded, so foresight has no finite value.")
        return None
    pairs = [
        (each.record.chosen_plan_value or 0.0, each.record.objective or 0.0) for each in solved if not each.record.error
    ]
    if len(pairs) < 2:
        return None
    losses = [SIGN[session.problem.sense] * (ours - informed) for ours, informed in pairs]
    return saving(losses, sum(ours for ours, _ in pairs) / len(pairs), options.confidence)
