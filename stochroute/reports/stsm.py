"""An a priori design for a planner to read."""

from typing import Any

from stochroute.instances.stsm.data import Design, Instance
from stochroute.instances.times import exact_clock
from stochroute.reports.layout import table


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
        name = f"{stop['node']} ({stop['customer']})" if instance.names else str(stop["node"])
        if rows[-1][:2] == (row := (str(stop["route"]), slot)):
            rows[-1] = (*row, f"{rows[-1][2]} > {name}")
        else:
            rows.append((*row, name))
    return table(rows, right=(0,))
