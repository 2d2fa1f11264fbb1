"""A result as one HTML file that needs no network."""

import base64
import io
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from stochroute.records import Comparison, Record
from stochroute.reports.markup import rendered
from stochroute.reports.pictures import STYLE, WIDTH, Picture, pictures_of
from stochroute.reports.pictures.fonts import ignoring_missing_letters
from stochroute.reports.plan_tables import shown_plan, tables_of
from stochroute.reports.text import blocks_of, heading

_TEXT_AS_TEXT: dict[Any, Any] = {"svg.fonttype": "none"}
"""The browser then sets the letters, and it has fonts for every script."""


def page_of(records: list[Record]) -> str:
    return rendered("page.html", sections=[_section(record) for record in records])


def _section(record: Record) -> dict[str, Any]:
    winner = record.winner if isinstance(record, Comparison) else None
    return {
        "record": record,
        "heading": heading(record),
        "figures": blocks_of(record),
        "pictures": [(picture.title, _as_svg(picture)) for picture in pictures_of(record)],
        "plan_title": f"The best plan on these scenarios: {winner.method}" if winner else "The plan",
        "tables": tables_of(record),
        "plan_text": getattr(shown_plan(record), "plan_text", ""),
    }


def _as_svg(picture: Picture) -> str:
    """In base 64, to be shown as an image, in which nothing can run."""
    with rc_context(STYLE | _TEXT_AS_TEXT), ignoring_missing_letters(), io.BytesIO() as buffer:
        figure = Figure((WIDTH, picture.height), layout="constrained")
        picture.draw(figure)
        figure.savefig(buffer, format="svg", metadata={"Date": None})
        return base64.b64encode(buffer.getvalue()).decode()
