"""Estimates of durations in constant time, for choosing among insertions.

Each arc's travel time is frozen at what it is under the route's present departure. A stretch from the depot, or to it,
then has a least duration and one time beyond which it waits, as at constant speed (Savelsbergh, 1992). At constant
speed the estimates are exact.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats
from stochroute.evaluation.tdvrptw.network import Network, road_of, shifted
from stochroute.heuristics.tdvrptw.fleet import Fleet, arrival
from stochroute.jit import helper, inlined, record


@record
class Schedule(NamedTuple):
    """The matrices are by van and position."""

    departure: Floats  # by van
    leaves: Floats  # the end of service, under that departure
    travel: Floats  # to the next stop
    since: Floats  # the least duration from the depot to the end of service
    last_end: Floats  # the latest end of service with that duration
    until: Floats  # the least duration from the arrival to the return
    first_arrival: Floats  # the earliest arrival with that duration


def new_schedule(fleet: Fleet) -> Schedule:
    return Schedule(np.zeros(len(fleet.end)), *np.zeros((6, *fleet.stops.shape)))


@inlined
def _served(network: Network, since: float, last_end: float, travel: float, there: int) -> tuple[float, float]:
    """`since` and `last_end`, one stop further."""
    wait = max(network.opens[there] - last_end - travel, 0.0)
    start = min(last_end + travel + wait, network.closes[there])
    return since + travel + wait + network.service[there], start + network.service[there]


@helper
def reschedule(network: Network, fleet: Fleet, schedule: Schedule, van: int) -> float:
    """After `refresh`. Returns the estimated duration, and moves the departure to where that is least."""
    stops = fleet.stops[van]
    end = fleet.end[van]
    road = road_of(fleet.speeds, stops[0], stops[1])
    latest = shifted(fleet.speeds, road, fleet.latest[van, 1], -network.time[stops[0], stops[1]])
    now = max(min(schedule.departure[van], latest), network.dawn)
    schedule.leaves[van, 0] = now
    schedule.since[van, 0] = network.depot_service
    schedule.last_end[van, 0] = network.closes[stops[0]]
    for at in range(end):
        there = stops[at + 1]
        travel = arrival(network, fleet, now, stops[at], there) - now
        now = max(now + travel, network.opens[there]) + network.service[there]
        since, last_end = _served(network, schedule.since[van, at], schedule.last_end[van, at], travel, there)
        schedule.travel[van, at] = travel
        schedule.leaves[van, at + 1] = now
        schedule.since[van, at + 1] = since
        schedule.last_end[van, at + 1] = last_end
    schedule.until[van, end] = 0.0
    schedule.first_arrival[van, end] = network.dawn
    for at in range(end - 1, 0, -1):
        here = stops[at]
        busy = network.service[here] + schedule.travel[van, at]
        just_in_time = schedule.first_arrival[van, at + 1] - busy
        wait = max(just_in_time - network.closes[here], 0.0)
        schedule.until[van, at] = schedule.until[van, at + 1] + busy + wait
        schedule.first_arrival[van, at] = max(just_in_time - wait, network.opens[here])
    without_waiting = schedule.first_arrival[van, 1] - schedule.travel[van, 0]
    schedule.departure[van] = max(schedule.leaves[van, 0], min(without_waiting, latest))
    return schedule.since[van, end] if end > 1 else 0.0


@inlined
def least_delay(network: Network, fleet: Fleet, schedule: Schedule, van: int, gap: int, customer: int) -> float:
    """No more than `delay`, and quicker."""
    nominal = network.time[fleet.stops[van, gap], customer] + network.time[customer, fleet.stops[van, gap + 1]]
    lasts = schedule.since[van, gap] + nominal * fleet.pace + network.service[customer] + schedule.until[van, gap + 1]
    return lasts - schedule.since[van, fleet.end[van]]


@inlined
def delay(network: Network, fleet: Fleet, schedule: Schedule, van: int, gap: int, customer: int) -> float:
    """By how much the route's duration grows with the customer after position `gap`, if that keeps the windows."""
    before = fleet.stops[van, gap]
    now = schedule.leaves[van, gap]
    if gap == 0:
        now = max(now, network.opens[customer] - network.time[before, customer] * fleet.pace)
    now = max(min(now, network.closes[customer] - network.time[before, customer] * fleet.pace), network.dawn)
    travel = arrival(network, fleet, now, before, customer) - now
    since, last_end = _served(network, schedule.since[van, gap], schedule.last_end[van, gap], travel, customer)
    now = min(max(now + travel, network.opens[customer]), network.closes[customer]) + network.service[customer]
    travel = arrival(network, fleet, now, customer, fleet.stops[van, gap + 1]) - now
    wait = max(schedule.first_arrival[van, gap + 1] - last_end - travel, 0.0)
    lasts = since + travel + wait + schedule.until[van, gap + 1]
    return lasts - (schedule.since[van, fleet.end[van]] if fleet.end[van] > 1 else 0.0)


@inlined
def joined_duration(
    network: Network, fleet: Fleet, schedule: Schedule, van: int, last: int, other: int, first: int
) -> float:
    """Of the van's stops up to the position `last`, and then the other's from `first` on."""
    now = schedule.leaves[van, last] if last else schedule.leaves[other, first - 1]
    travel = arrival(network, fleet, now, fleet.stops[van, last], fleet.stops[other, first]) - now
    wait = max(schedule.first_arrival[other, first] - schedule.last_end[van, last] - travel, 0.0)
    return schedule.since[van, last] + travel + wait + schedule.until[other, first]
