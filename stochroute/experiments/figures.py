"""Our figures, joined with the published ones in `published/`."""

import tomllib
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from stochroute.experiments.table import Figure
from stochroute.reports.tables import Line


class Published(NamedTuple):
    source: str
    note: str
    figures: dict[tuple[str, str], Decimal]
    """By quantity and row, with the printed number of decimals."""


def published(name: str) -> Published:
    """A table that no paper has comes with no source and no figures."""
    path = Path(__file__).with_name("published") / f"{name}.toml"
    data = tomllib.loads(path.read_text(encoding="utf-8"), parse_float=Decimal) if path.exists() else {}
    figures = {
        (quantity, row): Decimal(value)
        for part in data.get("parts", [])
        for row, *values in part["rows"]
        for quantity, value in zip(part["quantities"], values, strict=True)
        if not Decimal(value).is_nan()
    }
    return Published(data.get("source", ""), data.get("note", ""), figures)


def side_by_side(theirs: Published, figures: Iterable[Figure]) -> list[Line]:
    """Quantity by quantity: the published rows in their order, and then those that only we have."""
    ours = {(quantity, row): value for quantity, row, value in figures}
    places = list(dict.fromkeys([*theirs.figures, *ours]))
    quantities = list(dict.fromkeys(quantity for quantity, _ in places))
    places.sort(key=lambda place: quantities.index(place[0]))
    return [Line(*place, theirs.figures.get(place), *ours.get(place, ())) for place in places]
