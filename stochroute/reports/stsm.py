"""An a priori design for a planner to read."""

from typing import Any

from stochroute.instances.stsm.data import Design, Instance
from stochroute.instances.times import exact_clock
from stochroute.reports.layout import table
from stochroute.reports.stops import Row, aligned, depot_name, span_of, whereabouts

_COLUMNS = ("van", "name", "window", "chance_of_an_order", "risk_of_a_miss")


def tabulate_design(instance: Instance, design: Design) -> list[dict[str, Any]]:
    return [
        {"route": index, "stop": stop, "node": node, "customer": instance.names[node - 1] if instance.names else node}
        | {"start": exact_clock(start, instance.start), "end": exact_clock(end, instance.start)}
        for index, tour in enumerate(design)
        for stop, (node, (start, end)) in enumerate(zip(*tour, strict=True))
    ]


def describe_design(instance: Instance, design: Design) -> str:
    rows = [("Route", "Slot", "Customers, in driving order")]
    for stop in tabulate_design(instance, design):
        slot = " to ".join(time if isinstance(time, str) else f"{time:g}" for time in (stop["start"], stop["end"]))
        name = str(stop["customer"])
        if rows[-1][:2] == (row := (str(stop["route"]), slot)):
            rows[-1] = (*row, f"{rows[-1][2]} > {name}")
        else:
            rows.append((*row, name))
    return table(rows, right=(0,))


def van_sheets(instance: Instance, design: Design, accepted: list[float | None]) -> list[Row]:
    """Arrivals depend on who orders, so there are none. A miss is an order that is turned down."""
    rows = []
    for van, (route, slots) in enumerate(design):
        depot = {"van": van, "name": depot_name(instance), **whereabouts(instance, 0)}
        rows.append(depot)
        for node, (opens, closes) in zip(route, slots, strict=True):
            chance = accepted[node - 1]
            rows.append(
                {
                    "van": van,
                    "name": instance.names[node - 1] if instance.names else str(node),
                    "window": span_of(opens, closes, instance.start),
                    "chance_of_an_order": float(instance.probability[node]),
                    "risk_of_a_miss": None if chance is None else round(1 - chance, 4),
                    **whereabouts(instance, node),
                }
            )
        rows.append(depot)
    return aligned(rows, _COLUMNS)
