"""The core file. HiGHS reads it, but passes over faults in silence, so each line is checked here first."""

import math
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from stochroute.arrays import Flags
from stochroute.errors import InputError
from stochroute.instances.limits import MODEL_VARIABLES, check_count
from stochroute.instances.lines import Line
from stochroute.instances.twostage.data import Core
from stochroute.instances.twostage.smps.sections import Section, found, number, pairs, sections_in

_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "INDICATORS": "indicator constraints",
}
_BOUNDS_WITH_A_VALUE = ("UP", "LO", "FX", "LI", "UI")
_BOUNDS_WITHOUT = {**dict.fromkeys(("FR", "MI", "PL"), (-math.inf, math.inf)), "BV": (0.0, 1.0)}
_MARK = "_"  # before a column's name, or HiGHS would take one called NAME for a heading

_Seen = dict[tuple[str, str], float]
"""The values of one section so far, by their column or section, and their row."""


@dataclass
class Outline:
    """What the other two files refer to, and HiGHS does not keep. The first row of type N is the objective."""

    row_types: dict[str, str] = field(default_factory=dict)
    columns: dict[str, None] = field(default_factory=dict)
    right_hand_sides: dict[str, float] = field(default_factory=dict)
    set_names: dict[str, str] = field(default_factory=dict)
    """By section."""

    @property
    def objective(self) -> str | None:
        return next((name for name, kind in self.row_types.items() if kind == "N"), None)


@dataclass(frozen=True)
class CoreFile:
    core: Core
    outline: Outline

    def with_first_stage(self, is_first: Flags) -> "CoreFile":
        """Those columns come first."""
        core = self.core
        order = np.argsort(~is_first, kind="stable")
        arrays = {name: getattr(core, name)[order] for name in ("integer", "costs", "lower", "upper")}
        names = tuple(core.column_names[at] for at in order)
        columns = np.argsort(order)[core.columns]
        core = replace(core, first_stage=int(is_first.sum()), column_names=names, columns=columns, **arrays)
        return replace(self, core=core)


def read_core(text: str, source: str) -> CoreFile:
    outline = Outline()
    checked = []
    for section in sections_in(text, source, _SECTIONS, _REFUSED):
        checked += _checked(section, outline)
    if outline.objective is None or not outline.columns:
        raise InputError(f"{source}: needs an objective, which is a row of type N, and a section COLUMNS")
    check_count(len(outline.columns), MODEL_VARIABLES, "columns", source, "make the model of one scenario smaller")
    return CoreFile(_core_of(_read_with_highs([*checked, "ENDATA"], source)), outline)


def _checked(section: Section, outline: Outline) -> list[str]:
    """The section's lines in free MPS."""
    name, *rest = section.words
    if name == "NAME":
        return ["NAME core"]
    if name == "OBJSENSE":
        sense = " ".join([*rest, *(line.text.upper() for line in section.lines)])
        if sense[:3] not in ("MIN", "MAX"):
            raise section.heading.error("OBJSENSE needs MIN or MAX")
        return [name, f" {sense[:3]}"]
    if name == "BOUNDS":
        return [name, *_last_bounds([_bound(line, outline) for line in section.lines])]
    seen: _Seen = {}
    check = {"ROWS": _row, "COLUMNS": _entries}.get(name, _limits)
    lines = (check(line, name, outline, seen) for line in section.lines)
    return [name, *(" " + " ".join(words) for words in lines if len(words) > 1)]


def _row(line: Line, _: str, outline: Outline, seen: _Seen) -> list[str]:
    kind, *names = line.text.split()
    if kind.upper() not in ("N", "E", "L", "G") or len(names) != 1:
        raise line.error("expected a row's type, which is N, E, L or G, and its name; names cannot have spaces")
    if names[0] in outline.row_types:
        raise line.error(f'the row "{names[0]}" stands twice')
    outline.row_types[names[0]] = kind.upper()
    return [kind.upper(), names[0]]


def _entries(line: Line, _: str, outline: Outline, seen: _Seen) -> list[str]:
    column, *words = line.text.split()
    marks = [word.strip("'").upper() for word in words]
    if marks[:1] == ["MARKER"]:
        if marks[1:] not in (["INTORG"], ["INTEND"]):
            raise line.error("expected the marker 'INTORG' or 'INTEND'")
        return ["marker", "'MARKER'", f"'{marks[1]}'"]
    if column in outline.columns and column != next(reversed(outline.columns)):
        raise line.error(f'the entries of the column "{column}" must stand together')
    outline.columns[column] = None
    return [_MARK + column, *_values(line, column, words, outline, seen)]


