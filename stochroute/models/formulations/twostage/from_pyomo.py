"""A sample from one Pyomo model for each scenario. Variables and constraints are matched by name.

The models may differ in their second stages. A variable that one lacks is 0 there, and a row that it lacks is free.
"""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from stochroute.arrays import Floats, Ints
from stochroute.budget import Unstoppable
from stochroute.errors import InputError, suggestion
from stochroute.instances.limits import SAMPLE_NUMBERS, check_count
from stochroute.instances.twostage.data import Core, Sample, Varying
from stochroute.models.solvers.matrix import Matrix, check_kinds
from stochroute.models.solvers.program import Program
from stochroute.solution import SIGN, Sense


class _Scenario(NamedTuple):
    """A model's arrays, and the places of its columns, rows and coefficients among those of all models."""

    program: Program
    columns: Ints
    rows: Ints
    cells: Ints


class Collector:
    """Takes the models one by one. `reference` is a core whose first stage and sense they must share."""

    def __init__(self, first_stage: Sequence[str], reference: Core | None = None) -> None:
        self._wanted = first_stage
        self._first_names = reference.column_names[: reference.first_stage] if reference else None
        self._sense: Sense | None = reference.sense if reference else None
        self._columns: dict[Hashable, int] = {}
        self._rows: dict[Hashable, int] = {}
        self._cells: dict[tuple[int, int], int] = {}
        self._column_names: list[str] = []
        self._row_names: list[str] = []
        self._integer: list[bool] = []
        self._scenarios: list[_Scenario] = []

    def add(self, model: Any, place: str) -> None:
        matrix = self._matrix_of(model, place)
        program = matrix.program
        self._check_first_stage(_first_stage_of(model, self._wanted, place), place)
        columns = self._numbered_columns(matrix.variables)
        rows = _numbered(matrix.constraints, _keys(matrix.constraints), self._rows, self._row_names)
        pairs = zip(
            np.repeat(rows, np.diff(program.row_starts)).tolist(), columns[program.columns].tolist(), strict=True
        )
        cells = np.array([self._cells.setdefault(pair, len(self._cells)) for pair in pairs], dtype=np.int64)
        self._scenarios.append(_Scenario(program, columns, rows, cells))
        size = len(self._scenarios) * (len(self._columns) + len(self._rows) + len(self._cells))
        check_count(size, SAMPLE_NUMBERS // 4, "numbers so far", place, "use fewer scenarios, or a sampler")

    def _matrix_of(self, model: Any, place: str) -> Matrix:
        if not isinstance(model, pyo.Block) or not model.is_constructed():
            raise InputError(f"{place}: build must return a Pyomo ConcreteModel, not {type(model).__name__}")
        check_kinds(model, place)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1:
            raise InputError(f"{place}: the model has {len(objectives)} active objectives; it needs one")
        sense: Sense = "min" if objectives[0].is_minimizing() else "max"
        if self._sense not in (None, sense):
            raise InputError(f"{place}: the objective has another sense than in other scenarios")
        self._sense = sense
        try:
            matrix = Matrix(model, 1.0, Unstoppable())
        except KeyError:
            raise InputError(f"{place}: the model uses a variable that is no part of it") from None
        except (ValueError, TypeError) as error:
            raise InputError(f"{place}: {' '.join(str(error).split())[:300]}") from None
        program = matrix.program
        limits = np.concatenate([program.lower, program.upper, program.row_lower, program.row_upper])
        factors = np.concatenate([program.costs, program.coefficients, [program.offset]])
        if np.isnan(limits).any() or not np.isfinite(factors).all():
            raise InputError(f"{place}: the model has a number that is not finite")
        return matrix

    def _check_first_stage(self, variables: list[Any], place: str) -> None:
        """The first model's first stage becomes the first columns."""
        count = len(self._first_names or variables)
        if not self._scenarios:
            by_name = {each.name: each for each in variables}
            self._first_names = self._first_names or tuple(by_name)
            if by_name.keys() == set(self._first_names):
                self._numbered_columns([by_name[name] for name in self._first_names])
        found = [self._columns.get(key, count) for key in _column_keys(variables)]
        if len(found) != count or max(found) >= count:
            raise InputError(
                f"{place}: the first stage has other variables, or other integers, than in other scenarios"
            )

    def _numbered_columns(self, variables: list[Any]) -> Ints:
        numbers = _numbered(variables, _column_keys(variables), self._columns, self._column_names)
        known = len(self._integer)
        self._integer += [each.is_integer() for each, at in zip(variables, numbers, strict=True) if at >= known]
        return numbers

    def sample(self, weights: Floats, given: Sequence[Any]) -> Sample:
        assert self._sense and self._first_names
        first = len(self._first_names)
        tables = {
            "costs": SIGN[self._sense] * self._table("costs", "columns", len(self._columns), 0.0) + 0.0,
            "offset": SIGN[self._sense] * np.array([[each.program.offset] for each in self._scenarios]) + 0.0,
            "lower": self._table("lower", "columns", len(self._columns), 0.0),
            "upper": self._table("upper", "columns", len(self._columns), 0.0),
            "row_lower": self._table("row_lower", "rows", len(self._rows), -np.inf),
            "row_upper": self._table("row_upper", "rows", len(self._rows), np.inf),
            "coefficients": self._table("coefficients", "cells", len(self._cells), 0.0),
        }
        bounded = _bounds_as_rows(tables, first)
        cells = [*self._cells, *((len(self._rows) + at, column) for at, column in enumerate(bounded))]
        places = np.array(cells, dtype=np.int64).reshape(-1, 2)
        core = Core(
            sense=self._sense,
            first_stage=first,
            column_names=tuple(self._column_names),
            row_names=(*self._row_names, *(f"bounds of {self._column_names[column]}" for column in bounded)),
            integer=np.array(self._integer),
            rows=places[:, 0],
            columns=places[:, 1],
            **{name: table[0].copy() for name, table in tables.items()},
        )
        differing = {name: np.flatnonzero((table != table[0]).any(axis=0)) for name, table in tables.items()}
        varying = {name: Varying(own, tables[name][:, own].copy()) for name, own in differing.items() if len(own)}
        return Sample(core, varying, weights, given)

    def _table(self, name: str, places: str, size: int, missing: float) -> Floats:
        table = np.full((len(self._scenarios), size), missing)
        for row, scenario in zip(table, self._scenarios, strict=True):
            row[getattr(scenario, places)] = getattr(scenario.program, name)
        return table


def _bounds_as_rows(tables: dict[str, Floats], first: int) -> list[int]:
    """A first-stage variable whose bounds differ by scenario gets the widest, and a new row. Returns those columns."""
    lower = tables["lower"]
    upper = tables["upper"]
    columns = np.flatnonzero(((lower != lower[0]) | (upper != upper[0])).any(axis=0)[:first])
    tables["row_lower"] = np.hstack([tables["row_lower"], lower[:, columns]])
    tables["row_upper"] = np.hstack([tables["row_upper"], upper[:, columns]])
    tables["coefficients"] = np.hstack([tables["coefficients"], np.ones((len(lower), len(columns)))])
    lower[:, columns] = lower[:, columns].min(axis=0)
    upper[:, columns] = upper[:, columns].max(axis=0)
    return columns.tolist()


def _first_stage_of(model: Any, wanted: Sequence[str], place: str) -> list[Any]:
    variables: dict[int, Any] = {}
    for name in wanted:
        try:
            component = model.find_component(name)
        except (OSError, ValueError):  # Pyomo cannot parse the name
            component = None
        if getattr(component, "ctype", None) not in (pyo.Var, pyo.Block):
            known = [each.name for each in model.component_objects(pyo.Var)]
            raise InputError(f'first_stage: "{name}" is no variable in {place} {suggestion(name, known)}')
        for part in component.values() if component.is_indexed() else [component]:
            own = [part] if part.ctype is pyo.Var else part.component_data_objects(pyo.Var)
            variables |= {id(each): each for each in own}
    if not variables:
        raise InputError(f"first_stage: has no variables in {place}")
    return list(variables.values())


def _keys(parts: list[Any]) -> list[Hashable]:
    """They stand for the names of variables or constraints, which Pyomo takes long to spell."""
    names: dict[int, str] = {}
    keys: list[Hashable] = []
    for part in parts:
        component = part.parent_component()
        if id(component) not in names:
            names[id(component)] = component.name
        keys.append((names[id(component)], part.index()))
    return keys


def _column_keys(variables: list[Any]) -> list[Hashable]:
    """A variable that is an integer in some scenarios only is two columns."""
    return [(key, each.is_integer()) for key, each in zip(_keys(variables), variables, strict=True)]


def _numbered(parts: list[Any], keys: list[Hashable], numbers: dict[Hashable, int], names: list[str]) -> Ints:
    """New parts are added to `numbers` and `names`."""
    for part, key in zip(parts, keys, strict=True):
        if key not in numbers:
            numbers[key] = len(names)
            names.append(part.name)
    return np.array([numbers[key] for key in keys], dtype=np.int64)
