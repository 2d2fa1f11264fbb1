"""From a Pyomo model to a program's arrays, and from a solution back."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from stochroute.arrays import Floats
from stochroute.budget import Budget, check_time
from stochroute.errors import InputError
from stochroute.models.solvers.program import Program

_UNDERSTOOD = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Block, pyo.BooleanVar),
    *(pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
)
"""The kinds of component that either reach the solver, or say nothing about the solutions."""


def check_kinds(model: pyo.ConcreteModel, place: str) -> None:
    """For a model that a user has had a hand in."""
    for component in model.component_objects(active=True):
        if component.ctype not in _UNDERSTOOD and component.ctype.__name__ not in ("Port", "ContinuousSet"):
            raise InputError(
                f"{place}: {component.name} is a {component.ctype.__name__}, which does not reach the solver; "
                'write it as linear constraints, by "gdp.bigm", or in a Piecewise by pw_repn="INC"'
            )
    for variable in model.component_data_objects(pyo.Var):
        if not (variable.fixed or variable.is_continuous() or variable.is_integer()):
            raise InputError(
                f"{place}: {variable.name} has a domain with gaps, which does not reach the solver; "
                "write it as a multiple of an integer, or choose its value by binary variables"
            )


class Matrix:
    """A model as a `program` that minimises, with its objective counted in `cost_unit`s.

    Raises OutOfTime if the budget is spent before the model is read.
    """

    def __init__(self, model: pyo.ConcreteModel, cost_unit: float, budget: Budget) -> None:
        self.variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        self._factor = cost_unit if objective.is_minimizing() else -cost_unit

        lower = []
        upper = []
        integer = []
        for variable in self.variables:
            check_time(budget)
            least, most = (variable.value, variable.value) if variable.fixed else variable.bounds
            lower.append(-math.inf if least is None else least)
            upper.append(math.inf if most is None else most)
            integer.append(variable.is_integer())

        row_lower = []
        row_upper = []
        row_starts = [0]
        columns: list[int] = []
        coefficients: list[float] = []
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        for constraint in self.constraints:
            check_time(budget)
            least, body, most = constraint.to_bounded_expression(evaluate_bounds=True)
            row = _linear(body, constraint)
            row_lower.append(-math.inf if least is None else least - row.constant)
            row_upper.append(math.inf if most is None else most - row.constant)
            columns += self.columns_of(row.linear_vars)
            coefficients += row.linear_coefs
            row_starts.append(len(columns))

        total = _linear(objective.expr, objective)
        costs = np.zeros(len(self.variables))
        costs[self.columns_of(total.linear_vars)] = total.linear_coefs
        self.program = Program(
            costs=costs / self._factor,
            offset=total.constant / self._factor,
            lower=np.array(lower, dtype=float),
            upper=np.array(upper, dtype=float),
            integer=np.array(integer, dtype=bool),
            row_lower=np.array(row_lower, dtype=float),
            row_upper=np.array(row_upper, dtype=float),
            row_starts=np.array(row_starts, dtype=np.int64),
            columns=np.array(columns, dtype=np.int64),
            coefficients=np.array(coefficients, dtype=float),
        )

    def columns_of(self, variables: Any) -> list[int]:
        return [self._column[id(variable)] for variable in variables]

    def in_model_units(self, cost: float) -> float:
        return float(cost * self._factor)

    def drop_columns_dearer_than(self, value: float) -> None:
        """Fix at 0 each integer variable that by itself costs more than a known solution of this `value`.

        That keeps every better solution, provided that no term of the objective can be negative.
        """
        program = self.program
        if (program.costs < 0).any() or (program.lower[program.costs > 0] < 0).any():
            return
        allowed = 2 * (value / self._factor - program.offset) + 1  # with room to spare for rounding
        dear = program.integer & (program.lower == 0) & (program.costs > allowed)
        costs = np.where(dear, 0.0, program.costs)
        self.program = replace(program, costs=costs, upper=np.where(dear, 0.0, program.upper))

    def start(self) -> Floats:
        """The values of the integer variables. One that has none counts as 0."""
        columns = np.flatnonzero(self.program.integer).tolist()
        return np.array([self.variables[column].value or 0 for column in columns], dtype=float)

    def load(self, values: Floats) -> float:
        """Give the variables these values, and return the objective's."""
        values = np.where(self.program.integer, values.round(), values)
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        return self.in_model_units(self.program.offset + float(self.program.costs @ values))


def _linear(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise InputError(f"{owner.name} is not linear")
    return terms