def _limits(line: Line, section: str, outline: Outline, seen: _Seen) -> list[str]:
    """Right-hand sides and ranges. The name of their set may be left out."""
    words = line.text.split()
    if len(words) % 2:
        _check_set(words.pop(0), section, outline, line)
    values = _values(line, section, words, outline, seen, are_limits=True)
    if section == "RHS":
        outline.right_hand_sides |= zip(values[::2], map(float, values[1::2]), strict=True)
    return [f"{section}_set", *values]


def _values(
    line: Line, owner: str, words: list[str], outline: Outline, seen: _Seen, are_limits: bool = False
) -> list[str]:
    checked = []
    for row, word in pairs(line, words):
        found(row, outline.row_types, "row", line)
        value = number(line, word, are_limits)
        if (owner, row) not in seen:
            checked += [row, repr(value)]
        if seen.setdefault((owner, row), value) != value:
            line.warn(f'"{owner}" has a second value for the row "{row}", and the first one is taken')
    return checked


def _bound(line: Line, outline: Outline) -> tuple[str, str, float]:
    """Its column, its type, and its value if it has one."""
    kind, *words = line.text.split()
    kind = kind.upper()
    if kind not in (*_BOUNDS_WITH_A_VALUE, *_BOUNDS_WITHOUT):
        known = ", ".join((*_BOUNDS_WITH_A_VALUE, *_BOUNDS_WITHOUT))
        raise line.error(f'bounds of type "{kind:.10}" are not supported; the types are {known}')
    has_value = kind in _BOUNDS_WITH_A_VALUE or len(words) == 3
    value = number(line, words.pop(), is_a_limit=True) if has_value and len(words) > 1 else None
    if len(words) not in (1, 2) or (has_value and value is None):
        raise line.error("expected a bound's type, its set, a column and a number")
    if len(words) == 2:
        _check_set(words[0], "BOUNDS", outline, line)
    found(words[-1], outline.columns, "column", line)
    return words[-1], kind, value or 0.0


def _last_bounds(bounds: list[tuple[str, str, float]]) -> list[str]:
    """One line for each side of a column. A later bound replaces an earlier one, where HiGHS would keep the first."""
    integers = {column for column, kind, _ in bounds if kind in ("BV", "LI", "UI")}
    sides: dict[tuple[str, str], float] = {}
    for column, kind, value in bounds:
        lower, upper = _BOUNDS_WITHOUT.get(kind, (value, value))
        if kind not in ("UP", "UI", "PL"):
            sides[column, "LI" if column in integers else "LO"] = lower
        if kind not in ("LO", "LI", "MI"):
            sides[column, "UI" if column in integers else "UP"] = upper
    return [f" {kind} BOUNDS_set {_MARK}{column} {value!r}" for (column, kind), value in sides.items()]


def _check_set(name: str, section: str, outline: Outline, line: Line) -> None:
    if (first := outline.set_names.setdefault(section, name)).upper() != name.upper():
        raise line.error(f'{section} has a second set "{name}" beside "{first}"; keep one')


def _read_with_highs(lines: list[str], source: str) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)  # the least that it allows
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "core.mps"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            raise InputError(f"{source}: HiGHS cannot read it; are its sections in the order {', '.join(_SECTIONS)}?")
    return highs.getLp()


def _core_of(model: Any) -> Core:
    matrix = model.a_matrix_
    kinds = [int(kind) for kind in model.integrality_]
    return Core(
        sense="min" if int(model.sense_) == 1 else "max",
        first_stage=0,
        column_names=tuple(name.removeprefix(_MARK) for name in model.col_names_),
        row_names=tuple(model.row_names_),
        integer=np.array(kinds or [0] * model.num_col_, dtype=bool),
        rows=np.array(matrix.index_, dtype=np.int64),
        columns=np.repeat(np.arange(model.num_col_), np.diff(matrix.start_)),
        coefficients=np.array(matrix.value_, dtype=float),
        costs=np.array(model.col_cost_, dtype=float),
        offset=np.array([model.offset_]),
        lower=np.array(model.col_lower_, dtype=float),
        upper=np.array(model.col_upper_, dtype=float),
        row_lower=np.array(model.row_lower_, dtype=float),
        row_upper=np.array(model.row_upper_, dtype=float),
    )
