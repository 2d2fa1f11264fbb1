"""A square table of distances or times, with the places' names along both edges."""

from dataclasses import dataclass
from pathlib import PurePath

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.limits import check_locations
from stochroute.instances.sheets.cells import Cells, Row
from stochroute.instances.sheets.headers import KILOMETRES, MINUTES, factor_of, words_of
from stochroute.instances.sheets.sheet import Dialect, Sheet

DISTANCES, TIMES = "distances", "times"
_HINTS = {
    DISTANCES: {"distance", "distances", "dist", *KILOMETRES},
    TIMES: {"time", "times", "duration", "durations", *MINUTES},
}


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


def matrix_header(cells: Cells) -> int | None:
    """Where the row of names stands, if the table looks like a matrix."""
    for at, row in enumerate(cells.rows[:30]):
        names, below = set(map(place_key, filter(None, row.cells))), cells.rows[at + 1 :]
        if len(names & {place_key(each.cells[0]) for each in below}) > max(1, len(below) / 2):
            return at
    return None


def read_matrix(cells: Cells, kind: str | None, dialect: Dialect) -> Matrix:
    """Without a `kind`, the corner cell, a title, or the name of the sheet or file has to tell it."""
    if (at := matrix_header(cells)) is None:
        raise InputError(f"{cells.source}: a matrix needs the places' names in its first row and its first column")
    head, rows = cells.rows[at], cells.rows[at + 1 :]
    check_locations(len(rows), cells.source)
    width = max(len(row.cells) for row in rows)
    corner, *names = head.cells if len(head.cells) >= width else ["", *head.cells]  # R leaves the corner out
    if len(names) + 1 < width:
        raise InputError(f"{cells.source}, row {head.number}: has fewer names than the rows below have entries")
    column = _positions(names, cells.source)
    rows = [row for row in rows if place_key(row.cells[0]) in column]  # a total or a remark is on one edge only
    index = _positions([row.cells[0] for row in rows], cells.source)
    hints = [corner, *(" ".join(row.cells) for row in cells.rows[:at]), PurePath(cells.source).name]
    kind = kind or _kind(hints, cells.source)
    units = KILOMETRES if kind == DISTANCES else MINUTES
    entries = []
    for row, start in zip(rows, index, strict=True):
        padded = row.cells[1:] + [""] * len(names)
        entries += [Row(row.number, ["0" if end == start else padded[column[end]]]) for end in index]
    heading = next((hint for hint in hints if factor_of(hint, units)), "an entry")
    sheet = Sheet(cells.source, kind, [heading], {"entry": 0}, entries, dialect, cells.separator)
    return Matrix(cells.source, kind, index, sheet.numbers("entry", units).reshape(len(rows), len(rows)))


def _positions(names: list[str], source: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for at, name in enumerate(names):
        if name and positions.setdefault(place_key(name), at) != at:
            raise InputError(f'{source}: "{name}" stands twice on one edge of the matrix')
    return positions


def _kind(hints: list[str], source: str) -> str:
    for hint in hints:
        if len(kinds := [kind for kind, words in _HINTS.items() if words & set(words_of(hint))]) == 1:
            return kinds[0]
    raise InputError(f"{source}: this matrix may hold distances or times; pass it with --distances or with --times")
