"""Checking and evaluating a given plan."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from pydantic import Field

from stochroute import keywords
from stochroute.api.files import problem_of
from stochroute.api.importing import Tables
from stochroute.api.parallel import ClusterOptions, open_workers
from stochroute.api.plans import GivenPlan
from stochroute.api.run import (
    Extension,
    Run,
    RunOptions,
    Sampler,
    ScenarioOptions,
    check_travel,
    plan_fields,
    unless_interrupted,
)
from stochroute.budget import catching_interrupts
from stochroute.errors import InputError
from stochroute.instances.schema import Schema, flag, without_none
from stochroute.instances.sheets.sheet import Notation
from stochroute.problems.base import Problem, weighted_mean
from stochroute.problems.custom.extended import NOT_AN_EXPECTATION
from stochroute.reports.failures import sentences_on
from stochroute.results import Evaluation
from stochroute.saa.estimators import estimate
from stochroute.saa.evaluation import Evaluations, Spread, named, outcomes_in
from stochroute.saa.failures import failures_in
from stochroute.saa.intervals import value_of
from stochroute.saa.options import StudyOptions
from stochroute.saa.session import Session

CONFIDENCE = 0.95
BY_MODEL = {"eval_size": 200, "selection_size": 40}
"""The default sizes where each scenario takes a solver."""


class EvaluationOptions(Schema):
    """Which sample evaluates a plan."""

    in_sample: bool = Field(default=False, description="Use the scenarios that solve drew, not out-of-sample ones.")


_SAMPLED = [name for schema in (ScenarioOptions, EvaluationOptions, ClusterOptions) for name in schema.model_fields]


def evaluate(
    instance: Any,
    plan: Any,
    *,
    extend: Extension | None = None,
    sampler: Sampler | None = None,
    executor: Any = None,
    orders: Tables | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Unpack[keywords.Evaluate],
) -> Evaluation:
    """Check a plan, and evaluate it: exactly where that is possible, and else on out-of-sample scenarios.

    Parameters
    ----------
    plan
        A plan, a result, or the path of either. A result's settings hold unless they are given here.
    extend, sampler
        As for `solve`. A result names them, but cannot bring them along.
    executor
        A `concurrent.futures.Executor` or a Dask client to run on.
    orders
        For `smtwap`: a table of orders, or several, whose actual weeks are replayed in place of scenarios. It is read
        as the instance's own was, unless `columns`, `encoding`, `decimal` or `date_order` say otherwise.
    **options
        `scenarios`, `deterministic`, `sampling`, `in_sample`, `seed`, `time_limit`, `workers`, `scheduler`, and the
        problem's settings.
    """
    adapter = problem_of(instance)
    given = GivenPlan.of(plan, instance)
    if orders is not None:
        from stochroute.api.backtesting import backtest

        for name in without_none(
            {"sampler": sampler, "executor": executor} | {name: options.get(name) for name in _SAMPLED}
        ):
            raise InputError(f"{flag(name)}: does not apply to the actual weeks of --orders")
        return backtest(instance, given, orders, columns or {}, extend, options)
    for name in without_none({"column": columns or None} | {name: options.get(name) for name in Notation.model_fields}):
        raise InputError(f"{flag(name)}: says how to read --orders, which is not given")
    same_sample = ("seed", *ScenarioOptions.model_fields) if options.get("in_sample") else ()
    inherited = given.settings(adapter) | {name: given.options.get(name) for name in same_sample}
    wanted = inherited | without_none(options)
    run = Run(wanted, RunOptions, ClusterOptions, ScenarioOptions, EvaluationOptions, adapter.settings_schema)
    problem = run.bring(extend, sampler).problem(instance)
    plan = problem.read_plan(given.data, given.source)
    as_solve_draws = options.get("in_sample") or any(wanted.get(name) is not None for name in adapter.display_settings)
    scenarios = run.scenarios(problem) if as_solve_draws else run.scenarios(problem, most=adapter.default_scenarios)
    notes = given.left_out(problem)
    if given.instance_hash not in (None, run.fingerprint(instance)):
        notes.append("The plan was made for an instance with other data.")
    if violations := problem.first_stage_violations(plan, scenarios):
        record = run.record(problem, notes)
        return Evaluation(status="infeasible", feasible=False, violations=violations, plan=given.data, **record)

    run.compile(problem, solving=False)
    with open_workers(run[RunOptions], run[ClusterOptions].scheduler, executor) as workers, catching_interrupts():
        check_travel(problem, workers)
        session = Session(problem, run[ScenarioOptions].sampling, workers, notes=notes)
        evaluated = _evaluate(run, session, problem, plan, scenarios)
        if failures := failures_in(evaluated.plans[0], evaluated.scenarios):
            return Evaluation(
                status="infeasible" if failures.infeasible else "unbounded",
                feasible=not failures.infeasible,
                violations=sentences_on(failures),
                eval_size=evaluated.scenarios,
                recourse_failures=failures,
                plan=given.data,
                **run.record(problem, notes),
            )
        parts = {
            name: estimate(values, CONFIDENCE) for name, values in evaluated.plans[0].items() if name != "objective"
        }
        value = value_of(session, evaluated, CONFIDENCE, "--scenarios")
        return Evaluation(
            status=unless_interrupted("feasible"),
            feasible=True,
            violations=[],
            objective=value.mean,
            stderr=value.stderr,
            interval=(value.lower, value.upper),
            eval_size=evaluated.scenarios,
            parts=parts,
            **_by_scenario(evaluated),
            **plan_fields(problem, plan, scenarios, run.budget()),
            **run.record(problem, notes),
        )


def _by_scenario(evaluated: Evaluations) -> dict[str, Any]:
    if evaluated.spread is None:
        return {}
    values, weights = evaluated.spread
    return {"values": values.tolist(), "weights": None if np.ptp(weights) == 0 else (weights / weights.sum()).tolist()}


def _on_all(problem: Problem, plan: Any, scenarios: Any) -> Evaluations:
    """These scenarios are the whole distribution that counts, so there is no sampling error."""
    if len(problem.scenario_list(scenarios)) == 0 or problem.ties_scenarios:
        return Evaluations([named(problem.expectation(plan, scenarios))], 0)
    values = problem.evaluate_as_whole(plan, scenarios)
    weights = problem.weights(scenarios)
    means = {name: weighted_mean(part, weights) for name, part in values.items()}
    return Evaluations([named(means)], 0, spread=Spread(outcomes_in(problem, values), weights))


def _evaluate(run: Run, session: Session, problem: Problem, plan: Any, scenarios: Any) -> Evaluations:
    wanted = run[ScenarioOptions]
    sampled = wanted.scenarios or problem.listed() is None
    if wanted.deterministic or (run[EvaluationOptions].in_sample and sampled):
        return _on_all(problem, plan, scenarios)
    run.options["scenarios"] = wanted.scenarios
    if wanted.scenarios is None and problem.lists_scenarios:
        return _on_all(problem, plan, scenarios)
    if problem.ties_scenarios:
        raise InputError(NOT_AN_EXPECTATION)
    if wanted.scenarios is None:
        defaults = BY_MODEL if problem.evaluates_by_model else problem.study_defaults
        return session.evaluate("evaluation", [plan], defaults.get("eval_size", StudyOptions().eval_size), run.budget())
    if wanted.scenarios < (4 if wanted.sampling == "antithetic" else 2):
        raise InputError(f"--scenarios: {wanted.scenarios} is too few to estimate an error")
    return session.evaluate_on_sample("evaluation", [plan], wanted.scenarios, run.budget())
