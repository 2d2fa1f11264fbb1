"""A square table of distances or times, with the places' names along both edges."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.limits import check_locations
from stochroute.instances.sheets.cells import Cells, Row
from stochroute.instances.sheets.headers import KILOMETRES, MINUTES, unit_in, words_of
from stochroute.instances.sheets.sheet import Dialect, Sheet

DISTANCES, TIMES = "distances", "times"
_WORDS = {DISTANCES: {"distance", "distances", "dist"}, TIMES: {"time", "times", "duration", "durations"}}
_UNITS = {DISTANCES: KILOMETRES, TIMES: MINUTES}


def place_key(name: str) -> str:
    """A postcode is the same place with and without its leading zeros."""
    return name.lstrip("0") or "0" if name.isdigit() else name.casefold()


@dataclass(frozen=True)
class Matrix:
    source: str
    kind: str
    index: dict[str, int]
    """By `place_key`."""
    values: Floats
    """In kilometres or minutes, from a row to a column."""

    def describe(self) -> str:
        return f"{self.source}: {self.kind} between {len(self.index):,} places, from a row to a column."


def _aligned(rows: list[Row]) -> list[Row]:
    """Without the empty columns to the left of the last row."""
    margin = next(at for at, cell in enumerate(rows[-1].cells) if cell) if rows else 0
    return [row if any(row.cells[:margin]) else Row(row.number, row.cells[margin:]) for row in rows]


def matrix_header(cells: Cells) -> int | None:
    """Where the row of names stands, if the table looks like a matrix."""
    rows = _aligned(cells.rows)
    for at, row in enumerate(rows[:30]):
        names, below = set(map(place_key, filter(None, row.cells))), rows[at + 1 :]
        if len(names & {place_key(each.cells[0]) for each in below}) > max(1, len(below) / 2):
            return at
    return None


def read_matrix(cells: Cells, kind: str | None, dialect: Dialect, say: Callable[[str], None]) -> Matrix:
    """Without a `kind`, the corner cell, a title, or the name of the sheet or file has to tell it."""
    if (at := matrix_header(cells)) is None:
        raise InputError(f"{cells.source}: a matrix needs the places' names in its first row and its first column")
    head, *rows = _aligned(cells.rows)[at:]
    check_locations(len(rows), cells.source)
    width = max(len(row.cells) for row in rows)
    corner, *names = head.cells if len(head.cells) >= width else ["", *head.cells]  # R leaves the corner out
    if len(names) + 1 < width:
        raise InputError(f"{cells.source}, row {head.number}: has fewer names than the rows below have entries")
    column = _positions(names, cells.source)
    rows = [row for row in rows if place_key(row.cells[0]) in column]  # a total or a remark is on one edge only
    index = _positions([row.cells[0] for row in rows], cells.source)
    hints = [corner, *(" ".join(row.cells) for row in cells.rows[:at]), *cells.names]
    kind = kind or _kind(hints, cells.source)
    units = _UNITS[kind]
    unit = next(filter(None, (unit_in(hint, units, hint is corner) for hint in hints)), "")
    padded = [row.cells[1:] + [""] * len(names) for row in rows]
    square = [
        ["0" if end == start else own[column[end]] for end in index] for own, start in zip(padded, index, strict=True)
    ]
    square = [
        [cell or square[end][start] for end, cell in enumerate(own)] for start, own in enumerate(square)
    ]  # a triangle
    headings, filled = (
        [row.cells[0] for row in rows],
        [Row(row.number, own) for row, own in zip(rows, square, strict=True)],
    )
    sheet = Sheet(cells.source, kind, headings, index, filled, dialect, cells.separator, say)
    return Matrix(cells.source, kind, index, np.transpose([sheet.numbers(end, units, given=unit) for end in index]))


def _positions(names: list[str], source: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for at, name in enumerate(names):
        if name and positions.setdefault(place_key(name), at) != at:
            raise InputError(f'{source}: "{name}" stands twice on one edge of the matrix')
    return positions


def _kind(hints: list[str], source: str) -> str:
    for hint in hints:
        kinds = [kind for kind in _WORDS if _WORDS[kind] & set(words_of(hint)) or unit_in(hint, _UNITS[kind], False)]
        if len(kinds) == 1:
            return kinds[0]
    raise InputError(f"{source}: this matrix may hold distances or times; pass it with --distances or with --times")
