"""The extensive form as a Pyomo model, to read, to export, or to pass to any solver."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from stochroute.arrays import Floats
from stochroute.budget import Budget, check_time
from stochroute.instances.twostage.data import Sample
from stochroute.models.decompositions.twostage.programs import extensive_form
from stochroute.models.solvers.program import Program
from stochroute.solution import SIGN, Sense


def build_model(sample: Sample, sense: Sense, budget: Budget) -> pyo.ConcreteModel:
    """`first[name]` is shared by all scenarios, and `scenario[s].second[name]` is one scenario's own.

    Each stage has its `rows`. The sample minimises, and the model's objective has the given sense.
    """
    core = sample.core
    program = extensive_form(sample)
    column_names = _plain(core.column_names)
    row_names = np.array(_plain(core.row_names), dtype=object)
    is_shared = sample.is_first_stage_row
    model = pyo.ConcreteModel(name="twostage")
    model.first = pyo.Var(column_names[: core.first_stage])
    model.rows = pyo.Constraint(row_names[is_shared].tolist())
    model.scenario = pyo.Block(range(len(sample)))
    variables = list(model.first.values())
    rows = [(model.rows, name) for name in row_names[is_shared]]
    for block in model.scenario.values():
        check_time(budget)
        block.second = pyo.Var(column_names[core.first_stage :])
        block.rows = pyo.Constraint(row_names[~is_shared].tolist())
        variables += block.second.values()
        rows += [(block.rows, name) for name in row_names[~is_shared]]
    _bound_variables(variables, program, budget)
    _add_rows(rows, variables, program, budget)
    sign = SIGN[sense]
    total = _sum(sign * program.costs, variables) + sign * program.offset
    model.objective = pyo.Objective(expr=total, sense=pyo.minimize if sense == "min" else pyo.maximize)
    return model


def _bound_variables(variables: list[Any], program: Program, budget: Budget) -> None:
    for variable, lower, upper, is_integer in zip(
        variables, program.lower, program.upper, program.integer, strict=True
    ):
        check_time(budget)
        variable.domain = pyo.Integers if is_integer else pyo.Reals
        variable.bounds = _finite(lower), _finite(upper)


def _add_rows(rows: list[tuple[Any, str]], variables: list[Any], program: Program, budget: Budget) -> None:
    """A row that always holds is left out."""
    for at, (constraint, name) in enumerate(rows):
        check_time(budget)
        lower = program.row_lower[at]
        upper = program.row_upper[at]
        own = slice(program.row_starts[at], program.row_starts[at + 1])
        used = [variables[column] for column in program.columns[own]]
        if (math.isinf(lower) and math.isinf(upper)) or (not used and lower <= 0 <= upper):
            continue
        body = _sum(program.coefficients[own], used) if used else variables[0] - variables[0]
        constraint[name] = (body == float(lower)) if lower == upper else (_finite(lower), body, _finite(upper))


def _sum(coefficients: Floats, variables: list[Any]) -> Any:
    return LinearExpression(constant=0, linear_coefs=coefficients.tolist(), linear_vars=variables)


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def _plain(names: Sequence[str]) -> list[str]:
    """In letters, digits and underscores, which every file format takes. Names that would be alike get a number."""
    plain: dict[str, None] = {}
    for at, name in enumerate(names):
        word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:100]
        while not word or word in plain:
            word += f"_{at}"
        plain[word] = None
    return list(plain)


def first_stage_in(model: pyo.ConcreteModel) -> Floats:
    """A variable that no solver has seen takes its bound nearest to 0."""
    return np.array([each.value or 0.0 for each in model.first.values()], dtype=float)
