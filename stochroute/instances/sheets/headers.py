"""Which row is the header, and which column holds what."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from functools import cache
from typing import NamedTuple

from stochroute.errors import InputError
from stochroute.instances.sheets.cells import Cells, Row

MINUTES = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1 / 60),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
}
KILOMETRES = {
    **dict.fromkeys(("m", "metres", "meters"), 0.001),
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1.0),
    **dict.fromkeys(("mi", "miles"), 1.609344),
}
PERCENT = dict.fromkeys(("%", "pct", "percent"), 0.01)
_UNITS = {*MINUTES, *KILOMETRES, *PERCENT, "kg", "eur", "usd", "gbp", "deg", "in"}
_TITLE_ROWS = 30
_AS_ENDING, _MISSPELT = 100, 200  # ranks of the looser matches


class Layout(NamedTuple):
    """A kind of table."""

    name: str
    fields: dict[str, str]
    """The names under which each field is known, best first, apart by commas."""
    required: tuple[str, ...]


class Header(NamedTuple):
    layout: Layout
    at: int
    """Among the rows that are not blank."""
    columns: dict[str, int]
    tie: str = ""

    @property
    def missing(self) -> list[str]:
        return [field for field in self.layout.required if field not in self.columns]


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:200])
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    return re.findall(r"[^\W_]+|%", plain.casefold())


def factor_of(heading: str, units: Mapping[str, float]) -> float | None:
    """What a heading such as `Service (s)` says of its unit."""
    return next((units[word] for word in reversed(words_of(heading)) if word in units), None)


@cache
def _rank(heading: str, names: str) -> int | None:
    """How well a heading fits, whatever its case, accents, punctuation and unit. 0 is best."""
    words = words_of(re.sub(r"[(\[].*", "", heading)) or words_of(heading)
    while len(words) > 1 and words[-1] in _UNITS:
        words.pop()
    known, whole = names.replace(" ", "").split(","), "".join(words)
    endings = ["".join(words[at:]) for at in range(1, len(words))]
    if whole in known:
        return known.index(whole)
    ranks = [_AS_ENDING + at for at, name in enumerate(known) if name in endings and len(name) > 2]
    ranks += [_MISSPELT for name in known if len(name) > 4 and SequenceMatcher(None, name, whole).ratio() > 0.86]
    return min(ranks, default=None)


def _match(row: Row, at: int, layout: Layout, chosen: Mapping[str, str]) -> Header:
    ranked = []
    for column, heading in enumerate(row.cells[:200]):
        for field, names in layout.fields.items():
            if field in chosen and " ".join(chosen[field].casefold().split()) == heading.casefold():
                ranked.append((-1, field, column))
            elif (rank := _rank(heading, names)) is not None:
                ranked.append((rank, field, column))
    columns: dict[str, int] = {}
    ranks, tie = {}, ""
    for rank, field, column in sorted(ranked):
        if column in columns.values():
            continue
        if field not in columns:
            columns[field], ranks[field] = column, rank
        elif rank == ranks[field]:
            first, second = row.cells[columns[field]], row.cells[column]
            fix = "rename one" if first.casefold() == second.casefold() else f'choose with --column "{field}={first}"'
            tie = f'both "{first}" and "{second}" could be the {field}; {fix}'
    return Header(layout, at, columns, tie)


def best_header(cells: Cells, layouts: Sequence[Layout], chosen: Mapping[str, str]) -> Header:
    """The row and the layout that fit best. It may still lack required fields."""
    headers = (_match(row, at, layout, chosen) for at, row in enumerate(cells.rows[:_TITLE_ROWS]) for layout in layouts)
    nothing = Header(layouts[0], 0, {})
    return max([nothing, *headers], key=lambda header: (not header.missing, len(header.columns)))


def check_header(cells: Cells, header: Header) -> None:
    if not cells.rows:
        raise InputError(f"{cells.source}: has no rows")
    row = cells.rows[header.at]
    if header.missing:
        field, seen = header.missing[0], ", ".join(f'"{cell:.30}"' for cell in row.cells[:12])
        raise InputError(
            f"{cells.source}, row {row.number}: as a table of {header.layout.name}, it has no column for the {field} "
            f'among {seen}; add a header row, or name the column with --column "{field}=HEADING"'
        )
    if header.tie:
        raise InputError(f"{cells.source}, row {row.number}: {header.tie}")
