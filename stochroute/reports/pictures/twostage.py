"""A first stage as bars."""

from functools import partial
from typing import Any

from stochroute.reports.pictures.picture import Picture

_MOST_BARS = 25


def pictures(plan: dict[str, Any], picture: dict[str, Any]) -> list[Picture]:
    variables = plan["variables"]
    largest = set(sorted(variables, key=lambda name: -abs(variables[name]))[:_MOST_BARS])
    shown = {name: value for name, value in variables.items() if name in largest}
    title = "The first stage" + (f": its {_MOST_BARS} largest variables" if len(shown) < len(variables) else "")
    return [Picture(title, 1.0 + 0.25 * len(shown), partial(_draw, shown))]


def _draw(variables: dict[str, float], figure: Any) -> None:
    axes = figure.subplots()
    axes.barh(range(len(variables)), list(variables.values()), tick_label=[name[:40] for name in variables])
    axes.invert_yaxis()
