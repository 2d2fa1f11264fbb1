"""A weekly schedule, and one scenario's routes, for a planner to read."""

from typing import Any

from stochroute.instances.smtwap.data import Instance, Schedule
from stochroute.instances.times import clock, exact_clock
from stochroute.reports.layout import number, table


def describe_week(instance: Instance, schedule: Schedule) -> str:
    rows = [["Zone", *map(instance.day_name, range(instance.days))]]
    for zone, windows in zip(instance.zones, schedule.windows, strict=True):
        cells = {day: f"{clock(start)}-{clock(end)}" for day, start, end in windows}
        rows.append([zone.name, *(cells.get(day, ".") for day in range(instance.days))])
    return table(rows)


def tabulate_week(instance: Instance, schedule: Schedule) -> list[dict[str, Any]]:
    return [
        {"zone": zone.name, "day": instance.day_name(day), "start": exact_clock(start), "end": exact_clock(end)}
        for zone, windows in zip(instance.zones, schedule.windows, strict=True)
        for day, start, end in windows
    ]


def describe_routes(details: dict[str, Any]) -> str:
    """`details` is the field of that name in a result."""
    rows = [("Day", "Leaves", "Back", "Distance", "Customers (zone, start of service)")]
    for route in details["routes"]:
        stops = " > ".join(f"{stop['customer']} ({stop['zone']} {clock(stop['start'])})" for stop in route["stops"])
        rows.append((str(route["day"]), clock(route["leaves"]), clock(route["back"]), number(route["distance"]), stops))
    unserved = ", ".join(f"{each['customer']} ({each['zone']})" for each in details["unserved"]) or "nobody"
    return f"Routes in scenario {details['scenario']}\n{table(rows, right=(0, 3))}\nUnserved: {unserved}"
