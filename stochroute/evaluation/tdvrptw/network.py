"""Nodes, arcs and speeds as kernels see them. Any node may be a route's depot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.instances.tdvrptw.data import Conditions
from stochroute.instances.tdvrptw.speeds import SpeedProfile, on_common_periods
from stochroute.jit import inlined, record

SLACK = 1e-8
"""Added to each limit, so that a van that is exactly on time is not late by rounding."""
_MOST_SLACK = 2e-6  # well within what the checker allows


@record
class Speeds(NamedTuple):
    """By class of road and period. `covered` is the nominal time driven by the period's start, without a stop."""

    start: Floats  # by period
    factor: Floats
    covered: Floats
    road: Ints  # by arc: its class. It is not looked at if there is only one


def pack_speeds(profiles: Sequence[SpeedProfile], road_classes: Ints | None = None) -> Speeds:
    table = np.array(on_common_periods(profiles), dtype=float)
    start = table[0, :, 0].copy()
    factor = table[:, :, 1].copy()
    covered = np.pad(np.cumsum(np.diff(start) * factor[:, :-1], axis=1), ((0, 0), (1, 0)))
    return Speeds(start, factor, covered, np.zeros((1, 1), dtype=np.int64) if road_classes is None else road_classes)


@inlined
def road_of(speeds: Speeds, here: int, there: int) -> int:
    return 0 if len(speeds.factor) == 1 else speeds.road[here, there]


@inlined
def shifted(speeds: Speeds, road: int, time: float, nominal: float) -> float:
    """The arrival of a trip that starts at `time`. With a negative `nominal`, the start of one that ends then."""
    period = 0
    last = len(speeds.start) - 1
    if last == 0:
        return time + nominal / speeds.factor[road, 0]
    while period < last and speeds.start[period + 1] <= time:
        period += 1
    covered = speeds.covered[road, period] + (time - speeds.start[period]) * speeds.factor[road, period] + nominal
    while period < last and speeds.covered[road, period + 1] <= covered:
        period += 1
    while period > 0 and speeds.covered[road, period] > covered:
        period -= 1
    return speeds.start[period] + (covered - speeds.covered[road, period]) / speeds.factor[road, period]


@record
class Network(NamedTuple):
    distance: Floats
    time: Floats  # at a speed factor of 1
    demand: Floats
    service: Floats
    opens: Floats
    closes: Floats
    speeds: Speeds
    dawn: float  # no van leaves earlier
    capacity: float
    max_duration: float
    by_duration: bool
    depot_service: float = 0.0  # part of the duration of each route that has a customer


def time_slack(latest: float, typical_trip: float = 1.0) -> float:
    """The slack for limits on times up to `latest`.

    Epoch times keep so few decimals that they need more. Where trips take less than 1, there is less.
    """
    return min(max(SLACK * min(typical_trip or 1, 1), 4 * float(np.spacing(latest))), _MOST_SLACK)


def pack_network(conditions: Conditions) -> Network:
    instance = conditions.instance
    slack = time_slack(instance.windows[:, 0].max(), float(np.median(conditions.time[0] + instance.service)))
    return Network(
        distance=conditions.distance,
        time=conditions.time,
        demand=instance.demand,
        service=instance.service,
        opens=instance.windows[:, 0].copy(),
        closes=instance.windows[:, 1] + slack,
        speeds=pack_speeds(conditions.class_speeds, conditions.road_classes),
        dawn=float(instance.windows[0, 0] + instance.depot_service),
        capacity=instance.capacity + SLACK,
        max_duration=conditions.max_duration + slack,
        by_duration=conditions.settings.objective == "duration",
        depot_service=float(instance.depot_service),
    )


def within_a_useful_day(network: Network, is_open: Flags) -> Network:
    """Windows that close no later than any route needs them to, so that an endless day costs no precision.

    Once all windows are open and the speeds no longer change, a route gains nothing by leaving later.
    """
    settled = max(network.opens.max(), network.speeds.start[-1], network.dawn)
    longest_arcs = network.time.max(axis=1, where=is_open, initial=0.0)
    dusk = settled + longest_arcs.sum() / network.speeds.factor.min() + network.service.sum() + 1
    return network._replace(closes=np.minimum(network.closes, dusk))


def open_arcs(network: Network) -> Flags:
    """Those that a route may take, as far as the windows at their ends and the loads show."""
    fastest = network.time / network.speeds.factor.max()
    ready = np.maximum(network.opens, network.dawn) + network.service
    is_open = (ready[:, None] + fastest <= network.closes) & (fastest <= network.max_duration)
    is_open &= network.demand[:, None] + network.demand <= network.capacity
    np.fill_diagonal(is_open, False)
    return is_open
