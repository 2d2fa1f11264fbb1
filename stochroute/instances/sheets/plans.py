"""Plans that come back as tables, perhaps after a planner has changed them."""

from typing import Any

from stochroute.instances.sheets.cells import Cells
from stochroute.instances.sheets.headers import Layout, best_header
from stochroute.instances.sheets.sheet import Dialect, Sheet

PLAN_FIELDS = {"route": "route, van, vehicle, tour", "stop": "stop, position, sequence"}
NODE_PLAN = Layout("stops", {**PLAN_FIELDS, "node": "node"}, ("route", "node"))


def plan_sheet(cells: Cells, layout: Layout) -> Sheet:
    """Bare times are minutes, as they were written."""
    return Sheet.of(cells, best_header(cells, [layout], {}), Dialect(time_unit="minutes"), say=lambda _: None)


def routes_in(sheet: Sheet) -> list[list[int]]:
    """The rows of each route: in the order of the column `stop`, or without it as they stand."""
    order = sheet.numbers("stop") if "stop" in sheet else range(len(sheet))
    routes: dict[str, list[int]] = {}
    for row, route in enumerate(sheet.texts("route")):
        routes.setdefault(route, []).append(row)
    return [sorted(rows, key=order.__getitem__) for rows in routes.values()]


def plain_routes(instance: Any, sheet: Sheet, field: str = "node") -> dict[str, Any]:
    """A plan of routes alone. Times are left out, since a changed route has others."""
    stops = sheet.wholes(field)
    return {"routes": [[stops[row] for row in route] for route in routes_in(sheet)]}
