"""A result as a table, in CSV or a workbook: its plan, a comparison's entries, or an experiment's scores."""

import io
from collections.abc import Sequence
from typing import Any

from stochroute.errors import InputError
from stochroute.records import Comparison, Experiment, Record
from stochroute.reports.escaping import csv_text, printable
from stochroute.reports.experiment import ALL
from stochroute.reports.frames import entry_rows, tables_in

_WIDEST_COLUMN = 50


def as_text(records: Sequence[Record], separator: str) -> str:
    """Without a byte-order mark, Excel would garble letters beyond ASCII."""
    text = csv_text(_table(records), separator)
    return text if text.isascii() else f"\ufeff{text}"


def as_workbook(records: Sequence[Record]) -> bytes:
    """A plan's van sheets follow it, on a worksheet of their own."""
    from openpyxl import Workbook

    book = Workbook()
    book.active.title = "Comparison" if isinstance(records[0], Comparison | Experiment) else "Plan"
    _fill(book.active, _table(records))
    if stops := getattr(records[0], "van_sheets", None):
        _fill(book.create_sheet("Vans"), [list(stops[0]), *(list(stop.values()) for stop in stops)])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, table: list[list[Any]]) -> None:
    """Text stays text, even where it looks like a formula or a number."""
    from openpyxl.styles import Font

    sheet.freeze_panes = "A2"
    for row, values in enumerate(table, start=1):
        for column, value in enumerate(values, start=1):
            cell = sheet.cell(row, column)
            if isinstance(value, int | float):
                cell.value = value
            elif value:
                cell.value = printable(str(value))
                cell.data_type = "s"
    for heading, *cells in sheet.columns:
        heading.font = Font(bold=True)
        longest = max(len(str(cell.value)) for cell in (heading, *cells))
        sheet.column_dimensions[heading.column_letter].width = min(longest + 3, _WIDEST_COLUMN)


def _table(records: Sequence[Record]) -> list[list[Any]]:
    """The first row holds the headings."""
    rows = [row for record in records for row in _rows(record)]
    if not rows:
        raise InputError("this result has no plan to write as a table")
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _rows(record: Record) -> list[dict[str, Any]]:
    if isinstance(record, Experiment):
        return [row | {"instance": row["instance"] or ALL} for row in tables_in(record)["scores"]]
    return entry_rows(record) if isinstance(record, Comparison) else getattr(record, "plan_table", None) or []
