"""A whole study: choose a plan, bound its gap, and price it on scenarios that had no part in either."""

from typing import Any

from stochroute.budget import Budget, interrupt
from stochroute.results import Estimate, Replication, Saving
from stochroute.saa.candidates import WINDOW, Choice, choose_adaptively, choose_fixed
from stochroute.saa.estimators import estimate, independent_gap, optimum_estimates, paired_gap
from stochroute.saa.options import StudyOptions
from stochroute.saa.session import Session
from stochroute.solution import SIGN


def run_study(session: Session, options: StudyOptions, budget: Budget) -> dict[str, Any]:
    """The fields of a `Study` that the statistics decide. Time that a step leaves goes to the later ones."""
    paired = options.estimator == "paired"
    choose = choose_adaptively if options.adaptive else choose_fixed
    choice = choose(session, options, budget.share(0.45 if paired else 0.75))
    if choice.plan is None:
        proven = all(each.status == "infeasible" for each in choice.replications)
        status = "infeasible" if proven else "no_solution"
        return {"status": status, "replications": choice.replications, "stop_reason": "no plan"}

    size = choice.replications[-1].sample_size
    replications, finished = choice.replications, choice.finished
    if paired:  # fresh samples: on those that proposed it, the plan would look better than it is
        count = WINDOW if options.adaptive else options.replications
        solved = session.solve("replications", size, count, budget.share(0.6), rival=choice.plan)
        replications = [each.record for each in solved]
        finished = finished and len(replications) == count
    mean_plan = _plan_with_means(session, budget.share(0.15)) if options.vss else None
    evpi = _perfect_information(session, choice.plan, options, budget.share(0.4))

    plans = [choice.plan] if mean_plan is None else [choice.plan, mean_plan]
    priced = session.price("evaluation", plans, options.eval_size, budget)
    parts = {name: estimate(values, options.confidence) for name, values in priced.plans[0].items()}
    value = parts.pop("objective")
    vss = None
    if mean_plan is not None:
        ours, theirs = (each["objective"] for each in priced.plans)
        vss = _saving(SIGN[session.problem.sense] * (theirs - ours), float(theirs.mean()), options)
    return {
        "status": "feasible",
        "plan": choice.plan,
        "objective": value.mean,
        "stderr": value.stderr,
        "interval": (value.lower, value.upper),
        "parts": parts,
        "eval_size": priced.scenarios,
        "replications": replications,
        "candidates": choice.replications if paired else [],
        "vss": vss,
        "evpi": evpi,
        "stop_reason": _stop_reason(choice, finished),
        **_bound_and_gap(session, [each for each in replications if each.sample_size == size], value, options),
    }


def _bound_and_gap(
    session: Session, replications: list[Replication], value: Estimate, options: StudyOptions
) -> dict[str, Any]:
    optima, proven = optimum_estimates(replications)
    if len(optima) < 2:
        session.note("Fewer than two replications finished, so the gap cannot be estimated.")
        return {}
    sense, confidence = session.problem.sense, options.confidence
    bound = estimate(optima, confidence)
    if options.estimator == "paired":
        values = [each.chosen_plan_value for each in replications if each.chosen_plan_value is not None]
        gaps = [max(0.0, SIGN[sense] * (ours - best)) for ours, best in zip(values, optima, strict=True)]
        return {"bound_estimate": bound, "gap": paired_gap(gaps, confidence, proven)}
    if proven and options.adaptive:
        session.note("These replications also decided when to stop; --estimator paired would certify the gap.")
    certified = proven and not options.adaptive
    return {"bound_estimate": bound, "gap": independent_gap(value, bound, sense, confidence, certified)}


def _plan_with_means(session: Session, budget: Budget) -> Any:
    if not hasattr(session.problem, "solve_mean") or interrupt.is_set():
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
    return _saving(losses, sum(ours for ours, _ in pairs) / len(pairs), options)


def _saving(differences: Any, baseline: float, options: StudyOptions) -> Saving:
    return Saving(**estimate(differences, options.confidence).model_dump(), baseline=baseline)


def _stop_reason(choice: Choice, finished: bool) -> str:
    if not finished:
        return "time limit"
    return "converged" if choice.converged else "replications"
