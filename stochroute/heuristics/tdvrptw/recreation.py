"""The second half of a step: put each removed customer back where it is cheap."""

import numpy as np

from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.tdvrptw.fleet import Fleet, detour, has_room, keeps_windows, put_in
from stochroute.heuristics.tdvrptw.memory import duration_with
from stochroute.heuristics.tdvrptw.schedule import delay, least_delay
from stochroute.heuristics.tdvrptw.state import (
    UNSERVED,
    Walk,
    is_limited,
    tolls_in,
    update,
    update_touched,
    uses_estimates,
)
from stochroute.jit import helper, inlined
from stochroute.randomness import below, uniform

_BLINK = 0.01
_MOST_FOR_ALL_VANS = 200  # customers. With more, most insertions try only the vans of the nearest ones
_NEIGHBOURS = 24
_ALL_VANS_CHANCE = 0.05


@helper
def recreate(network: Network, walk: Walk, allowed: float) -> float:
    """The new total. It gives up once that is over `allowed`, since an insertion seldom saves anything but tolls."""
    _sort_queue(network, walk)
    total = 0.0
    left = 0
    for cost in walk.cost[: walk.vans[0]]:
        total += cost
    for at in range(1, walk.queue[0] + 1):
        customer = walk.queue[at]
        van, gap = _best_place(network, walk, customer, _mark_near_vans(walk, customer))
        if van == UNSERVED or walk.fleet.end[van] == 1:
            van, gap = _best_place(network, walk, customer, False)
        if van == UNSERVED:
            left = left + 1
            total = total + walk.forfeit
            walk.queue[left] = customer
        else:
            put_in(walk.fleet, van, gap, customer)
            walk.van_of[customer] = van
            before = walk.cost[van]
            if not update(network, walk, van, False):
                return np.inf
            total += walk.cost[van] - before
        if total - tolls_in(walk, total - left * walk.forfeit) >= allowed or walk.halt[0]:
            return np.inf
    walk.queue[0] = left
    if not uses_estimates(network):
        return total
    total = left * walk.forfeit if update_touched(network, walk, True) else np.inf
    for cost in walk.cost[: walk.vans[0]]:
        total += cost
    return total


@helper
def _sort_queue(network: Network, walk: Walk) -> None:
    """At random, or by demand, distance from the depot or window."""
    queue = walk.queue
    rank = walk.rank
    order = below(walk.generator, 14)
    for at in range(1, queue[0] + 1):
        customer = queue[at]
        key = uniform(walk.generator)
        if 4 <= order < 7:
            key = -network.demand[customer]
        elif 7 <= order < 9:
            key = -network.distance[0, customer]
        elif order == 9:
            key = network.distance[0, customer]
        elif order == 10:
            key = network.closes[customer]
        elif 11 <= order < 13:
            key = network.closes[customer] - network.opens[customer]
        elif order == 13:
            key = -network.closes[customer]
        while at > 1 and rank[at - 1] > key:
            queue[at] = queue[at - 1]
            rank[at] = rank[at - 1]
            at -= 1
        queue[at] = customer
        rank[at] = key


@inlined
def _mark_near_vans(walk: Walk, customer: int) -> bool:
    """Those that serve a neighbour, or that this step has changed. False if all vans are to be tried."""
    if len(walk.near) <= _MOST_FOR_ALL_VANS or uniform(walk.generator) < _ALL_VANS_CHANCE:
        return False
    for van in range(walk.vans[0]):
        walk.is_near[van] = walk.touched[van]
    for neighbour in walk.near[customer - 1, :_NEIGHBOURS]:
        walk.is_near[max(walk.van_of[neighbour], 0)] = True
    return True


