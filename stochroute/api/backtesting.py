"""A weekly schedule on the actual weeks of a table of orders, beside the schedule in use."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stochroute.api.evaluating import CONFIDENCE
from stochroute.api.files import problem_of
from stochroute.api.importing import Tables, tables_in
from stochroute.api.plans import GivenPlan
from stochroute.api.run import Extension, Run, RunOptions, exact_parts, plan_fields
from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.provenance import Provenance
from stochroute.instances.risk import RiskSettings
from stochroute.instances.schema import Checked, check_fields, without_none
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.sheet import WARNING, Dialect, Notation
from stochroute.instances.smtwap.data import Instance, Schedule
from stochroute.instances.smtwap.importing.assembly import ORDERS, Options
from stochroute.instances.smtwap.importing.replay import ActualWeek, History, history_in, weekdays_of
from stochroute.records import Backtest, ReplayedWeek, WeekOutcome
from stochroute.results import Evaluation
from stochroute.saa.estimators import saving


def backtest(
    instance: Any,
    given: GivenPlan,
    orders: Tables,
    columns: Mapping[str, str],
    extend: Extension | None,
    options: Mapping[str, Any],
) -> Evaluation:
    """The objective is the mean cost of the whole weeks."""
    adapter = problem_of(instance)
    if not isinstance(instance, Instance):
        raise InputError(f"--orders: is for smtwap, whose weeks can be replayed, and this instance is {adapter.name}")
    weekdays = weekdays_of(instance)
    if options.get("cvar_weight"):
        raise InputError("--cvar-weight: does not apply to the actual weeks of --orders")
    settings = given.settings(adapter) | dict.fromkeys(RiskSettings.model_fields)
    run = Run(settings | without_none(options), RunOptions, Notation, adapter.settings_schema)
    problem = run.bring(extend, None).problem(instance)
    plan = problem.read_plan(given.data, given.source)
    history, notes = _read(instance, orders, columns, run[Notation])
    notes += given.left_out(problem)
    weights = np.full(len(history.weeks), 1 / len(history.weeks))
    weeks = problem.sample_of([week.customers for week in history.weeks], weights)
    weeks = replace(weeks, actual=tuple((week.monday.isoformat(), week.names) for week in history.weeks))
    problem.check(weeks)
    if violations := problem.violations(plan, weeks):
        record = run.record(problem, notes)
        return Evaluation(status="infeasible", feasible=False, violations=violations, plan=given.data, **record)

    run.compile(problem, solving=False)
    values = problem.evaluate(plan, weeks)
    ours = _outcomes(weekdays, plan, history, values)
    todays = None
    if (current := problem.baseline(weeks)) is not None:
        todays = _outcomes(weekdays, current, history, values if current == plan else problem.evaluate(current, weeks))
    replayed = _side_by_side(history, ours, todays)
    is_counted = np.array([week in replayed.counted_weeks for week in replayed.weeks])
    means = {name: float(part[is_counted].mean()) for name, part in values.items()}
    return Evaluation(
        status="feasible",
        feasible=True,
        violations=[],
        objective=means["objective"],
        stderr=0.0,
        parts=exact_parts(means),
        values=values["objective"][is_counted].tolist(),
        backtest=replayed,
        **plan_fields(problem, plan, weeks, run.budget()),
        **run.record(problem, notes),
    )


def _read(
    instance: Instance, orders: Tables, columns: Mapping[str, str], notation: Notation
) -> tuple[History, list[str]]:
    """As the instance's own tables were read, unless told otherwise. The notes warn, or say what is assumed."""
    imported = instance.imported or Provenance()
    told = imported.options | notation.model_dump(exclude_none=True)
    earlier = {name: heading for name, heading in imported.columns.items() if name in ORDERS.fields}
    dossier = Dossier([ORDERS], _among(told, Dialect), earlier | dict(columns))
    for table in tables_in(orders):
        dossier.add(table)
    dossier.chosen = columns  # a heading of the earlier table need not stand in this one
    dossier.check()
    if dossier.is_networked:
        raise InputError("--orders: takes only orders, since travel is the instance's")
    history = history_in(dossier, instance, _among(told, Options))
    notes = [sentence for sentence in dossier.understood() if sentence.startswith(WARNING)]
    assumed = [each for each in dossier.provenance().assumed if each not in imported.assumed]
    return history, notes + [f"Assumed {each}." for each in assumed]


def _among(told: Mapping[str, Any], schema: type[Checked]) -> Checked:
    own = {name: value for name, value in told.items() if name in schema.model_fields}
    return check_fields(schema, own, "the instance's imported.options")


def _outcomes(weekdays: list[int], plan: Schedule, history: History, values: dict[str, Floats]) -> list[WeekOutcome]:
    offered = {(zone, weekdays[window.day]) for zone, windows in enumerate(plan.windows) for window in windows}

    def moved(week: ActualWeek) -> int:
        wishes = zip(week.customers.zone.tolist(), week.weekdays.tolist(), strict=True)
        return sum(wish not in offered for wish in wishes)

    return [
        WeekOutcome(cost=cost, unserved=round(unserved), moved=moved(week))
        for week, cost, unserved in zip(history.weeks, values["objective"], values["unserved_customers"], strict=True)
    ]


def _side_by_side(history: History, ours: list[WeekOutcome], todays: list[WeekOutcome] | None) -> Backtest:
    weeks = [
        ReplayedWeek(
            monday=week.monday.isoformat(),
            orders=len(week.weekdays),
            is_whole=week.is_whole,
            plan=ours[at],
            current=todays[at] if todays else None,
        )
        for at, week in enumerate(history.weeks)
    ]
    replayed = Backtest(weeks=weeks, new_zones=history.new_zones, vanished_zones=history.vanished_zones)
    costs = np.array([week.current.cost for week in replayed.counted_weeks if week.current])
    if len(costs) < 2:
        return replayed
    saved = saving(costs - [week.plan.cost for week in replayed.counted_weeks], float(costs.mean()), CONFIDENCE)
    return replayed.model_copy(update={"saving": saved})
