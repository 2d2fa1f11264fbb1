"""The deterministic equivalent (1)–(16): the schedule, and the way between its variables and plans."""

from functools import partial
from typing import Any

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.smtwap.checker import Week, violations
from stochroute.evaluation.smtwap.objective import expected_cost
from stochroute.instances.smtwap.data import Instance, Schedule
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.formulations.smtwap.cuts import separator
from stochroute.models.formulations.smtwap.graph import Graph
from stochroute.models.formulations.smtwap.week import add_week, read_routes, set_routes
from stochroute.models.scaling.smtwap import cost_unit


def formulation(sample: Sample, lazy: bool) -> Formulation[Schedule]:
    """With `lazy`, (8) is separated during the solve. Otherwise a compact form takes its place."""
    return Formulation(
        sense="min",
        build=partial(build_model, sample, lazy=lazy, for_users=False),
        set_start=partial(set_start, sample),
        read_plan=partial(read_plan, sample),
        value=partial(checked_value, sample),
        separator=partial(separator, sample) if lazy else None,
        decisions=_decisions,
        cost_unit=cost_unit(sample),
    )


def build_model(sample: Sample, budget: Budget, lazy: bool = False, for_users: bool = True) -> pyo.ConcreteModel:
    """`offer[z, w]` (y) is 1 if zone z gets its candidate window number w.

    `for_users` makes each scenario's length a variable too. The objective never goes through it,
    since a row of distances can be far too wide for a solver's tolerances.
    """
    instance = sample.instance
    candidates = [(z, w) for z, zone in enumerate(instance.zones) for w in range(len(zone.windows))]
    check_time_to_build(len(candidates), budget)
    model = pyo.ConcreteModel(name="smtwap")
    model.offer = pyo.Var(candidates, within=pyo.Binary)
    visit_as_often_as_asked(model, instance)
    one_window_per_day(model, instance)
    keep_fixed_days(model, instance)
    model.week = pyo.Block(range(len(sample.scenarios)))
    costs = []
    for week, customers in zip(model.week.values(), sample.scenarios, strict=True):
        length = add_week(week, Graph(instance, customers, budget, any_visits=for_users), model.offer, compact=not lazy)
        costs.append(length + instance.penalty * sum(week.unserved.values()))
        if for_users:
            week.length = pyo.Var(within=pyo.NonNegativeReals)
            week.count_length = pyo.Constraint(expr=week.length == length)
    model.costs_by_scenario = costs
    model.cost = pyo.Objective(expr=sum(p * cost for p, cost in zip(sample.weights.tolist(), costs, strict=True)))
    return model


def _decisions(model: pyo.ConcreteModel) -> list[pyo.Var]:
    return [*model.offer.values(), *(arc for week in model.week.values() for arc in week.drive.values())]


def visit_as_often_as_asked(model: pyo.ConcreteModel, instance: Instance) -> None:
    """Each zone gets exactly its number of windows in the week: (2)."""

    @model.Constraint(range(len(instance.zones)))
    def visit_as_often_as_asked(_: pyo.Block, z: int) -> Any:
        return sum(model.offer[z, w] for w in range(len(instance.zones[z].windows))) == instance.zones[z].visits


def one_window_per_day(model: pyo.ConcreteModel, instance: Instance) -> None:
    """A zone gets at most one window a day: (3)."""

    @model.Constraint(sorted({(z, window.day) for z, zone in enumerate(instance.zones) for window in zone.windows}))
    def one_window_per_day(_: pyo.Block, z: int, d: int) -> Any:
        return sum(model.offer[z, w] for w, window in enumerate(instance.zones[z].windows) if window.day == d) <= 1


def keep_fixed_days(model: pyo.ConcreteModel, instance: Instance) -> None:
    """A zone gets a window on each day that a planner has fixed. The paper has no such rule."""
    fixed = [(z, d) for z, zone in enumerate(instance.zones) for d in zone.fixed_days]
    if not fixed:
        return

    @model.Constraint(fixed)
    def keep_fixed_days(_: pyo.Block, z: int, d: int) -> Any:
        return sum(model.offer[z, w] for w, window in enumerate(instance.zones[z].windows) if window.day == d) == 1


def set_schedule(instance: Instance, model: pyo.ConcreteModel, schedule: Schedule) -> None:
    for (z, w), offer in model.offer.items():
        offer.set_value(int(instance.zones[z].windows[w] in schedule.windows[z]), skip_validation=True)


def read_schedule(instance: Instance, model: pyo.ConcreteModel) -> Schedule:
    return Schedule(
        tuple(
            tuple(sorted(window for w, window in enumerate(zone.windows) if (model.offer[z, w].value or 0) > 0.5))
            for z, zone in enumerate(instance.zones)
        )
    )


def set_start(sample: Sample, model: pyo.ConcreteModel, schedule: Schedule) -> None:
    """The schedule carries the routes of every scenario."""
    set_schedule(sample.instance, model, schedule)
    for week, customers in zip(model.week.values(), sample.scenarios, strict=True):
        set_routes(week, [schedule.routes[customers.key, day] for day in range(sample.instance.days)])


def read_plan(sample: Sample, model: pyo.ConcreteModel) -> Schedule:
    routes = {
        (customers.key, day): read_routes(week, day)
        for week, customers in zip(model.week.values(), sample.scenarios, strict=True)
        for day in range(sample.instance.days)
    }
    return Schedule(read_schedule(sample.instance, model).windows, routes)


def checked_value(sample: Sample, schedule: Schedule) -> float | None:
    instance = sample.instance
    if violations(instance, schedule):
        return None
    for customers in sample.scenarios:
        week = Week(instance, schedule, customers)
        if not all(week.allows(day, schedule.routes[customers.key, day]) for day in range(instance.days)):
            return None
    return expected_cost(sample, schedule)
