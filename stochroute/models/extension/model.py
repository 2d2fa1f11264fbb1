"""An extended model, and what it says about a given plan."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Generic

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.models.extension.changes import Rule, Snapshot
from stochroute.models.extension.stages import Stages
from stochroute.models.solvers.backends import Answer
from stochroute.models.solvers.solver import solve_model
from stochroute.solution import Plan

_TOLERANCE = 1e-6
_NAMED_RULES = 5


class ExtendedModel(Generic[Plan]):
    """`model` is as `stages` built it, and `extend` changes it."""

    def __init__(self, model: pyo.ConcreteModel, stages: Stages[Plan], extend: Callable[[Any], object]) -> None:
        self.model = model
        self.stages = stages
        self._snapshot = Snapshot(model, stages)
        with _watching(model, stages.second_stage) as looked_at:
            extend(model)
        self.looks_at_recourse = bool(looked_at)
        self.changes = self._snapshot.changes()
        self._decisions = stages.decisions(model)

    def complete(self, plan: Plan | None, only_that: bool, budget: Budget) -> None:
        """Call this once, before the whole model is solved."""
        if self.stages.add_columns:
            self.stages.add_columns(self.model, self.changes, plan, only_that, budget)

    @contextmanager
    def holding(self, plan: Plan) -> Iterator[bool]:
        """Fix the first stage to the plan, and say whether the model has the variables for it, within their bounds."""
        self.stages.set_plan(self.model, plan)
        is_allowed = self.stages.shows_plan(self.model, plan) and not any(map(_is_out_of_bounds, self._decisions))
        for variable in self._decisions:
            variable.fix()
        try:
            yield is_allowed
        finally:
            for variable in self._decisions:
                variable.unfix()

    def solve_for(self, plan: Plan, solver: str, budget: Budget) -> Answer:
        """The plan's value under its best recourse, which the variables then show."""
        with self.holding(plan) as is_allowed:
            return self.solved(self.model, solver, budget) if is_allowed else Answer(infeasible=True)

    def solved(self, model: pyo.ConcreteModel, solver: str, budget: Budget, warm_start: bool = False) -> Answer:
        answer = solve_model(model, solver, budget, warm_start=warm_start, cost_unit=self.stages.formulation.cost_unit)
        return Answer() if answer.infeasible and not self.is_surely_infeasible(model, solver, budget) else answer

    def is_surely_infeasible(self, model: pyo.ConcreteModel, solver: str, budget: Budget) -> bool:
        """A solver that says "infeasible" may mean "unbounded", which only a variable of the user's can make it."""
        if all(None not in variable.bounds for variable in self.changes.surcharge.variables):
            return True
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        expression = objective.expr
        objective.set_value(0.0)
        try:
            answer = solve_model(model, solver, budget)
        finally:
            objective.set_value(expression)
        if answer.objective is not None:
            raise InputError("--extend: the objective is unbounded; give the new variables bounds")
        return answer.infeasible

    # The first stage by itself

    @cached_property
    def _first_stage(self) -> pyo.ConcreteModel:
        """A small model that shares its variables and constraints with the whole one."""
        snapshot = self._snapshot
        constraints = [
            each
            for each in self.model.component_data_objects(pyo.Constraint, active=True)
            if snapshot.is_built_in(each) and not snapshot.is_recourse(each)
        ]
        constraints += [rule.constraint for rule in self.changes.first_stage_rules]
        variables = [each for each in self.model.component_data_objects(pyo.Var) if not snapshot.is_recourse(each)]
        first_stage = pyo.ConcreteModel()
        first_stage.variables = pyo.Reference(variables)
        if constraints:
            first_stage.constraints = pyo.Reference(constraints)
        sense = pyo.minimize if self.stages.formulation.sense == "min" else pyo.maximize
        first_stage.objective = pyo.Objective(expr=0.0, sense=sense)
        return first_stage

    def surcharge(self, plan: Plan) -> float | None:
        """What changes within the first stage add to the plan's value, or None if it breaks one of their rules."""
        added = self.changes.surcharge
        total = sum(coefficient * variable for variable, coefficient in added.terms.values()) + added.constant
        self._first_stage.objective.set_value(0.0 if self.changes.reaches_recourse else total)
        with self.holding(plan) as is_allowed:
            return self.solved(self._first_stage, "highs", Budget()).objective if is_allowed else None

    def violations(self, plan: Plan) -> list[str]:
        """Of the first stage. A rule is named where the plan alone decides it."""
        if self.surcharge(plan) is not None:
            return []
        with self.holding(plan):
            if not self.stages.shows_plan(self.model, plan):
                return ["the extended model has no variables for this plan"]
            names = [each.name for each in self._decisions if _is_out_of_bounds(each)]
            names += [rule.constraint.name for rule in self.changes.first_stage_rules if _is_broken(rule)]
        return [f"it breaks {name} of the extension" for name in names[:_NAMED_RULES]] or [
            "it breaks the rules of the extension"
        ]

    def nearest(self, plan: Plan, budget: Budget) -> Plan | None:
        """A plan that keeps the first stage's rules, and as many of this one's decisions as can be found in time."""
        if self.stages.add_columns:
            return None
        self.stages.set_plan(self.model, plan)
        kept = sum(variable for variable in self._decisions if variable.value > 0.5)
        self._first_stage.objective.set_value(-kept if self.stages.formulation.sense == "min" else kept)
        found = solve_model(self._first_stage, "highs", budget, nodes=1000).objective is not None
        return self.stages.read_plan(self.model) if found else None


@contextmanager
def _watching(model: pyo.ConcreteModel, names: tuple[str, ...]) -> Iterator[set[str]]:
    """The set gets those of the model's attributes that are read meanwhile."""
    looked_at = set()
    usual: Any = type(model)

    def read(self: Any, name: str) -> Any:
        if name in names:
            looked_at.add(name)
        return usual.__getattribute__(self, name)

    model.__class__ = type(usual.__name__, (usual,), {"__slots__": (), "__getattribute__": read})
    try:
        yield looked_at
    finally:
        model.__class__ = usual


def _is_outside(value: float, lower: float | None, upper: float | None) -> bool:
    return (lower is not None and value < lower - _TOLERANCE) or (upper is not None and value > upper + _TOLERANCE)


def _is_out_of_bounds(variable: pyo.Var) -> bool:
    return _is_outside(variable.value, *variable.bounds)


def _is_broken(rule: Rule) -> bool:
    if not all(variable.fixed for variable in rule.body.variables):
        return False
    return _is_outside(pyo.value(rule.constraint.body), rule.constraint.lb, rule.constraint.ub)
