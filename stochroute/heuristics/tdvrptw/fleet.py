"""Routes under search, with the running sums and times that check a move in constant time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.evaluation.tdvrptw.network import Network, Speeds, pack_speeds, road_of, shifted
from stochroute.instances.tdvrptw.speeds import Period
from stochroute.jit import helper, inlined, record


@record
class Fleet(NamedTuple):
    """The matrices are by van and position. A van's stops start and end with its depot, which is at position `end`.

    Times are at `speeds`: the true ones, or the top speed all day, which makes them the thesis's pre-check.
    """

    stops: Ints
    end: Ints
    ready: Floats  # the earliest end of service
    latest: Floats  # the latest start of service that keeps all later windows
    load: Floats  # these three are sums up to the position
    length: Floats
    work: Floats  # service, and driving at the top speed
    duration: Floats  # by van, where it is known
    speeds: Speeds
    pace: float  # 1 / the top speed


def new_fleet(network: Network, depots: Sequence[int], longest: int, at_top_speed: bool) -> Fleet:
    shape = (len(depots), longest + 2)
    fastest = float(network.speeds.factor.max())
    stops = np.zeros(shape, dtype=np.int64)
    stops[:, :2] = np.array(depots)[:, None]
    speeds = pack_speeds([(Period(0, fastest),)]) if at_top_speed else network.speeds
    ready, latest, load, length, work = np.zeros((5, *shape))
    return Fleet(
        stops,
        np.ones(len(depots), np.int64),
        ready,
        latest,
        load,
        length,
        work,
        np.zeros(len(depots)),
        speeds,
        1 / fastest,
    )


def longest_route(network: Network, customers: slice) -> int:
    """No route has more customers, since the smallest would fill the van or the day."""
    day = min(float(network.closes.max()) - network.dawn, network.max_duration) + 1e-6
    fitting = (
        np.cumsum(np.sort(sizes[customers])) <= room + 1e-6
        for sizes, room in ((network.demand, network.capacity), (network.service, day))
    )
    return max(1, min(int(each.sum()) for each in fitting))


def routes_of(fleet: Fleet) -> list[tuple[int, ...]]:
    """By van, without the depot."""
    return [tuple(stops[1:end].tolist()) for stops, end in zip(fleet.stops, fleet.end, strict=True)]


@inlined
def arrival(network: Network, fleet: Fleet, ready: float, here: int, there: int) -> float:
    return shifted(fleet.speeds, road_of(fleet.speeds, here, there), ready, network.time[here, there])


@inlined
def start_at(network: Network, fleet: Fleet, ready: float, here: int, there: int) -> float:
    return max(arrival(network, fleet, ready, here, there), network.opens[there])


@helper
def refresh(network: Network, fleet: Fleet, van: int) -> bool:
    """Bring the sums and times up to date, and say whether the windows are kept."""
    stops = fleet.stops[van]
    end = fleet.end[van]
    on_time = True
    fleet.ready[van, 0] = network.dawn
    fleet.latest[van, end] = network.closes[stops[end]]
    fleet.work[van, 0] = network.depot_service
    for at in range(1, end + 1):
        here = stops[at - 1]
        there = stops[at]
        start = start_at(network, fleet, fleet.ready[van, at - 1], here, there)
        on_time &= start <= network.closes[there]
        fleet.ready[van, at] = start + network.service[there]
        fleet.load[van, at] = fleet.load[van, at - 1] + network.demand[there]
        fleet.length[van, at] = fleet.length[van, at - 1] + network.distance[here, there]
        fleet.work[van, at] = fleet.work[van, at - 1] + network.time[here, there] * fleet.pace + network.service[there]
    for at in range(end - 1, 0, -1):
        road = road_of(fleet.speeds, stops[at], stops[at + 1])
        leaves = shifted(fleet.speeds, road, fleet.latest[van, at + 1], -network.time[stops[at], stops[at + 1]])
        fleet.latest[van, at] = min(network.closes[stops[at]], leaves - network.service[stops[at]])
    return on_time


@inlined
def has_room(network: Network, fleet: Fleet, van: int, customer: int) -> bool:
    end = fleet.end[van]
    return fleet.load[van, end] + network.demand[customer] <= network.capacity and end + 1 < fleet.stops.shape[1]


@inlined
def keeps_windows(network: Network, fleet: Fleet, van: int, gap: int, customer: int) -> bool:
    """With the customer after position `gap`."""
    start = start_at(network, fleet, fleet.ready[van, gap], fleet.stops[van, gap], customer)
    if start > network.closes[customer]:
        return False
    ready = start + network.service[customer]
    return arrival(network, fleet, ready, customer, fleet.stops[van, gap + 1]) <= fleet.latest[van, gap + 1]


@inlined
def detour(matrix: Floats, fleet: Fleet, van: int, gap: int, customer: int) -> float:
    before = fleet.stops[van, gap]
    after = fleet.stops[van, gap + 1]
    return matrix[before, customer] + matrix[customer, after] - matrix[before, after]


@helper
def put_in(fleet: Fleet, van: int, gap: int, customer: int) -> None:
    for at in range(fleet.end[van], gap, -1):
        fleet.stops[van, at + 1] = fleet.stops[van, at]
    fleet.stops[van, gap + 1] = customer
    fleet.end[van] += 1
