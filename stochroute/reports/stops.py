"""What the van sheets of all problems share. A sheet has a row for each stop, from the depot and back to it."""

from typing import Any

import numpy as np

from stochroute.instances.provenance import to_degrees
from stochroute.instances.times import clock

Row = dict[str, Any]
COORDINATES = ("latitude", "longitude")


def depot_name(instance: Any) -> str:
    return (instance.imported and instance.imported.depot_name) or "Depot"


def time_of_day(minutes: float, start: float | None) -> str | float:
    """To the minute on a clock, or as a number where the day has no known `start`."""
    return round(float(minutes), 1) if start is None else clock(start + minutes)


def span_of(opens: float, closes: float, start: float | None) -> str:
    ends = time_of_day(opens, start), time_of_day(closes, start)
    return "{:g} to {:g}".format(*ends) if start is None else "{} to {}".format(*ends)


def whereabouts(instance: Any, node: int) -> Row:
    """The node's latitude and longitude, if the instance was imported from those."""
    imported = instance.imported
    if imported is None or imported.origin is None or instance.coordinates is None:
        return {}
    if node == 0 and not imported.depot_is_placed:
        return {}
    return in_degrees(to_degrees(instance.coordinates[node], np.array(imported.origin)))


def in_degrees(point: Any) -> Row:
    """To five decimals, which is about a metre."""
    longitude, latitude = np.round(point, 5).tolist()
    return {"latitude": latitude, "longitude": longitude}


def aligned(rows: list[Row], columns: tuple[str, ...]) -> list[Row]:
    """Give all rows the same columns: those of `columns` that any of them fills, and then the coordinates."""
    used = [name for name in (*columns, *COORDINATES) if any(row.get(name) not in (None, "") for row in rows)]
    return [{name: row.get(name) for name in used} for row in rows]
