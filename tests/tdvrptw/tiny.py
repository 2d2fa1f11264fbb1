"""Small random instances, a route's least duration by plain driving, and all plans by brute force."""

import math
from functools import cache
from itertools import permutations

import numpy as np

import stochroute as sr
from stochroute.evaluation.tdvrptw.checker import arrive, drive, duration, length, route_faults
from stochroute.evaluation.tdvrptw.functions import best_departure
from stochroute.evaluation.tdvrptw.network import pack_network
from stochroute.instances.tdvrptw.data import Conditions, Settings


def tiny_conditions(seed, customers, depot_service=0, classes=0, **settings):
    """Speeds rise and fall. With odd seeds, times are asymmetric, unlike the distances, and not metric."""
    rng, size = np.random.default_rng(seed), customers + 1
    opens, widths = rng.uniform(20, 300, customers), rng.choice([15, 120, 500], customers)
    data = {
        "problem": "tdvrptw",
        "hours": [10, 560],
        "depot_service": depot_service,
        "capacity": int(rng.integers(6, 30)),
        "max_duration": [None, 260][seed % 3 == 0],
        "speed_profile": np.transpose([np.sort(rng.uniform(0, 400, 5)), rng.uniform(0.5, 2.5, 5)])[
            : 1 + seed % 5
        ].tolist(),
        "coordinates": rng.integers(0, 25, (size, 2)).tolist(),
        "travel_time": rng.uniform(0, 25, (size, size)).tolist() if seed % 2 else None,
        "customers": [
            {
                "demand": int(rng.integers(1, 5)),
                "service": float(rng.integers(0, 9)),
                "window": [start + 50, start + 50 + width],
            }
            for start, width in zip(opens.tolist(), widths.tolist(), strict=True)
        ],
    }
    if classes:
        data["speed_profile"] = None
        data["road_classes"] = rng.integers(0, classes, (size, size)).tolist()
        data["class_speeds"] = [
            np.transpose([np.sort(rng.uniform(0, 400, periods)), rng.uniform(0.5, 2.5, periods)]).tolist()
            for periods in rng.integers(1, 5, classes)
        ]
    return Conditions.of(sr.from_dict(data), Settings(**settings))


def route_cost(conditions):
    """By a plain drive from the best departure, which test_functions.py checks."""
    network = pack_network(conditions)

    @cache
    def cost(route):
        departure = best_departure(network, [0, *route, 0])
        if not route or route_faults(conditions, route, departure):
            return math.inf if route else 0.0
        by_duration = conditions.settings.objective == "duration"
        return duration(conditions, route, departure) if by_duration else length(conditions, route)

    return cost


def brute_force(conditions, cost=None):
    """The least cost of a plan within the fleet. Infinite if there is none."""
    cost = cost or route_cost(conditions)
    customers = frozenset(range(1, len(conditions.time)))

    @cache
    def cheapest(left, vans):
        if not left or not vans:
            return math.inf if left else 0.0
        firsts = (route for size in range(len(left)) for route in permutations(left, size + 1) if min(left) in route)
        return min(cost(route) + cheapest(left - set(route), vans - 1) for route in firsts)

    return cheapest(customers, conditions.instance.vehicles or len(customers))


def least_duration(conditions, route):
    """The duration bends only where a trip's start or end meets a window's edge or a change of speed.

    Each such departure is found by bisection, and driven. Infinite if none keeps the windows.
    """
    windows, tour = conditions.instance.windows, (0, *route, 0)
    dawn, dusk = windows[0]

    def moments(departure):
        starts = drive(conditions, route, departure)
        leaving = [
            departure,
            *(start + conditions.instance.service[node] for start, node in zip(starts, route, strict=False)),
        ]
        return leaving + [
            arrive(conditions.speeds_on(a, b), at, conditions.time[a, b])
            for at, a, b in zip(leaving, tour, tour[1:], strict=False)
        ]

    def last_departure_with(index, limit):
        low, high = dawn, dusk
        for _ in range(42):
            middle = (low + high) / 2
            low, high = (middle, high) if moments(middle)[index] <= limit else (low, middle)
        return low

    changes = {period.start for speeds in conditions.class_speeds for period in speeds[1:]}
    legs = len(route) + 1
    edges = [(legs + at, edge) for at, node in enumerate(tour[1:]) for edge in windows[node]]
    first, last = moments(dawn), moments(dusk)
    marks = [*edges, *((index, change) for index in range(2 * legs) for change in changes)]
    durations = []
    for departure in {dawn, *(last_departure_with(at, limit) for at, limit in marks if first[at] <= limit <= last[at])}:
        times = drive(conditions, route, departure)
        if all(time <= windows[node, 1] + 1e-9 for time, node in zip(times, tour[1:], strict=True)):
            durations.append(times[-1] - departure)
    return min(durations, default=math.inf)
