"""Plans that come back as tables, perhaps after a planner has changed them, or for an instance in another order."""

import logging
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from stochroute.errors import InputError, suggestion
from stochroute.instances.sheets import values
from stochroute.instances.sheets.accounting import left_over
from stochroute.instances.sheets.cells import read_cells, trimmed
from stochroute.instances.sheets.headers import Exactly, Layout, best_header
from stochroute.instances.sheets.sheet import Dialect, Sheet, listed

log = logging.getLogger("stochroute")

PLAN_FIELDS = {"route": "route, van, vehicle, tour", "stop": "stop, position, sequence"}
CUSTOMER_NAME = Exactly("customer, customer name, client, name")
SUMMARY = "Summary"
"""The worksheet of a result's figures, which nobody takes for a part of its plan."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def read_plan(
    path: Path, instance: Any, layout: Layout, read: Callable[[Any, Sheet], dict[str, Any]]
) -> dict[str, Any]:
    """The plan in a table, as its JSON file would hold it. What is not used goes to the log.

    Times are read as they are written: on a 24-hour clock, and bare ones as minutes.
    """

    @cache
    def say(sentence: str) -> None:
        log.warning(_CONTROL.sub("?", sentence))

    tables = read_cells(path, None, say)
    headers = [best_header(cells, [layout], {}) for cells in tables]
    first = next((at for at, header in enumerate(headers) if not header.missing), 0)
    sheet = Sheet.of(tables[first], headers[first], Dialect(time_unit="minutes", clock=24), say)
    plan = read(instance, sheet)
    for cells in tables[:first] + tables[first + 1 :]:
        if SUMMARY not in cells.names:
            say(f"{cells.source}: not used, since the plan is taken from {sheet.source}.")
    if unused := left_over(sheet):
        say(f"{sheet.source}: {unused}")
    return plan


class Names:
    """Finds things by a name that has been through a spreadsheet, which may change its case, spaces and zeros."""

    def __init__(self, what: str, names: Mapping[int, object]) -> None:
        self._what = what
        self._exact: dict[str, list[int]] = {}
        self._alike: dict[str, list[int]] = {}
        for index, name in names.items():
            self._exact.setdefault(str(name), []).append(index)
            self._alike.setdefault(self.key(str(name)), []).append(index)

    @staticmethod
    def key(name: str) -> str:
        return values.name_key(_CONTROL.sub("?", trimmed(name)))

    def find(self, name: str, sheet: Sheet, row: int) -> list[int]:
        """All that bear the name, of which there is at least one."""
        if found := self._exact.get(name) or self._alike.get(self.key(name)):
            return found
        raise sheet.error(row, f'{self._what} "{name}" is not in the instance {suggestion(name, self._exact)}')


def routes_in(sheet: Sheet) -> list[list[int]]:
    """The rows of each route: in the order of the column `stop`, or without it as they stand."""
    order = sheet.numbers("stop") if "stop" in sheet else range(len(sheet))
    standing: dict[str, list[int]] = {}
    for row, route in enumerate(sheet.texts("route")):
        standing.setdefault(values.name_key(route), []).append(row)
    routes = [sorted(rows, key=order.__getitem__) for rows in standing.values()]
    if routes != list(standing.values()):
        sheet.say(f'{sheet.source}: stops are driven in the order of "{sheet.heading("stop")}", not of the rows.')
    return routes


def customer_nodes(sheet: Sheet, names: Sequence[str], count: int) -> list[int]:
    """Each row's node, among `count` customers who are known by their `names`, or else by their nodes."""
    customers = Names("customer", dict(enumerate(names or range(1, count + 1), start=1)))
    described = [customers.find(name, sheet, row) if name else [] for row, name in enumerate(sheet.labels("customer"))]
    return stops_meant(sheet, "node", described, are_named=bool(names))


def stops_meant(sheet: Sheet, field: str, described: list[list[int]], are_named: bool) -> list[int]:
    """Each row's stop, from those that its other cells have `described`, if any, and from its number in `field`.

    Names outrank numbers, which change when the instance's rows are sorted. Without names, the two must agree.
    """
    if field not in sheet and not any(described):
        raise InputError(f'{sheet.source}: as a plan, it needs a column "{field}", or one with the stops\' names')
    numbers = sheet.parsed(field, values.whole, "a whole number", blank=-1) if field in sheet else [-1] * len(sheet)
    stops = []
    outranked = []
    for row, (number, fitting) in enumerate(zip(numbers, described, strict=True)):
        if number >= 0 and (number in fitting or not fitting):
            stops.append(number)
        elif not fitting:
            raise sheet.error(row, f"has neither a name nor a {field}; give one")
        elif len(fitting) > 1:
            raise sheet.error(row, f'fits more than one {field} ({listed(fitting)}); put the right one under "{field}"')
        elif number >= 0 and not are_named:
            cause = f"has {field} {number}, but its other cells describe {field} {fitting[0]}"
            raise sheet.error(row, f"{cause}; make them agree, or empty the cells that are wrong")
        else:
            stops.append(fitting[0])
            outranked += [sheet.rows[row].number] if number >= 0 else []
    if outranked:
        sheet.say(
            f'{sheet.source}: the names are followed, though "{sheet.heading(field)}" says otherwise in row '
            f"{listed(outranked)}. To go by a number, empty the names in its row."
        )
    return stops


def times_in(sheet: Sheet, field: str) -> list[float]:
    """A column of minutes or times of day. An empty cell, or a missing column, gives NaN."""
    if field not in sheet:
        return [math.nan] * len(sheet)

    def parse(cell: str) -> float | None:
        minutes = values.number(cell, "," if "," in cell else ".")
        return values.clock(cell) if minutes is None else minutes

    return sheet.parsed(field, parse, "a time such as 08:30, or minutes", blank=math.nan)
