"""A result as CSV: its plan, or a comparison's entries."""

from collections.abc import Sequence
from typing import Any

from stochroute.errors import InputError
from stochroute.reports.escaping import csv_text
from stochroute.results import Comparison, Record


def as_table(records: Sequence[Record]) -> str:
    """Without a byte-order mark, Excel would garble letters beyond ASCII."""
    rows = [row for record in records for row in _rows(record)]
    if not rows:
        raise InputError("this result has no plan to write as CSV")
    text = csv_text([rows[0], *(row.values() for row in rows)])
    return text if text.isascii() else f"\ufeff{text}"


def _rows(record: Record) -> list[dict[str, Any]]:
    if isinstance(record, Comparison):
        return [
            {"instance": record.instance, **each.model_dump(exclude={"plan", "violations"})} for each in record.entries
        ]
    return getattr(record, "plan_table", None) or []
