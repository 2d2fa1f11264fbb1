"""Checked fields for files and options, with messages that name the place."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from stochroute.arrays import Floats
from stochroute.errors import InputError, suggestion
from stochroute.instances.limits import check_locations

LARGEST = 1e12
"""Past this, sums of costs or times lose the digits that decide feasibility and optimality."""

Amount = Annotated[float, Field(ge=0, le=LARGEST, strict=True)]
Positive = Annotated[float, Field(gt=0, le=LARGEST, strict=True)]
Real = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
_WITHOUT_POINT = BeforeValidator(lambda value: int(value) if isinstance(value, float) and value.is_integer() else value)
Whole = Annotated[int, Field(ge=-LARGEST, le=LARGEST, strict=True), _WITHOUT_POINT]
Count = Annotated[int, Field(ge=0, le=LARGEST, strict=True), _WITHOUT_POINT]


class Schema(BaseModel):
    """Immutable fields, none unknown and none infinite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


Checked = TypeVar("Checked", bound=Schema)


def flag(name: str) -> str:
    """The command-line spelling of an option."""
    return "--" + name.rstrip("_").replace("_", "-")


def without_none(fields: Mapping[str, Any]) -> dict[str, Any]:
    """In options and files alike, None stands for a field that is not given."""
    return {name: value for name, value in fields.items() if value is not None}


def check_fields(schema: type[Checked], data: object, source: str) -> Checked:
    """Validate part of a file. An error reads `week.json, customers[3].demand: ...`."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        path, cause = _first_fault(schema, error, "field")
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).lstrip(".")
        raise InputError(f"{source}{', ' if place else ''}{place}: {cause}") from None


def check_options(schema: type[Checked], options: Mapping[str, Any]) -> Checked:
    """Validate options, of which None means not given. An error names the flag."""
    try:
        return schema.model_validate(without_none(options))
    except ValidationError as error:
        path, cause = _first_fault(schema, error, "option")
        raise InputError(f"{flag(str(path[0]))}: {cause}" if path else cause) from None


def square_matrix(rows: list[list[float]], size: int, place: str) -> Floats:
    """The diagonal becomes 0: files fill it with anything, and staying costs nothing."""
    check_locations(size, place)
    if len(rows) != size:
        raise InputError(f"{place}: has {len(rows)} rows for {size} locations")
    for index, row in enumerate(rows):
        if len(row) != size:
            raise InputError(f"{place}[{index}]: has {len(row)} entries, but there are {size} rows")
    matrix = np.array(rows, dtype=float)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def check_probabilities(probabilities: list[float], place: str) -> None:
    if probabilities and abs(sum(probabilities) - 1) > 1e-5:
        raise InputError(f"{place}: the probabilities add up to {sum(probabilities):g}, not 1")


def check_equally_likely(probabilities: list[float], place: str) -> None:
    check_probabilities(probabilities, place)
    if probabilities and max(probabilities) - min(probabilities) > 1e-9:
        raise InputError(f"{place}: the probabilities must be equal here; list a likelier scenario several times")


def check_members(members: list[int], allowed: range, noun: str, place: str) -> tuple[int, ...]:
    """Numbers from a range, none of which stands twice."""
    for index, member in enumerate(members):
        if member not in allowed:
            raise InputError(f"{place}[{index}]: {member} is no {noun}; they run from {allowed[0]} to {allowed[-1]}")
    if len(set(members)) < len(members):
        twice = next(member for member in members if members.count(member) > 1)
        raise InputError(f"{place}: {noun} {twice} stands twice")
    return tuple(members)


def _first_fault(schema: type[Schema], error: ValidationError, noun: str) -> tuple[tuple[int | str, ...], str]:
    # A misspelt field is also a missing one, and the misspelling is the better clue.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    path = fault["loc"]
    match fault["type"]:
        case "extra_forbidden":
            return path, f"unknown {noun} {suggestion(str(path[-1]), _names_at(schema, path[:-1]))}"
        case "missing":
            return path, "is missing"
        case "model_type":
            return path, "should be an object, in braces"
        case "value_error":
            return path, str(fault["ctx"]["error"])
    cause = fault["msg"].removeprefix("Input ").replace("tuple", "list").replace("Tuple", "List")
    cause = cause[0].lower() + cause[1:].replace(" after validation", "")
    shown = "" if isinstance(fault["input"], list | tuple | dict) else f", not {fault['input']!r:.40}"
    return path, cause + shown


def _names_at(schema: Any, path: tuple[int | str, ...]) -> list[str]:
    """The field names of the object that `path` leads to."""
    if isinstance(schema, type) and issubclass(schema, Schema):
        steps = tuple(step for step in path if isinstance(step, str))
        if not steps:
            return list(schema.model_fields)
        if steps[0] not in schema.model_fields:  # it names one member of a union
            return _names_at(schema, steps[1:]) if steps[0] == schema.__name__ else []
        return _names_at(schema.model_fields[str(steps[0])].annotation, steps[1:])
    if get_origin(schema) is dict:
        return _names_at(get_args(schema)[1], path[1:])
    return [name for inner in get_args(schema) for name in _names_at(inner, path)]
