"""A result as a table, in CSV or a workbook: its plan, a comparison's entries, or an experiment's scores."""

import io
from collections.abc import Sequence
from typing import Any

from stochroute.errors import InputError
from stochroute.instances.sheets.plans import SUMMARY
from stochroute.records import Comparison, Experiment, Record
from stochroute.reports.escaping import csv_text, printable
from stochroute.reports.experiment import ALL
from stochroute.reports.frames import Rows, entry_rows, tables_in
from stochroute.reports.plan_tables import caveat_of_sheets, shown_plan
from stochroute.reports.text import blocks_of, heading
from stochroute.reports.usual_days import summary_of, usual_days_grid

_WIDEST_COLUMN = 50


def as_text(records: Sequence[Record], separator: str) -> str:
    """Without a byte-order mark, Excel would garble letters beyond ASCII."""
    text = csv_text(_table(records), separator)
    return text if text.isascii() else f"\ufeff{text}"


def as_workbook(records: Sequence[Record]) -> bytes:
    """The table comes first. Then a comparison's best plan, the van sheets, a backtest's weeks, and a summary."""
    from openpyxl import Workbook

    book = Workbook()
    book.active.title = "Comparison" if isinstance(records[0], Comparison | Experiment) else "Plan"
    _fill(book.active, _table(records))
    if len(records) == 1:
        for title, rows in _further_tables(records[0]).items():
            _fill(book.create_sheet(title), _with_headings(rows))
        _fill(book.create_sheet(SUMMARY), _summary(records[0]))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _further_tables(record: Record) -> dict[str, Rows]:
    shown = shown_plan(record)
    tables = {
        "Plan": shown.plan_table if shown and shown is not record else None,
        "Vans": getattr(shown, "van_sheets", None),
        "Weeks": tables_in(record).get("weeks"),
    }
    return {title: rows for title, rows in tables.items() if rows}


def _summary(record: Record) -> list[list[Any]]:
    """What a report says in words, with an empty row after each part."""
    shown = shown_plan(record)
    blocks = [heading(record), *blocks_of(record), *record.notes]
    if getattr(shown, "van_sheets", None) and (caveat := caveat_of_sheets(record)):
        blocks.append(f"The van sheets hold {caveat}.")
    if usual := (getattr(shown, "details", None) or {}).get("usual_days"):
        blocks += [summary_of(usual), usual_days_grid(usual)]
    if record.assumed:
        blocks.append("\n".join(["What the import assumed:", *record.assumed]))
    rows: list[list[Any]] = []
    for block in blocks:
        rows += [[line] for line in block.splitlines()] if isinstance(block, str) else map(list, block.rows)
        rows.append([])
    return rows


def _with_headings(rows: Rows) -> list[list[Any]]:
    return [list(rows[0]), *(list(row.values()) for row in rows)]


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
    for top, *cells in sheet.columns:
        top.font = Font(bold=True)
        longest = max(len(str(cell.value)) for cell in (top, *cells))
        sheet.column_dimensions[top.column_letter].width = min(longest + 3, _WIDEST_COLUMN)


def _table(records: Sequence[Record]) -> list[list[Any]]:
    """The first row holds the headings."""
    rows = [row for record in records for row in _rows(record)]
    if not rows:
        raise InputError("this result has no plan to write as a table")
    return _with_headings(rows)


def _rows(record: Record) -> list[dict[str, Any]]:
    if isinstance(record, Experiment):
        return [row | {"instance": row["instance"] or ALL} for row in tables_in(record)["scores"]]
    return entry_rows(record) if isinstance(record, Comparison) else getattr(record, "plan_table", None) or []
