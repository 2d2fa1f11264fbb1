"""Ready time functions (section 2.3 of Visser's thesis): when a van is done at one stop, given when it is at another.

A function is piecewise linear. It is constant before its first breakpoint, rises strictly from there, and ends at its
last one: any later, and a window is missed. With no breakpoints, the stops cannot be served at all.

Functions lie on a stack, each as its number of breakpoints and then x, y, x, y, ... Its offset there names a function.
"""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.evaluation.tdvrptw.network import Network, road_of, shifted
from stochroute.jit import helper, inlined, kernel, record

IDENTITY = -1
_TIE = 1e-7
_DECIMALS = 7  # of a departure. Both are finer for a route that lasts less than 1
_FAR = 1e7
_ROUNDING = 1e-13


@record
class Stack(NamedTuple):
    values: Floats
    top: Ints  # one entry


def largest_function(network: Network, legs: int) -> int:
    """In values. Each change of speed can fall on the start and on the end of each leg."""
    return 5 + 4 * (len(network.speeds.start) - 1) * legs


def new_stack(values: int) -> Stack:
    return Stack(np.empty(values), np.zeros(1, dtype=np.int64))


@inlined
def begin(stack: Stack) -> int:
    stack.values[stack.top[0]] = 0
    stack.top[0] += 1
    return stack.top[0] - 1


@inlined
def add_point(stack: Stack, function: int, x: float, y: float) -> None:
    stack.values[stack.top[0]] = x
    stack.values[stack.top[0] + 1] = y
    stack.values[function] += 1
    stack.top[0] += 2


@helper
def leg(network: Network, stack: Stack, here: int, there: int) -> int:
    """From leaving `here` to the end of service `there`: θ ∘ α."""
    function = begin(stack)
    speeds = network.speeds
    road = road_of(speeds, here, there)
    nominal = network.time[here, there]
    last = shifted(speeds, road, network.closes[there], -nominal)
    if last < network.dawn:
        return function
    leaves = max(shifted(speeds, road, network.opens[there], -nominal), network.dawn)
    service = network.service[there]
    add_point(stack, function, leaves, shifted(speeds, road, leaves, nominal) + service)
    at_start = 1  # the next change of speed to meet the trip's start
    at_end = 1  # and the next to meet its end
    while at_start < len(speeds.start):
        ending = shifted(speeds, road, speeds.start[at_end], -nominal) if at_end < len(speeds.start) else np.inf
        bend = min(speeds.start[at_start], ending)
        at_start = at_start + (bend != ending)
        at_end = at_end + (bend == ending)
        if bend >= last:
            break
        if bend > leaves:
            leaves = bend
            add_point(stack, function, leaves, shifted(speeds, road, leaves, nominal) + service)
    add_point(stack, function, last, network.closes[there] + service)
    return function


@helper
def compose(stack: Stack, first: int, second: int) -> int:
    """`second` after `first`, in one pass over both (Theorem 2.3). The pass is over the time between the two."""
    if first == IDENTITY or second == IDENTITY:
        return max(first, second)
    values = stack.values
    function = begin(stack)
    one = first + 1
    two = second + 1
    last_one = first + 2 * int(values[first]) - 1
    last_two = second + 2 * int(values[second]) - 1
    if last_one < one or last_two < two or values[one + 1] > values[last_two]:
        return function
    if values[last_one + 1] <= values[two]:  # the van always waits
        add_point(stack, function, values[last_one], values[two + 1])
        return function
    between = max(values[one + 1], values[two])
    end = min(values[last_one + 1], values[last_two])
    while True:
        while one < last_one and values[one + 3] <= between:
            one += 2
        while two < last_two and values[two + 2] <= between:
            two += 2
        x = values[one]
        y = values[two + 1]
        if one < last_one:
            x += (between - values[one + 1]) * (values[one + 2] - x) / (values[one + 3] - values[one + 1])
        if two < last_two:
            y += (between - values[two]) * (values[two + 3] - y) / (values[two + 2] - values[two])
        add_point(stack, function, x, y)
        if between >= end:
            return function
        between = min(values[one + 3], values[two + 2])


@helper
def copy_to(stack: Stack, function: int, offset: int) -> int:
    """To a lower offset. Returns the offset after the copy."""
    size = 1 + 2 * int(stack.values[function])
    for at in range(size):
        stack.values[offset + at] = stack.values[function + at]
    return offset + size


@helper
def extend(network: Network, stack: Stack, function: int, stops: Ints) -> int:
    """Add the legs between the stops, one by one. Only the result stays on the stack."""
    bottom = stack.top[0]
    for at in range(len(stops) - 1):
        longer = compose(stack, function, leg(network, stack, stops[at], stops[at + 1]))
        function = bottom
        stack.top[0] = copy_to(stack, longer, bottom)
    return function


@helper
def shortest(stack: Stack, function: int) -> tuple[float, float]:
    """A route's least duration, which is infinite if there is none, and the earliest departure for it: (2.3), (2.4)."""
    duration = np.inf
    departure = 0.0
    for at in range(function + 1, function + 1 + 2 * int(stack.values[function]), 2):
        lasts = stack.values[at + 1] - stack.values[at]
        is_far = stack.values[at] > stack.values[function + 1] + _FAR
        if is_far and lasts + _ROUNDING * stack.values[at] >= duration:
            continue  # rounding must not favour the end of an endless day
        if lasts < duration - _TIE * min(lasts, 1.0):
            departure = stack.values[at]
        duration = min(duration, lasts)
    return duration, departure


def best_departure(network: Network, tour: list[int]) -> float:
    """`tour` starts and ends with its depot. A route that cannot keep its windows leaves as early as it may."""
    duration, departure = _timing(network, new_stack(4 * largest_function(network, len(tour))), np.array(tour))
    if np.isinf(duration):
        return network.dawn
    decimals = _DECIMALS + (math.ceil(1 - math.log10(duration)) if 0 < duration < 1 else 0)
    return max(round(departure, decimals), network.dawn)


@kernel
def _timing(network: Network, stack: Stack, tour: Ints) -> tuple[float, float]:
    return shortest(stack, extend(network, stack, IDENTITY, tour))


def route_costs(network: Network, stops: Ints) -> Floats:
    """Each row is a route, filled up with the depot. Infinite for one that misses a window, or lasts too long."""
    return _route_costs(
        network, new_stack(4 * largest_function(network, stops.shape[1] + 1)), np.pad(stops, ((0, 0), (1, 0)))
    )


@kernel
def _route_costs(network: Network, stack: Stack, tours: Ints) -> Floats:
    costs = np.zeros(len(tours))
    for route in range(len(tours)):
        tour = tours[route]
        end = 1
        length = network.distance[0, tour[1]]
        while tour[end] != 0:
            end += 1
            length += network.distance[tour[end - 1], tour[end]]
        stack.top[0] = 0
        duration = network.depot_service + shortest(stack, extend(network, stack, IDENTITY, tour[: end + 1]))[0]
        is_allowed = duration <= network.max_duration and duration < np.inf
        costs[route] = np.inf if not is_allowed else duration if network.by_duration else length
    return costs
