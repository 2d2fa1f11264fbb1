"""Whether a plan is allowed, in plain Python. Every plan that a method returns passes through here."""

from collections import defaultdict
from functools import partial
from itertools import pairwise

from stochroute.instances.times import moment
from stochroute.instances.vrprdl.data import DEPOT, Instance, Route, Routes
from stochroute.instances.vrprdl.sample import Sample

TOLERANCE = 1e-7
"""Rounding error that a time or a load may carry."""


def planned_distance(instance: Instance, routes: Routes) -> float:
    return float(sum(instance.distance[arc] for route in routes for arc in pairwise((DEPOT, *route, DEPOT))))


def violations(sample: Sample, routes: Routes) -> list[str]:
    """One sentence for each first-stage rule that the plan breaks."""
    instance = sample.instance
    strangers = [
        f"route {index}: {location} is not a customer's location"
        + (" (leave the depot out)" if location == DEPOT else "")
        for index, route in enumerate(routes)
        for location in route
        if location not in instance.owner
    ]
    if strangers:
        return strangers
    found = _coverage_violations(instance, routes)
    used = sum(1 for route in routes if route)
    if sample.vehicles is not None and used > sample.vehicles:
        found.append(f"the plan has {used} routes, but there are {sample.vehicles} vehicle(s)")
    for index, route in enumerate(routes):
        found += [f"route {index}: {fault}" for fault in route_violations(sample, route)]
    return found


def _coverage_violations(instance: Instance, routes: Routes) -> list[str]:
    visits = defaultdict(list)
    for route in routes:
        for location in route:
            visits[instance.owner[location]].append(location)
    return [
        f"{instance.label(customer)} is visited {len(visits[customer])} times, at locations {visits[customer]}"
        if visits[customer]
        else f"{instance.label(customer)} is not visited"
        for customer in range(len(instance.customers))
        if len(visits[customer]) != 1
    ]


def route_violations(sample: Sample, route: Route) -> list[str]:
    instance = sample.instance
    opens, closes = instance.windows
    at = partial(moment, start=instance.start)
    found = []
    load = sum(instance.customers[instance.owner[location]].demand for location in route)
    if load > instance.capacity + TOLERANCE:
        found.append(f"its load of {load:g} is over the capacity of {instance.capacity:g}")
    clock = 0.0
    for here, there in pairwise((DEPOT, *route, DEPOT)):
        clock = max(clock + sample.planning_time[here, there], opens[there])
        if clock <= closes[there] + TOLERANCE:
            continue
        if there == DEPOT:
            found.append(f"it is back at {at(clock)}, after the horizon of {at(instance.horizon)}")
        else:
            found.append(
                f"it reaches location {there} of {instance.label(instance.owner[there])} at {at(clock)}, "
                f"after the window closes at {at(closes[there])}"
            )
    return found
