"""A first stage that comes back as a table of variables and values."""

from typing import Any

from stochroute.instances.schema import LARGEST
from stochroute.instances.sheets.headers import Layout
from stochroute.instances.sheets.sheet import Sheet

PLAN = Layout("plan", {"variable": "variable, name, column", "value": "value, level"}, ("variable", "value"))


def plan_from_sheet(_: Any, sheet: Sheet) -> dict[str, Any]:
    variables: dict[str, float] = {}
    values = sheet.numbers("value", within=(-LARGEST, LARGEST))
    for row, name in enumerate(sheet.texts("variable")):
        if name in variables:
            raise sheet.error(row, f'the variable "{name}" stands twice')
        variables[name] = float(values[row])
    return {"variables": variables}
