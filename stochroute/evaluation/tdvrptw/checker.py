"""Whether routes are allowed, and what they cost, by driving them in plain Python."""

import math
from collections import Counter
from functools import partial
from itertools import pairwise

from stochroute.instances.tdvrptw.data import DEPOT, Conditions, Plan, Route
from stochroute.instances.tdvrptw.speeds import SpeedProfile
from stochroute.instances.times import moment

TOLERANCE = 1e-5
"""Rounding error that a time or a load may carry."""


def arrive(speeds: SpeedProfile, leaves: float, nominal: float) -> float:
    """The speed changes in the middle of a trip, so leaving later never arrives earlier."""
    now = leaves
    for period, end in zip(speeds, [*(each.start for each in speeds[1:]), math.inf], strict=True):
        if now < end:
            if nominal <= (end - now) * period.factor:
                return now + nominal / period.factor
            nominal = nominal - (end - now) * period.factor
            now = end
    return now


def arrival_at(conditions: Conditions, here: int, there: int, leaves: float) -> float:
    return arrive(conditions.speeds_on(here, there), leaves, float(conditions.time[here, there]))


def drive(conditions: Conditions, route: Route, departure: float) -> list[float]:
    """When each service starts, and last when the van is back."""
    instance = conditions.instance
    ready = departure
    times = []
    for here, there in pairwise((DEPOT, *route, DEPOT)):
        times.append(max(arrival_at(conditions, here, there, ready), float(instance.windows[there, 0])))
        ready = times[-1] + float(instance.service[there])
    return times


def length(conditions: Conditions, route: Route) -> float:
    return float(sum(conditions.distance[arc] for arc in pairwise((DEPOT, *route, DEPOT))))


def duration(conditions: Conditions, route: Route, departure: float) -> float:
    """A route lasts from the start of its service at the depot until the van is back."""
    return conditions.instance.depot_service + drive(conditions, route, departure)[-1] - departure


def route_faults(conditions: Conditions, route: Route, departure: float) -> list[str]:
    instance = conditions.instance
    *starts, back = drive(conditions, route, departure)
    opens, closes = instance.windows[DEPOT]
    load = instance.demand[list(route)].sum()
    lasts = duration(conditions, route, departure)
    ready = opens + instance.depot_service
    awaited = "its service at the depot can end" if instance.depot_service else "the depot opens"
    at = partial(moment, start=instance.start)
    deadlines = instance.windows[list(route), 1].tolist()
    excesses = {
        f"leaves at {at(departure)}, before {awaited} at {at(ready)}": ready - departure,
        f"carries {load:g}, over the capacity of {instance.capacity:g}": load - instance.capacity,
        **{
            f"reaches {instance.label(node)} at {at(start)}, after its window closes at {at(end)}": start - end
            for node, start, end in zip(route, starts, deadlines, strict=True)
        },
        f"is back at {at(back)}, after the depot closes at {at(closes)}": back - closes,
        f"lasts {lasts:g}, over the limit of {conditions.max_duration:g}": lasts - conditions.max_duration,
    }
    return [fault for fault, excess in excesses.items() if excess > TOLERANCE]


def violations(conditions: Conditions, plan: Plan) -> list[str]:
    instance = conditions.instance
    visits = Counter(node for route in plan.routes for node in route)
    customers = range(1, len(instance.demand))
    if unknown := [node for node in visits if node not in customers]:
        return [f"node {node} is not a customer; they are 1 to {len(customers)}" for node in unknown]
    found = [f"{instance.label(node)} is visited {visits[node]} times" for node in customers if visits[node] != 1]
    if len(plan.routes) > (instance.vehicles or math.inf):
        found.append(f"there are {len(plan.routes)} routes for {instance.vehicles} vehicle(s)")
    for index, (route, departure) in enumerate(zip(*plan, strict=True)):
        found += [f"route {index} {fault}" for fault in route_faults(conditions, route, departure)]
    return found


def totals(conditions: Conditions, plan: Plan) -> dict[str, float]:
    durations = (duration(conditions, route, leaves) for route, leaves in zip(*plan, strict=True))
    parts = {"distance": sum(length(conditions, route) for route in plan.routes), "duration": sum(durations)}
    return {"objective": parts[conditions.settings.objective], **parts, "routes": len(plan.routes)}
