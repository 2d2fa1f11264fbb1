"""A result's plan as tables of text, for a page or a notebook."""

from itertools import groupby
from typing import Any

from stochroute.records import Comparison, Record
from stochroute.reports.layout import Grid, number
from stochroute.reports.smtwap import week_grid, week_of
from stochroute.reports.stops import COORDINATES, Row
from stochroute.reports.usual_days import summary_of, usual_days_grid

_CHANCES = ("chance_of_an_order", "risk_of_a_miss")


def shown_plan(record: Record) -> Any:
    """What holds the fields of the record's plan, which in a comparison is the winner. None if there is no plan."""
    holder = record.winner if isinstance(record, Comparison) else record
    return None if getattr(holder, "plan", None) is None else holder


def caveat_of_sheets(record: Record) -> str:
    """For which day the times on the van sheets hold, if not for all."""
    details = getattr(shown_plan(record), "details", None) or {}
    if "scenario" in details:
        return f"in {week_of(details)}"
    is_delayed = record.problem == "vrprdl" and not record.options.get("deterministic")
    return "at the earliest times, without any traffic" if is_delayed else ""


def tables_of(record: Record) -> list[tuple[str, Grid]]:
    """Each table with its title: a weekly schedule, each van's sheet, or else the plan's rows."""
    shown = shown_plan(record)
    tables = []
    if shown and record.problem == "smtwap" and shown.picture:
        tables.append(("Delivery windows", week_grid(shown.plan, shown.picture)))
    details = getattr(shown, "details", None) or {}
    if (usual := details.get("usual_days")) and usual["zones"]:
        tables.append((summary_of(usual), usual_days_grid(usual)))
    when = f", {caveat}" if (caveat := caveat_of_sheets(record)) else ""
    for van, stops in groupby(getattr(shown, "van_sheets", None) or (), lambda stop: stop["van"]):
        rows = [{name: cell for name, cell in stop.items() if name not in ("van", *COORDINATES)} for stop in stops]
        tables.append((f"Van {van}{when}", grid_of(rows, record.units)))
    if shown and shown.plan_table and not tables:
        tables.append(("First stage" if record.problem == "twostage" else "Stops", grid_of(shown.plan_table, {})))
    return tables


def grid_of(rows: list[Row], units: dict[str, str]) -> Grid:
    names = list(rows[0])
    cells = [[_text_of(name, row.get(name)) for name in names] for row in rows]
    right = [at for at, name in enumerate(names) if any(isinstance(row.get(name), int | float) for row in rows)]
    headings = [name.replace("_", " ") + (f" ({units[name]})" if name in units else "") for name in names]
    return Grid([headings, *cells], True, right)


def _text_of(column: str, value: object) -> str:
    if value is None:
        return ""
    if column in _CHANCES:
        return f"{value:.0%}"
    if isinstance(value, float):
        text = number(value)
        return text.rstrip("0").rstrip(".") if "." in text else text
    return str(value)
