"""A square table of distances or times, with the places' names along both edges."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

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
        names, below = set(map(place_key, row.cells)), cells.rows[at + 1 :]
        if len(below) > 1 and sum(place_key(each.cells[0]) in names for each in below) > max(1, 0.8 * len(below)):
            return at
    return None


def read_matrix(cells: Cells, kind: str | None, dialect: Dialect) -> Matrix:
    """Without a `kind`, the corner cell, a title, or the name of the sheet or file has to tell it."""
    if (at := matrix_header(cells)) is None:
        raise InputError(f"{cells.source}: a matrix needs the places' names in its first row and its first column")
    head, rows = cells.rows[at], cells.rows[at + 1 :]
    check_locations(len(rows), cells.source)
    index = {place_key(row.cells[0]): position for position, row in enumerate(rows)}
    corner, *names = head.cells if len(head.cells) > len(rows) else ["", *head.cells]
    if len(index) < len(rows) or sorted(map(place_key, names)) != sorted(index):
        odd = sorted(set(map(place_key, names)) ^ set(index))
        cause = f'"{odd[0]}" has a row or a column, but not both' if odd else "a name stands twice"
        raise InputError(f"{cells.source}, row {head.number}: the matrix is not square: {cause}")
    hints = [corner, *(" ".join(row.cells) for row in cells.rows[:at]), PurePath(cells.source).name]
    kind = kind or _kind(hints, cells.source)
    units = KILOMETRES if kind == DISTANCES else MINUTES
    factor = next(filter(None, (factor_of(hint, units) for hint in hints)), 1.0)
    order = [index[place_key(name)] for name in names]
    entries = []
    for position, row in enumerate(rows):
        if len(row.cells) > len(rows) + 1:
            raise InputError(f"{cells.source}, row {row.number}: has more entries than the {len(rows)} names")
        padded = row.cells[1:] + [""] * (len(rows) + 1 - len(row.cells))
        entries += [Row(row.number, ["0" if to == position else cell]) for to, cell in zip(order, padded, strict=True)]
    column = Sheet(cells.source, kind, ["an entry"], {"entry": 0}, entries, dialect, cells.separator)
    values = np.empty((len(rows), len(rows)))
    values[:, order] = column.numbers("entry", units).reshape(values.shape)
    bare = np.array([row.cells[0][-1:].isdigit() and ":" not in row.cells[0] for row in entries]).reshape(values.shape)
    values[:, order] *= np.where(bare, factor, 1.0)
    return Matrix(cells.source, kind, index, values)


def _kind(hints: list[str], source: str) -> str:
    for hint in hints:
        if len(kinds := [kind for kind, words in _HINTS.items() if words & set(words_of(hint))]) == 1:
            return kinds[0]
    raise InputError(f"{source}: this matrix may hold distances or times; pass it with --distances or with --times")
