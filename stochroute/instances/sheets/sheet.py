"""A table with named columns. It reads a column as a whole, since one cell often settles how to read the others."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.schema import LARGEST, Schema
from stochroute.instances.sheets import values
from stochroute.instances.sheets.cells import Cells, Row, Typed
from stochroute.instances.sheets.headers import MINUTES, PERCENT, Header, check_header, factor_of

Value = TypeVar("Value")

_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_TRUTHS = dict.fromkeys(("yes", "y", "true", "t", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0"), False
)


class Dialect(Schema):
    """What settles a file that can be read in two ways."""

    encoding: str | None = Field(default=None, description="Such as cp1250. By default it is detected.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark in 1,234 or 1.234.")
    date_order: Literal["dmy", "mdy"] | None = Field(default=None, description="Whether 01/02/2026 has its day first.")
    time_unit: Literal["minutes", "hours"] | None = Field(
        default=None, description="Of a time of day that is a bare number."
    )


@dataclass(frozen=True)
class Sheet:
    source: str
    kind: str
    headings: list[str]
    columns: dict[str, int]
    rows: list[Row]
    dialect: Dialect
    separator: str | None
    skipped: tuple[int, ...] = ()
    """The numbers of the rows that are comments, totals or the header again."""

    @classmethod
    def of(cls, cells: Cells, header: Header, dialect: Dialect) -> "Sheet":
        check_header(cells, header)
        headings, rows, skipped = cells.rows[header.at].cells, [], []
        for row in cells.rows[header.at + 1 :]:
            first = next(filter(None, row.cells))
            is_comment = first.startswith("#") and len(row.cells) == 1
            if is_comment or row.cells == headings or _SUMMARY.fullmatch(first):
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
        return cls(
            cells.source, header.layout.name, headings, header.columns, rows, dialect, cells.separator, (*skipped,)
        )

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, wanted: list[bool]) -> "Sheet":
        return replace(self, rows=[row for row, keep in zip(self.rows, wanted, strict=True) if keep])

    def heading(self, field: str) -> str:
        return self.headings[self.columns[field]]

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.source}, row {self.rows[index].number}: {cause}")

    def describe(self) -> str:
        used = ", ".join(
            f'{field} from "{self.heading(field)}"' for field in sorted(self.columns, key=self.columns.__getitem__)
        )
        unused = ", ".join(
            f'"{each}"' for at, each in enumerate(self.headings) if each and at not in self.columns.values()
        )
        text = f"{self.source}: {len(self):,} rows of {self.kind}, with {used}."
        text += f" Not used: {unused}." if unused else ""
        skipped = ", ".join(map(str, self.skipped[:10]))
        return text + (f" Passed over as a total, comment or header: row {skipped}." if skipped else "")

    def cells(self, field: str) -> list[str]:
        at = self.columns[field]
        return [row.cells[at] if at < len(row.cells) else "" for row in self.rows]

    def parsed(
        self, field: str, parse: Callable[[str], Value | None], expected: str, blank: Value | None = None
    ) -> list[Value]:
        """`blank` is what an empty cell means, if that is allowed."""
        known: dict[tuple[type, str], Value | None] = {}
        found = []
        for index, cell in enumerate(self.cells(field)):
            if (key := (type(cell), cell)) not in known:
                known[key] = parse(cell) if cell else blank
            if (value := known[key]) is None:
                cause = f'is "{cell:.40}", which is not {expected}' if cell else "is empty"
                raise self.error(index, f'"{self.heading(field)}" {cause}')
            found.append(value)
        return found

    def texts(self, field: str) -> list[str]:
        """Names that differ only in case are one name, spelt as it first appears."""
        spellings: dict[str, str] = {}
        return self.parsed(field, lambda cell: spellings.setdefault(cell.casefold(), str(cell)), "a name")

    def wholes(self, field: str) -> list[int]:
        return self.parsed(
            field, lambda cell: int(cell) if re.fullmatch("[0-9]{1,9}", cell) else None, "a whole number"
        )

    def truths(self, field: str) -> list[bool]:
        return self.parsed(field, lambda cell: _TRUTHS.get(cell.casefold()), "yes or no", blank=False)

    def numbers(
        self,
        field: str,
        units: Mapping[str, float] | None = None,
        within: tuple[float, float] = (0, LARGEST),
        blank: float | None = None,
    ) -> Floats:
        """In the unit that `units` calls 1. A cell's own unit outranks the heading's."""
        units, (low, high) = units or {}, within
        usual, decimal = factor_of(self.heading(field), units) or 1.0, self._decimal(field, small=high < 1000)

        def parse(cell: str) -> float | None:
            digits, unit = _without_unit(cell, units)
            value = values.number(digits, "." if isinstance(cell, Typed) else decimal)
            if value is not None:
                value *= units.get(unit, usual)
            elif units is MINUTES and cell[-1].isdigit():
                value = values.clock(cell)
            return value if value is not None and low <= value <= high else None

        expected = f"a number from {low:g} to {high:g}" + ("; write a percentage with %" if units is PERCENT else "")
        return np.array(self.parsed(field, parse, expected, blank))

    def _decimal(self, field: str, small: bool) -> str:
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
            return next(iter(self._marks))
        if "," not in cell and self.separator != ";" and not self._marks:
            return "."
        cause = f'"{self.heading(field)}" is "{cell}", whose mark may be a decimal one or stand between thousands'
        raise self.error(index, f"{cause}; give --decimal point or --decimal comma")

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that are surely in use in the table."""
        cells = (cell for row in self.rows[:1000] for cell in row.cells if _is_marked(cell))
        return set(filter(None, map(values.sure_decimal, cells)))

    def clocks(self, field: str, beside: str) -> Floats:
        """Minutes after midnight. Bare numbers are judged together with those `beside` them, a window's other end."""
        cells = {*self.cells(field), *self.cells(beside)}
        decimal = self._decimal(field, small=False)
        bare = [number for cell in cells if (number := values.number(cell, decimal)) is not None]
        stated = MINUTES.get(self.dialect.time_unit or "") or factor_of(self.heading(field), MINUTES)
        military = not stated and any(re.fullmatch(r"0\d{3}", cell) for cell in cells)
        unclear = bool(bare) and not stated and not military and not 24 < max(bare) <= 1440

        def parse(cell: str) -> float | None:
            if military and cell.isdigit():
                return values.clock(f"{cell[:-2] or 0}:{cell[-2:]}")
            if (number := values.number(cell, decimal)) is None:
                return values.clock(cell)
            return number * (stated or 1) if 0 <= number <= LARGEST and not (unclear and number) else None

        return np.array(self.parsed(field, parse, "a time such as 08:30; for bare numbers, give --time-unit"))

    def dates(self, field: str) -> list[date]:
        readings = self.parsed(field, lambda cell: values.dates(cell) or None, "a date such as 2026-03-31")
        sure = (order for each in readings if len(each) == 1 for order in each if order != "any")
        settled = next(sure, None)
        order = self.dialect.date_order or settled
        found = []
        for index, each in enumerate(readings):
            meanings = {each["any"]} if "any" in each else {day for name, day in each.items() if order in (None, name)}
            if len(meanings) != 1:
                doubt = "may have its day or its month first; give --date-order dmy or --date-order mdy"
                cause = doubt if meanings else f"is no date in the order {order}, which holds for this column"
                raise self.error(index, f'"{self.cells(field)[index]}" {cause}')
            found.append(meanings.pop())
        return found


def _is_marked(cell: str) -> bool:
    return ("." in cell or "," in cell) and not isinstance(cell, Typed)


def _without_unit(cell: str, units: Mapping[str, float]) -> tuple[str, str]:
    found = re.fullmatch(r"(.*\d) ?([a-z]+|%)", cell, re.IGNORECASE) if units else None
    return (found[1], found[2].lower()) if found and found[2].lower() in units else (cell, "")
