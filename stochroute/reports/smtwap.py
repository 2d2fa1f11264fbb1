"""A weekly schedule, and one scenario's routes, for a planner to read."""

from collections import Counter
from typing import Any

from stochroute.instances.smtwap.data import Customers, Instance, Schedule
from stochroute.instances.times import clock, exact_clock
from stochroute.reports.layout import Grid, number, table
from stochroute.reports.stops import Row, aligned, depot_name, in_degrees, span_of

_COLUMNS = ("van", "name", "zone", "window", "arrives", "leaves", "load")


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


def week_of(details: dict[str, Any]) -> str:
    return f"the week of {details['monday']}" if "monday" in details else f"scenario {details['scenario']}"


def _name_of(person: dict[str, Any]) -> str:
    return str(person.get("name", person["customer"]))


def describe_routes(instance: Instance, details: dict[str, Any]) -> str:
    """`details` is the field of that name in a result."""
    rows = [("Day", "Leaves", "Back", "Distance", "Customers (zone, start of service)")]
    for route in details["routes"]:
        stops = " > ".join(f"{_name_of(stop)} ({stop['zone']} {clock(stop['start'])})" for stop in route["stops"])
        day = instance.day_names[route["day"]] if instance.day_names else str(route["day"])
        rows.append((day, clock(route["leaves"]), clock(route["back"]), number(route["distance"]), stops))
    unserved = ", ".join(f"{_name_of(each)} ({each['zone']})" for each in details["unserved"]) or "nobody"
    return f"Routes in {week_of(details)}\n{table(rows, right=(0, 3))}\nUnserved: {unserved}"


def week_grid(plan: dict[str, Any], picture: dict[str, Any]) -> Grid:
    """The schedule from a result's fields of these names: a row for each zone, and a column for each day."""
    days = picture.get("day_names") or [f"Day {day}" for day in range(picture["days"])]
    rows = [["Zone", *days]]
    for zone, windows in plan["schedule"].items():
        cells = {day: span_of(start, end, 0) for day, start, end in windows}
        rows.append([zone, *(cells.get(day, "") for day in range(len(days)))])
    return Grid(rows, has_header=True)


def van_sheets(instance: Instance, schedule: Schedule, customers: Customers, routes: list[Row]) -> list[Row]:
    """For one scenario, whose `routes` are those in a result's `details`."""
    time = instance.matrices(customers)[1]
    is_geographic = instance.metric == "haversine"
    is_placed = is_geographic and (instance.imported is None or instance.imported.depot_is_placed)
    vans = Counter[int]()
    rows = []
    for route in routes:
        day = route["day"]
        van = f"{vans[day]} on {instance.day_name(day)}"
        vans[day] += 1
        depot = {"van": van, "name": depot_name(instance), **(in_degrees(instance.depot) if is_placed else {})}
        demands = [float(customers.demand[stop["customer"]]) for stop in route["stops"]]
        here = 0
        now = route["leaves"]
        rows.append(depot | {"leaves": clock(now), "load": sum(demands)})
        for served, stop in enumerate(route["stops"], start=1):
            customer = stop["customer"]
            window = next(each for each in schedule.windows[customers.zone[customer]] if each.day == day)
            arrives = now + time[here, customer + 1]
            now = stop["start"] + customers.service[customer]
            here = customer + 1
            rows.append(
                {
                    "van": van,
                    "name": _name_of(stop),
                    "zone": stop["zone"],
                    "window": span_of(window.start, window.end, 0),
                    "arrives": clock(arrives),
                    "leaves": clock(now),
                    "load": sum(demands[served:]),
                    **(in_degrees(customers.point[customer]) if is_geographic else {}),
                }
            )
        rows.append(depot | {"arrives": clock(route["back"])})
    return aligned(rows, _COLUMNS)
