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
from stochroute.instances.sheets.headers import MINUTES, PERCENT, Header, check_header, holds_units, unit_in
from stochroute.instances.times import clock

Value = TypeVar("Value")

_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum:?", re.IGNORECASE)
_DATED = re.compile(r"\d{4}-\d\d-\d\d[T ]")
_TRUTHS = dict.fromkeys(("yes", "y", "true", "t", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0"), False
)


class Dialect(Schema):
    """What settles a file that can be read in two ways."""

    encoding: str | None = Field(default=None, description="Such as cp1250. By default it is detected.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="The decimal mark in 1,234 or 1.234.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Whether 01/02/2026 has its day first."
    )
    time_unit: Literal["minutes", "hours", "hhmm"] | None = Field(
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
    say: Callable[[str], None] = lambda _: None
    """Told each choice that the reading makes."""
    skipped: tuple[int, ...] = ()
    """The numbers of the rows that are comments, totals or the header again."""
    unit_row: tuple[str, ...] = ()

    @classmethod
    def of(cls, cells: Cells, header: Header, dialect: Dialect, say: Callable[[str], None]) -> "Sheet":
        check_header(cells, header)
        headings, rows, skipped = cells.rows[header.at].cells, [], []
        below = cells.rows[header.at + 1 :]
        units = below.pop(0).cells if below and holds_units(below[0]) else []
        for row in below:
            first = next(filter(None, row.cells))
            is_comment = first.startswith("#") and len(row.cells) == 1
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
        kind, separator = header.layout.name, cells.separator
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

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.source}, row {self.rows[index].number}: {cause}")

    def describe(self) -> str:
        used = ", ".join(
            f'{field} from "{self.caption(field)}"' for field in sorted(self.columns, key=self.columns.__getitem__)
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
                cause += ", or a formula whose value was never stored" * (not cell and self.separator is None)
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
        given: str | None = None,
    ) -> Floats:
        """In the unit that `units` calls 1. A cell's own unit outranks the heading's, or one `given` instead."""
        units, (low, high), heading = units or {}, within, self.caption(field)
        unit, decimal = unit_in(heading, units) if given is None else given, self._decimal(field, small=high < 1000)
        if units.get(unit or "", 1) != 1:
            self.say(f'{self.source}: converted the {self.kind if given is not None else field} from "{unit}".')

        def parse(cell: str) -> float | None:
            digits, own_unit = _without_unit(cell, units)
            value = values.number(digits, "." if isinstance(cell, Typed) else decimal)
            if value is not None:
                value *= units.get(own_unit or unit or "", 1)
            elif units is MINUTES:
                value = _duration(cell, heading, unit)
            return value if value is not None and low <= value <= high else None

        expected = f"a number from {low:g} to {high:g}" + ("; write a percentage with %" if units is PERCENT else "")
        expected += ", or a duration such as 0:05:30" * (units is MINUTES)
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

    def spans(self) -> tuple[Floats, Floats]:
        """Minutes after midnight, from the columns `start` and `end`, or from one `window` such as 08:00-11:00."""
        if "start" in self and "end" in self:
            parse = self._clock_reader({*self.cells("start"), *self.cells("end")})
            expected = "a time such as 08:30; for bare numbers, give --time-unit"
            starts, ends = (np.array(self.parsed(field, parse, expected)) for field in ("start", "end"))
        elif "window" in self:
            starts, ends = np.transpose(self.parsed("window", values.time_span, "a window such as 08:00-11:00"))
        else:
            raise self.error(0, 'a window needs a start and an end; name their columns with --column "start=HEADING"')
        ends = np.where((ends == 0) & (starts > 0), 1440, ends)
        for row in np.flatnonzero(ends < starts)[:1]:
            raise self.error(row, f"it ends at {clock(ends[row])}, before it starts at {clock(starts[row])}")
        return starts, ends

    def _clock_reader(self, cells: set[str]) -> Callable[[str], float | None]:
        """Bare numbers are judged all together. A date before each time is dropped, if it is always the same."""
        decimal, dates = self._decimal("start", small=False), {cell[:10] for cell in cells if _DATED.match(cell)}
        bare = {cell: number for cell in cells if (number := values.number(cell, decimal)) is not None}
        unit = self.dialect.time_unit or _time_unit(bare, unit_in(self.caption("start"), MINUTES))

        def parse(cell: str) -> float | None:
            if cell not in bare:
                return values.clock(cell[11:] if len(dates) == 1 and _DATED.match(cell) else cell)
            if unit == "hhmm":
                return values.hhmm(cell)
            return bare[cell] * MINUTES[unit] if unit and 0 <= bare[cell] <= LARGEST else None

        return parse

    def dates(self, field: str) -> list[date]:
        readings = self.parsed(field, lambda cell: values.dates(cell) or None, "a date such as 2026-03-31")
        orders = [self.dialect.date_order] if self.dialect.date_order else ["dmy", "mdy", "ymd"]
        for index, each in enumerate(readings):
            if not (fitting := [order for order in orders if order in each or "any" in each]):
                raise self.error(index, f'"{self.cells(field)[index]}" is no date in the order {" or ".join(orders)}')
            orders = fitting
        found = [{each.get("any") or each[order] for order in orders} for each in readings]
        for index, meanings in enumerate(found):
            if len(meanings) > 1:
                doubt = f"may have its day or its month first; give --date-order {' or '.join(orders)}"
                raise self.error(index, f'"{self.cells(field)[index]}" {doubt}')
        return [meanings.pop() for meanings in found]


def _time_unit(bare: Mapping[str, float], stated: str | None) -> str | None:
    """What bare times of day count. None if they could be hours, or 800 could be eight o'clock."""
    as_clocks = [values.hhmm(cell) if cell.isdigit() else None for cell in bare]
    are_clocks, latest = all(each is not None and each <= 1440 for each in as_clocks), max(bare.values(), default=0)
    if are_clocks and (
        any(re.fullmatch(r"0\d{3}", cell) for cell in bare) or (latest > 1440 and stated in (None, "hrs"))
    ):
        return "hhmm"
    if stated and not (MINUTES[stated] == 60 and latest > 100):
        return stated
    on_quarters = are_clocks and all((each or 0) % 15 == 0 for each in as_clocks)
    return "minutes" if 24 < latest <= 1440 and not on_quarters and not stated else None


def _duration(cell: str, heading: str, unit: str | None) -> float | None:
    """5:30 is minutes and seconds, or hours and minutes, as the heading says. 0:30 alone is half an hour."""
    minutes = values.clock(cell) if cell[-1].isdigit() else None
    if minutes is None or cell.count(":") != 1 or "h:m" in heading.lower() or MINUTES.get(unit or "") == 60:
        return minutes
    return minutes / 60 if "m:s" in heading.lower() or (unit and minutes >= 60) else minutes if minutes < 60 else None


def _is_marked(cell: str) -> bool:
    return ("." in cell or "," in cell) and not isinstance(cell, Typed)


def _without_unit(cell: str, units: Mapping[str, float]) -> tuple[str, str]:
    found = re.fullmatch(r"(.*\d) ?([a-z]+|%)", cell, re.IGNORECASE) if units else None
    return (found[1], found[2].lower()) if found and found[2].lower() in units else (cell, "")