@helper
def _best_place(network: Network, walk: Walk, customer: int, only_near: bool) -> tuple[int, int]:
    """Under a limit on durations, the functions choose among the best few vans and an empty one."""
    fleet = walk.fleet
    offers = walk.offers
    empty = UNSERVED
    count = len(offers) - 1 if is_limited(network) else 1
    for row in range(len(offers)):
        offers[row, 0] = np.inf
    for van in range(walk.vans[0]):
        if fleet.end[van] == 1:
            empty = van if empty == UNSERVED else empty
        elif (walk.is_near[van] or not only_near) and has_room(network, fleet, van, customer):
            if network.by_duration:
                added, gap = _least_delay(network, walk, van, customer, offers[count - 1, 0])
            else:
                added, gap = _least_detour(network, walk, van, customer, offers[count - 1, 0])
            row = count - 1
            while gap >= 0 and row > 0 and offers[row - 1, 0] > added:
                for column in range(3):
                    offers[row, column] = offers[row - 1, column]
                row -= 1
            if gap >= 0:
                offers[row, 0] = added
                offers[row, 1] = van
                offers[row, 2] = gap
    if empty != UNSERVED and keeps_windows(network, fleet, empty, 0, customer):
        offers[count, 0] = _added_cost(network, walk, empty, 0, customer)
        offers[count, 1] = empty
        offers[count, 2] = 0
    least = np.inf
    best_van = UNSERVED
    best_gap = 0
    for row in range(count + 1):
        cost = offers[row, 0]
        van = int(offers[row, 1])
        gap = int(offers[row, 2])
        if is_limited(network) and cost < (np.inf if network.by_duration else least):
            added = duration_with(network, fleet, walk.memory, van, gap, customer) - fleet.duration[van]
            if network.by_duration or added == np.inf:
                cost = added + _beside_time(network, walk, van, gap, customer)
        if cost < least:
            least = cost
            best_van = van
            best_gap = gap
    return best_van, best_gap


@inlined
def _beside_time(network: Network, walk: Walk, van: int, gap: int, customer: int) -> float:
    """What an insertion costs apart from time: its tolls, and a little of its distance, which breaks ties."""
    added = detour(network.distance, walk.fleet, van, gap, customer)
    tolls = tolls_in(walk, added)
    return tolls + 1e-3 * (added - tolls)


@inlined
def _added_cost(network: Network, walk: Walk, van: int, gap: int, customer: int) -> float:
    if not network.by_duration:
        return detour(network.distance, walk.fleet, van, gap, customer)
    longer = delay(network, walk.fleet, walk.schedule, van, gap, customer)
    return longer + _beside_time(network, walk, van, gap, customer)


@inlined
def _least_delay(network: Network, walk: Walk, van: int, customer: int, least: float) -> tuple[float, int]:
    """The gap is −1 if none costs under `least`."""
    fleet = walk.fleet
    best = -1
    for gap in range(_first_gap(fleet, van, network.opens[customer] + network.service[customer]), fleet.end[van]):
        if fleet.ready[van, gap] > network.closes[customer]:
            break
        is_promising = walk.toll > 0 or least_delay(network, fleet, walk.schedule, van, gap, customer) < least
        if is_promising and keeps_windows(network, fleet, van, gap, customer):
            added = _added_cost(network, walk, van, gap, customer)
            if added < least and uniform(walk.generator) > _BLINK:
                least = added
                best = gap
    return least, best


@inlined
def _least_detour(network: Network, walk: Walk, van: int, customer: int, least: float) -> tuple[float, int]:
    """The gap is −1 if none has a detour under `least`."""
    fleet = walk.fleet
    best = -1
    stops = fleet.stops[van]
    length = fleet.length[van]
    arriving = walk.arriving[customer]
    leaving = network.distance[customer]
    closes = network.closes[customer]
    for gap in range(_first_gap(fleet, van, network.opens[customer] + network.service[customer]), fleet.end[van]):
        if fleet.ready[van, gap] > closes:
            break
        added = arriving[stops[gap]] + leaving[stops[gap + 1]] - (length[gap + 1] - length[gap])
        if added < least and keeps_windows(network, fleet, van, gap, customer) and uniform(walk.generator) > _BLINK:
            least = added
            best = gap
    return least, best


@inlined
def _first_gap(fleet: Fleet, van: int, ready: float) -> int:
    """The first whose next stop can start at `ready` or later, by bisection."""
    latest = fleet.latest[van]
    low = 0
    size = fleet.end[van]
    while size > 1:
        half = size // 2
        low += half * (latest[low + half] < ready)
        size -= half
    return low
