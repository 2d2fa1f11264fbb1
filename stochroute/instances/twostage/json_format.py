"""A two-stage program, and its plans, as JSON."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from stochroute.errors import InputError, suggestion
from stochroute.instances.files import instance_file
from stochroute.instances.schema import Amount, Schema, check_fields, check_probabilities, without_none
from stochroute.instances.twostage.assembly import Assembly, Entry
from stochroute.instances.twostage.data import Core, Factor, Instance, Plan
from stochroute.solution import Sense

_NAMED_BY = {
    "costs": ("variable",),
    "offset": (),
    "lower": ("variable",),
    "upper": ("variable",),
    "row_lower": ("row",),
    "row_upper": ("row",),
    "coefficients": ("row", "variable"),
}


class _Variable(Schema):
    name: str
    cost: float = 0.0
    lower: float | None = None
    upper: float | None = None
    integer: bool = False


class _Row(Schema):
    name: str
    coefficients: dict[str, float]
    lower: float | None = None
    upper: float | None = None


class _Entry(Schema):
    field: Literal["costs", "offset", "lower", "upper", "row_lower", "row_upper", "coefficients"]
    row: str | None = None
    variable: str | None = None


class _Factor(Schema):
    entries: list[_Entry]
    distribution: Literal["discrete", "normal", "uniform"] = "discrete"
    table: list[list[float | None]] = Field(min_length=1)
    probabilities: list[Amount] = []


class _File(Schema):
    format: int = 1
    problem: str
    name: str = ""
    sense: Sense = "min"
    offset: float = 0.0
    first_stage: list[_Variable] = Field(min_length=1)
    second_stage: list[_Variable]
    rows: list[_Row]
    random: list[_Factor] = []


class _Plan(Schema):
    variables: dict[str, float]


def from_dict(data: dict[str, Any], source: str) -> Instance:
    file = check_fields(_File, data, source)
    variables = file.first_stage + file.second_stage
    columns = _numbered([each.name for each in variables], source)
    rows = _numbered([each.name for each in file.rows], f"{source}, rows")
    cells = [
        (at, _found(name, columns, f"{source}, rows[{at}]"), coefficient)
        for at, row in enumerate(file.rows)
        for name, coefficient in row.coefficients.items()
    ]
    core = Core(
        sense=file.sense,
        first_stage=len(file.first_stage),
        column_names=tuple(columns),
        row_names=tuple(rows),
        integer=np.array([each.integer for each in variables]),
        rows=np.array([cell[0] for cell in cells], dtype=np.int64),
        columns=np.array([cell[1] for cell in cells], dtype=np.int64),
        coefficients=np.array([cell[2] for cell in cells], dtype=float),
        costs=np.array([each.cost for each in variables]),
        offset=np.array([file.offset]),
        lower=np.array([_limit(each.lower, "lower") for each in variables]),
        upper=np.array([_limit(each.upper, "upper") for each in variables]),
        row_lower=np.array([_limit(each.lower, "lower") for each in file.rows]),
        row_upper=np.array([_limit(each.upper, "upper") for each in file.rows]),
    )
    assembly = Assembly(core)
    for at, factor in enumerate(file.random):
        place = f"{source}, random[{at}]"
        entries = [_entry(each, rows, columns, f"{place}.entries[{own}]") for own, each in enumerate(factor.entries)]
        assembly.add(entries, factor.distribution, _table(factor, place), np.array(factor.probabilities), place)
    return assembly.instance(file.name, source)


def _numbered(names: list[str], place: str) -> dict[str, int]:
    numbers: dict[str, int] = {}
    for at, name in enumerate(names):
        if numbers.setdefault(name, at) != at:
            raise InputError(f'{place}: the name "{name}" stands twice')
    return numbers


def _found(name: str, numbers: dict[str, int], place: str) -> int:
    if name not in numbers:
        raise InputError(f'{place}: "{name}" is unknown {suggestion(name, numbers)}')
    return numbers[name]


def _limit(value: float | None, field: str) -> float:
    """A missing bound is infinite. Any other missing number is NaN."""
    if value is not None:
        return value
    return -math.inf if field.endswith("lower") else math.inf if field.endswith("upper") else math.nan


def _entry(entry: _Entry, rows: dict[str, int], columns: dict[str, int], place: str) -> Entry:
    needed = _NAMED_BY[entry.field]
    if tuple(without_none({"row": entry.row, "variable": entry.variable})) != needed:
        raise InputError(f'{place}: an entry of "{entry.field}" is named by {" and ".join(needed) or "nothing else"}')
    row = -1 if entry.row is None else _found(entry.row, rows, place)
    return Entry(entry.field, row, -1 if entry.variable is None else _found(entry.variable, columns, place))


def _table(factor: _Factor, place: str) -> Any:
    is_discrete = factor.distribution == "discrete"
    if len(factor.table) != (len(factor.probabilities) if is_discrete else 2):
        needs = "a row for each of its probabilities" if is_discrete else "two rows: locations and scales"
        raise InputError(f"{place}.table: needs {needs}")
    if any(len(row) != len(factor.entries) for row in factor.table):
        raise InputError(f"{place}.table: each row needs a number for each of the {len(factor.entries)} entries")
    check_probabilities(factor.probabilities, f"{place}.probabilities")
    fields = [entry.field for entry in factor.entries]
    table = np.array([list(map(_limit, row, fields)) for row in factor.table]).reshape(len(factor.table), -1)
    if np.isnan(table).any() or (not is_discrete and np.isinf(table).any()):
        raise InputError(f"{place}.table: only a bound with a discrete distribution may be null")
    return table


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def to_dict(instance: Instance) -> dict[str, Any]:
    core = instance.core
    variables = [
        without_none({"name": name, "cost": cost, "lower": _finite(lower), "upper": _finite(upper)})
        | ({"integer": True} if is_integer else {})
        for name, cost, lower, upper, is_integer in zip(
            core.column_names, core.costs.tolist(), core.lower, core.upper, core.integer, strict=True
        )
    ]
    rows = [
        without_none({"name": name, "lower": _finite(lower), "upper": _finite(upper), "coefficients": {}})
        for name, lower, upper in zip(core.row_names, core.row_lower, core.row_upper, strict=True)
    ]
    for row, column, coefficient in zip(core.rows, core.columns, core.coefficients.tolist(), strict=True):
        rows[row]["coefficients"][core.column_names[column]] = coefficient
    fields = {
        "sense": core.sense,
        "offset": float(core.offset[0]),
        "first_stage": variables[: core.first_stage],
        "second_stage": variables[core.first_stage :],
        "rows": rows,
        "random": [_factor_dict(core, factor) for factor in instance.factors],
    }
    return instance_file(instance, fields)


def _factor_dict(core: Core, factor: Factor) -> dict[str, Any]:
    def named(field: str, place: int) -> dict[str, str]:
        row, column = (core.rows[place], core.columns[place]) if field == "coefficients" else (place, place)
        names = {by: core.row_names[row] if by == "row" else core.column_names[column] for by in _NAMED_BY[field]}
        return {"field": field, **names}

    table: Any = factor.table.astype(object)
    table[np.isinf(factor.table)] = None
    return {
        "entries": [named(*entry) for entry in factor.entries],
        "distribution": factor.distribution,
        "table": table.tolist(),
        "probabilities": factor.probabilities.tolist(),
    }


def plan_from_dict(names: tuple[str, ...], data: object, source: str) -> Plan:
    """`names` are those of the first-stage variables."""
    values = check_fields(_Plan, data, source).variables
    for name in sorted(values.keys() - set(names)):
        raise InputError(f'{source}, variables: "{name}" is no first-stage variable {suggestion(name, names)}')
    for name in (each for each in names if each not in values):
        raise InputError(f'{source}, variables: "{name}" is missing; a plan has a value for each first-stage variable')
    return tuple(values[name] for name in names)
