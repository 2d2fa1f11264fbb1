"""A result's figures and plan as HTML tables, for a notebook."""

from typing import Any

from jinja2 import Environment, PackageLoader

from stochroute.records import Record
from stochroute.reports.escaping import printable
from stochroute.reports.layout import Block
from stochroute.reports.plan_tables import grid_of
from stochroute.reports.text import blocks_of, heading

_MOST_ROWS = 60


def rendered(template: str, **values: Any) -> str:
    """Every value is escaped."""
    templates = Environment(loader=PackageLoader(__package__, "templates"), autoescape=True, trim_blocks=True)
    return printable(templates.get_template(template).render(**values))


def fragment_of(record: Record) -> str:
    blocks: list[Block] = [*blocks_of(record), *record.notes]
    if rows := getattr(record, "plan_table", None):
        blocks.append(grid_of(rows[:_MOST_ROWS], {}))
        if len(rows) > _MOST_ROWS:
            blocks.append(f'These are the first {_MOST_ROWS} of {len(rows):,} rows; to_frame("plan") has all.')
    return rendered("fragment.html", heading=heading(record), blocks=blocks)
