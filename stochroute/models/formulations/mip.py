"""The `mip` method of any problem: search, build, warm-start, solve, and believe only what checks out."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

import pyomo.environ as pyo

from stochroute.budget import Budget, OutOfTime, announce
from stochroute.errors import SolverError
from stochroute.models.scaling.timeline import doubt_about
from stochroute.models.solvers.backends import Answer
from stochroute.models.solvers.program import Separator
from stochroute.models.solvers.solver import solve_model
from stochroute.solution import SIGN, Plan, Sense, Solution, meets

_TRANSFER_RATIO = 3  # passing a model to a solver takes up to this many times as long as building it
_FREEING_RATIO = 0.3  # and freeing its memory afterwards up to this many
_SECONDS_A_VARIABLE = 5e-5  # to build, with its share of the constraints; the time kept for the transfer absorbs errors
_MOST_SOLVES = 30


@dataclass(frozen=True)
class Formulation(Generic[Plan]):
    """How one sample problem is written as a model. The model may admit more than the checker does, but no less.

    Attributes
    ----------
    build
        Makes the model. A long build calls `check_time_to_build` before each part.
    set_start, read_plan
        Translate between a plan and the model's integer variables.
    value
        The plan's value as `evaluation/` computes it, or None if the plan breaks a rule.
    separator
        Makes the separator of the constraints that the model leaves out, if it leaves any out.
    decisions
        The binary variables that `read_plan` reads.
    cost_unit
        The unit in which the solver counts the objective.
    """

    sense: Sense
    build: Callable[[Budget], pyo.ConcreteModel]
    set_start: Callable[[pyo.ConcreteModel, Plan], None]
    read_plan: Callable[[pyo.ConcreteModel], Plan]
    value: Callable[[Plan], float | None]
    separator: Callable[[pyo.ConcreteModel], Separator] | None = None
    decisions: Callable[[pyo.ConcreteModel], list[pyo.Var]] | None = None
    cost_unit: float = 1.0


def check_time_to_build(variables: float, budget: Budget) -> None:
    """Raise OutOfTime before a part of a model that cannot be finished, since Pyomo cannot be stopped within one."""
    if budget.seconds_left <= variables * _SECONDS_A_VARIABLE:
        raise OutOfTime


def build_in_time(build: Callable[[Budget], pyo.ConcreteModel], budget: Budget) -> pyo.ConcreteModel | None:
    """The model, unless there is too little time to build it and then pass it to a solver."""
    began = time.time()
    try:
        model = build(budget.share(1 / (1 + _TRANSFER_RATIO)))
    except OutOfTime:
        return None
    return model if budget.seconds_left >= _TRANSFER_RATIO * (time.time() - began) else None


def solve_formulation(
    formulation: Formulation[Plan], start: Plan | None, solver: str, budget: Budget
) -> Solution[Plan]:
    """The best of the start and the solver's plans, with the solver's bound where that can be trusted."""
    proof = _Proof(formulation, start)
    announce(lambda: start)
    began = time.time()
    model = build_in_time(formulation.build, budget)
    if model is None:
        return proof.without_bound("There was no time to pass the model to the solver.")
    budget = replace(budget, deadline=budget.deadline - _FREEING_RATIO * (time.time() - began))
    if start is not None:
        formulation.set_start(model, start)
    doubt = doubt_about(model)
    if doubt is None:
        return proof.prove(model, solver, budget)
    try:
        proof.solve_once(model, solver, budget)
    except SolverError:
        proof.notes.append("The solver failed.")
    return proof.without_bound(f"Nothing is proven: {doubt}.")


class _Proof(Generic[Plan]):
    """The best checked plan so far, and the solves that bound all other plans.

    Tolerances and ties can make the model's optimum a plan that is worse than the model thinks, or not allowed.
    Its true value is then known, so it is excluded, and the model is solved again.
    """

    def __init__(self, formulation: Formulation[Plan], start: Plan | None) -> None:
        self.formulation = formulation
        self.sign = SIGN[formulation.sense]
        self.plan = start
        self.value = None if start is None else formulation.value(start)
        self.notes: list[str] = []
        self.latest_value: float | None = None
        self.excluded_values: list[float | None] = []

    def solution(self, bound: float | None, infeasible: bool = False) -> Solution[Plan]:
        notes = tuple(dict.fromkeys(self.notes))
        return Solution(self.plan, self.value, bound, infeasible, notes, cost_unit=self.formulation.cost_unit)

    def without_bound(self, reason: str) -> Solution[Plan]:
        self.notes.append(reason)
        return self.solution(None)

    def meets(self, other: float | None) -> bool:
        return self.value is not None and other is not None and meets(self.value, other, self.formulation.cost_unit)

    def solve_once(self, model: pyo.ConcreteModel, solver: str, budget: Budget) -> Answer:
        """Solve, and keep the solver's plan if it checks out and is better."""
        formulation = self.formulation
        answer = solve_model(
            model,
            solver,
            budget,
            warm_start=self.plan is not None and not self.excluded_values,
            separator=formulation.separator(model) if formulation.separator else None,
            cost_unit=formulation.cost_unit,
            known_value=self.value,
        )
        if answer.objective is not None:
            plan = formulation.read_plan(model)
            self.latest_value = formulation.value(plan)
            if self.latest_value is None:
                self.notes.append("The solver's plan failed the check outside the model, and was set aside.")
            elif self.value is None or self.sign * self.latest_value < self.sign * self.value:
                self.plan = plan
                self.value = self.latest_value
        return answer

    def prove(self, model: pyo.ConcreteModel, solver: str, budget: Budget) -> Solution[Plan]:
        bounds = []
        for _ in range(_MOST_SOLVES):
            known_value = self.value
            answer = self.solve_once(model, solver, budget)
            if self.value is not None and not self.meets(self.value + answer.rounding):
                if self.value != known_value and not budget.spent:
                    continue  # the new value lets the solver layer drop the largest costs
                return self.without_bound(
                    "Nothing is proven: the objective's largest coefficient dwarfs the plan's value, "
                    "which is too wide a range for a solver's tolerances."
                )
            if answer.infeasible and self.plan is None:
                return self.solution(None, infeasible=True)
            if self.meets(answer.bound):
                return self.solution(self.value)
            if self._rules_out_the_plan(answer):
                if any(map(self.meets, self.excluded_values)):
                    return self.solution(self.value)
                return self.without_bound(
                    "A checked plan refutes the solver's bound, which was set aside; try another --solver."
                )
            if answer.bound is not None:
                bounds.append(answer.bound)
            if budget.spent or not answer.finished or self.formulation.decisions is None:
                break
            _exclude(model, self.formulation.decisions(model))
            self.excluded_values.append(self.latest_value)
        else:
            self.notes.append(
                f"The proof is open: {_MOST_SOLVES} of the solver's plans were worse than the model took them for, "
                "since they miss a time by less than its tolerances."
            )
        # A bound covers the plans that were not excluded before it, and no excluded one beats the best plan.
        bounds = [bound for bound in bounds if self.value is None or self.sign * bound < self.sign * self.value]
        return self.solution(max(bounds, key=lambda bound: self.sign * bound, default=None))

    def _rules_out_the_plan(self, answer: Answer) -> bool:
        """Whether the solver says that the model has no solution as good as the best plan."""
        if self.value is None:
            return False
        return answer.infeasible or (answer.bound is not None and self.sign * answer.bound > self.sign * self.value)


def _exclude(model: pyo.ConcreteModel, decisions: list[pyo.Var]) -> None:
    """At least one of the decisions must differ from its present value."""
    if not hasattr(model, "plans_set_aside"):
        model.plans_set_aside = pyo.ConstraintList()
    model.plans_set_aside.add(sum(1 - each if (each.value or 0) > 0.5 else each for each in decisions) >= 1)
