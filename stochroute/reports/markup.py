"""A result's figures and plan as HTML tables, for a notebook."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment

from stochroute.records import Record
from stochroute.reports.escaping import printable
from stochroute.reports.layout import Block, Grid, number
from stochroute.reports.text import blocks_of, heading

_MOST_ROWS = 60


def rendered(template: str, **values: Any) -> str:
    """Every value is escaped."""
    text = files(__package__).joinpath(template).read_text("utf-8")
    return printable(Environment(autoescape=True, trim_blocks=True).from_string(text).render(**values))


def fragment_of(record: Record) -> str:
    blocks: list[Block] = [*blocks_of(record), *record.notes]
    if rows := getattr(record, "plan_table", None):
        blocks.append(_grid_of(rows[:_MOST_ROWS]))
        if len(rows) > _MOST_ROWS:
            blocks.append(f'These are the first {_MOST_ROWS} of {len(rows):,} rows; to_frame("plan") has all.')
    return rendered("fragment.html", heading=heading(record), blocks=blocks)


def _grid_of(rows: list[dict[str, Any]]) -> Grid:
    names = list(rows[0])
    cells = [[_text_of(row.get(name)) for name in names] for row in rows]
    right = [column for column, name in enumerate(names) if isinstance(rows[0][name], int | float)]
    return Grid([names, *cells], True, right)


def _text_of(value: object) -> str:
    if isinstance(value, float):
        return number(value)
    return "" if value is None else str(value)
