"""A table with named columns. It reads a column as a whole, since one cell often settles how to read the others."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from datetime import date
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field, field_validator

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.schema import LARGEST, Schema
from stochroute.instances.sheets import durations, values
from stochroute.instances.sheets.cells import Cells, Row, Typed, column_letters, is_error
from stochroute.instances.sheets.headers import MINUTES, PERCENT, Header, check_header, holds_units, unit_in

Value = TypeVar("Value")

_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
WARNING = "Warning: "
"""How a sentence starts that tells of a likely mistake in a table."""

_MOST_LISTED = 10
_NO_VALUE = ("NULL", "null", "NaN", "nan", "N/A", "n/a", "<NA>", "\\N")
"""What programs write where they have no value."""
_TRUTHS = dict.fromkeys(("yes", "y", "true", "t", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0"), False
)


class Notation(Schema):
    """What settles a file whose letters, numbers or dates can be read in two ways."""

    encoding: str | None = Field(default=None, description="Such as cp1250. By default it is detected.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark in 1,234 or 1.234.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Whether 01/02/2026 has its day first."
    )


class Dialect(Notation):
    """The same, and its times of day."""

    time_unit: Literal["minutes", "hours", "hhmm"] | None = Field(
        default=None, description="Of a time of day that is a bare number."
    )
    clock: int | None = Field(
        default=None, description="12 or 24: whether a window such as 1-4 lies in the afternoon, or at night."
    )

    @field_validator("clock")
    @classmethod
    def _is_a_clock(cls, clock: int) -> int:
        if clock not in (12, 24):
            raise ValueError(f"should be 12 or 24, not {clock}")
        return clock


def listed(items: Sequence[object]) -> str:
    """Name the first few items, and count the rest."""
    text = ", ".join(map(str, items[:_MOST_LISTED]))
    return text if len(items) <= _MOST_LISTED else f"{text} and {len(items) - _MOST_LISTED:,} more"


@dataclass(frozen=True)
class Sheet:
    source: str
    kind: str
    headings: list[str]
    columns: dict[str, int]
    rows: list[Row]
    dialect: Dialect
    separator: str | None
    say: Callable[[str], None] = lambda _: None
    """Told each choice that the reading makes."""
    skipped: tuple[int, ...] = ()
    """The numbers of the rows that are titles, comments, totals or the header again."""
    unit_row: tuple[str, ...] = ()
    read: set[int] = dataclass_field(default_factory=set)
    """The columns that have been read so far, from this sheet or from a part of it."""

    @classmethod
    def of(cls, cells: Cells, header: Header, dialect: Dialect, say: Callable[[str], None]) -> "Sheet":
        check_header(cells, header)
        headings = cells.rows[header.at].cells
        rows = []
        skipped = [row.number for row in cells.rows[: header.at]]
        below = cells.rows[header.at + 1 :]
        units = below.pop(0).cells if below and holds_units(below[0]) else []
        for row in below:
            first = next(filter(None, row.cells))
            is_comment = first.startswith("#") and len(row.cells) == 1 and not is_error(first)
            is_total = _SUMMARY.fullmatch(first) and (
                row is cells.rows[-1] or sum(map(bool, row.cells)) < len(header.columns)
            )
            if is_comment or is_total or row.cells == headings:
                skipped.append(row.number)
            elif len(row.cells) > len(headings) and cells.separator:
                raise InputError(
                    f"{cells.source}, row {row.number}: has {len(row.cells)} cells under {len(headings)} headings; "
                    f'a cell that holds "{cells.separator}" needs quotation marks'
                )
            else:
                rows.append(row)
        if not rows:
            raise InputError(f"{cells.source}: has a header, but no rows below it")
        kind = header.layout.name
        separator = cells.separator
        return cls(cells.source, kind, headings, header.columns, rows, dialect, separator, say, (*skipped,), (*units,))

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, wanted: list[bool]) -> "Sheet":
        return replace(self, rows=[row for row, keep in zip(self.rows, wanted, strict=True) if keep])

    def heading(self, field: str) -> str:
        return self.headings[self.columns[field]]

    def caption(self, field: str) -> str:
        """The heading, with the unit that stands below it."""
        unit = "".join(self.unit_row[self.columns[field] :][:1]).strip("()[]")
        return f"{self.heading(field)} ({unit})" if unit else self.heading(field)

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.rows[index].number}"

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.place(index)}: {cause}")

    def warn(self, index: int, doubt: str) -> None:
        self.say(f"{WARNING}{self.place(index)}: {doubt}.")

    def cells(self, field: str) -> list[str]:
        """A look at a column, which does not count as reading it."""
        at = self.columns[field]
        return [row.cells[at] if at < len(row.cells) else "" for row in self.rows]

    def parsed(
        self, field: str, parse: Callable[[str], Value | None], expected: str, blank: Value | None = None
    ) -> list[Value]:
        """`blank` is what an empty cell means, if that is allowed."""
        self.read.add(self.columns[field])
        known: dict[tuple[str, str | None], Value | None] = {}
        found = []
        for index, cell in enumerate(self.cells(field)):
            if (key := (cell, getattr(cell, "suffix", None))) not in known:
                if is_error(cell):
                    raise self._failed_formula(index, field)
                known[key] = parse(cell) if cell else blank
            if (value := known[key]) is None:
                cause = f'is "{cell:.40}", which is not {expected}' if cell else "is empty"
                cause += ", or a formula whose value was never stored" * (not cell and self.separator is None)
                raise self.error(index, f'"{self.heading(field)}" {cause}')
            found.append(value)
        return found

    def _failed_formula(self, index: int, field: str) -> InputError:
        cell = f"{column_letters(self.columns[field])}{self.rows[index].number}"
        cause = f'"{self.heading(field)}" holds the error {self.cells(field)[index]} in cell {cell}'
        return self.error(index, f"{cause}; mend its formula, or type the value")

    def texts(self, field: str) -> list[str]:
        """Names that differ only in case, or as 23 and 23.0 do, are one name, spelt as it first appears."""
        spellings: dict[str, str] = {}

        def parse(cell: str) -> str | None:
            key = re.sub(r"^([0-9]+)[.,]0$", r"\1", cell.casefold())
            return None if cell in _NO_VALUE else spellings.setdefault(key, str(cell))

        return self.parsed(field, parse, "a name, but stands for a missing one; type the name")

    def labels(self, field: str) -> list[str]:
        """Text that may be left out, in a cell or as a whole column."""
        return self.parsed(field, str, "text", blank="") if field in self else [""] * len(self)

    def truths(self, field: str) -> list[bool]:
        return self.parsed(field, lambda cell: _TRUTHS.get(cell.casefold()), "yes or no", blank=False)

    def numbers(
        self,
        field: str,
        units: Mapping[str, float] | None = None,
        within: tuple[float, float] = (0, LARGEST),
        blank: float | None = None,
        given: str | None = None,
        colon: durations.Colon | None = None,
    ) -> Floats:
        """In the unit that `units` calls 1. A cell's own unit outranks the heading's.

        A matrix has places for headings, so its unit is `given`, and so is the meaning of a `colon`.
        """
        units = units or {}
        low, high = within
        unit = unit_in(self.caption(field), units) if given is None else given
        what = field if given is None else self.kind
        decimal = self.decimal_mark(field, small=high < 1000)
        if units.get(unit or "", 1) != 1:
            self.say(f'{self.source}: converted the {what} from "{unit}".')
        if units is MINUTES and durations.first_with_colon(self.cells(field)):
            if given is None:
                colon = durations.colon_in_column(self.cells(field), self.caption(field), unit)
            self.say(f"{self.source}: read the {what} as {colon}; a heading that says h:mm or mm:ss settles that.")

        def parse(cell: str) -> float | None:
            digits, own_unit = _without_unit(cell, units)
            value = values.number(digits, "." if isinstance(cell, Typed) else decimal)
            if value is not None:
                value *= units.get(own_unit or unit or "", 1)
            elif units is MINUTES:
                value = durations.duration(cell, colon)
            return value if value is not None and low <= value <= high else None

        expected = f"a number from {low:g} to {high:g}"
        if units is PERCENT:
            expected += "; write a percentage with %"
        if units is MINUTES:
            expected += ", or a duration such as 0:05:30; for 5:30, write h:mm or mm:ss in the heading"
        return np.array(self.parsed(field, parse, expected, blank))

    def decimal_mark(self, field: str, small: bool = False) -> str:
        """A `small` quantity has no thousands, so any mark is its decimal one."""
        if self.dialect.decimal:
            return "." if self.dialect.decimal == "point" else ","
        marked = {at: cell for at, cell in enumerate(self.cells(field)) if _is_marked(cell)}
        sure = (values.sure_decimal(_without_unit(cell, MINUTES | PERCENT)[0]) for cell in marked.values())
        if not marked or (mark := next(filter(None, sure), None)):
            return mark if marked and mark else "."
        index, cell = next(iter(marked.items()))
        if small or values.number(cell, ".") is None:
            return "," if "," in cell else "."
        if len(self._marks) == 1:
            mark = next(iter(self._marks))
            self.say(
                f'{self.source}: read "{cell}" as {values.number(cell, mark):g}, as other cells suggest (--decimal).'
            )
            return mark
        if "," not in cell and self.separator != ";" and not self._marks:
            return "."
        cause = f'"{self.heading(field)}" is "{cell}", whose mark may be a decimal one or stand between thousands'
        raise self.error(index, f"{cause}; give --decimal point or --decimal comma")

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that are surely in use in the table."""
        cells = (cell for row in self.rows[:1000] for cell in row.cells if _is_marked(cell))
        return set(filter(None, map(values.sure_decimal, cells)))

    def dates(self, field: str) -> list[date]:
        texts = self.parsed(field, lambda cell: cell if values.dates(cell) else None, "a date such as 2026-03-31")
        return self.in_one_order(texts, range(len(self)))

    def in_one_order(self, texts: list[str], rows: Sequence[int]) -> list[date]:
        """Read the dates that stand in these rows, in the one order of day, month and year that fits them all."""
        known = {text: values.dates(text) for text in set(texts)}
        orders = [self.dialect.date_order] if self.dialect.date_order else ["dmy", "mdy", "ymd"]
        for row, text in zip(rows, texts, strict=True):
            if not (fitting := [order for order in orders if order in known[text] or "any" in known[text]]):
                raise self.error(row, f'"{text}" is no date in the order {" or ".join(orders)}')
            orders = fitting
        found = []
        for row, text in zip(rows, texts, strict=True):
            meanings = {known[text].get("any") or known[text][order] for order in orders}
            if len(meanings) > 1:
                doubt = f"may have its day or its month first; give --date-order {' or '.join(orders)}"
                raise self.error(row, f'"{text}" {doubt}')
            found.append(meanings.pop())
        return found


def _is_marked(cell: str) -> bool:
    return ("." in cell or "," in cell) and not isinstance(cell, Typed)


def _without_unit(cell: str, units: Mapping[str, float]) -> tuple[str, str]:
    if isinstance(cell, Typed) and cell.suffix in units:
        return cell.removesuffix("%"), cell.suffix
    found = re.fullmatch(r"(.*\d) ?([a-z]+|%)", cell, re.IGNORECASE) if units else None
    return (found[1], found[2].lower()) if found and found[2].lower() in units else (cell, "")
