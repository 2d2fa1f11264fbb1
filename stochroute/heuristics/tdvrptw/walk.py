"""The steps of our annealing: remove strings of stops from nearby routes, and put each customer back where it is cheap.

The scheme is Christiaens and Vanden Berghe's slack induction by string removals. Some steps swap the tails of two
routes instead, which strings cannot do for long ones. The fleet's times are at the true speeds, so they settle the
windows. Where durations are the cost, estimates choose the insertions, and ready time functions value the
result. Under a limit on durations, the functions check each insertion.
"""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.pool import Pool, offer
from stochroute.heuristics.tdvrptw.fleet import Fleet, arrival, detour, has_room, keeps_windows, put_in, refresh
from stochroute.heuristics.tdvrptw.memory import Memory, duration_with, forget, timing_of
from stochroute.heuristics.tdvrptw.schedule import Schedule, delay, joined_duration, least_delay, reschedule
from stochroute.jit import helper, inlined, kernel, record
from stochroute.randomness import below, hashed, uniform
from stochroute.string_removal import (
    draw_string_count,
    draw_string_length,
    longest_string,
    position_of,
    remove_string_around,
)

UNSERVED = -1
_BLINK = 0.01
_LEEWAY = 3.0
_TAIL_CHANCE = 0.25
_WHOLE_TAIL_CHANCE = 0.25
_SCANNED = 24  # customers, for one swap of whole tails
_MOST_FOR_ALL_VANS = 200  # customers. With more, most insertions try only the vans of the nearest ones
_NEIGHBOURS = 24
_ALL_VANS_CHANCE = 0.05
_SPLIT_CHANCE = 0.1  # that the tail goes to an empty van
_FOLLOWERS = 30  # the nearest customers, of whom one may head the new tail
_MOST_DROPPED = 12  # stops at the second joint


@record
class Walk(NamedTuple):
    """A step changes the fleet, and is undone from `accepted` if it is refused."""

    fleet: Fleet
    memory: Memory
    schedule: Schedule
    arriving: Floats  # the distances, transposed
    near: Ints  # by customer: customers, nearest first
    van_of: Ints
    position: Ints  # by customer, in the accepted plan
    queue: Ints  # the customers on no route; entry 0 is their number
    rank: Floats
    touched: Flags
    is_near: Flags  # by van, for the customer who is being placed
    vans: Ints  # one entry: the vans to look at. They include an empty one, and all later ones are empty
    cost: Floats  # by van
    accepted: Ints  # stops and ends, as in the fleet
    accepted_end: Ints
    accepted_queue: Ints
    accepted_cost: Floats
    accepted_departure: Floats
    best: Ints
    best_end: Ints
    totals: Floats  # of the accepted plan, and of the best
    offers: Floats  # the vans with the least detours: a row of detour, van and gap each
    forfeit: float  # for a customer on no route
    toll: float  # the distance of each arc that is closed, or 0 if none is: see closures.py
    halt: Flags  # once it is raised, every step is refused
    generator: Keys
    pool: Pool  # it gets the routes of each accepted plan


@kernel
def take_steps(network: Network, walk: Walk, steps: int, temperature: float) -> None:
    for _ in range(steps):
        slack = -temperature * math.log(uniform(walk.generator))
        allowed = walk.totals[0] + slack
        kind = uniform(walk.generator)
        if kind < _TAIL_CHANCE:
            is_swapped = _swap_tails(network, walk)
        else:
            is_swapped = kind < _TAIL_CHANCE + _WHOLE_TAIL_CHANCE and _swap_whole_tails(network, walk, slack)
        is_ruined = _update_touched(network, walk, True) if is_swapped else _ruin(network, walk)
        total = _recreate(network, walk, allowed + _leeway(network, temperature)) if is_ruined else np.inf
        if total < allowed:
            _accept(walk, total)
        else:
            _undo(network, walk)


@inlined
def _is_limited(network: Network) -> bool:
    return network.max_duration < np.inf


@inlined
def _uses_estimates(network: Network) -> bool:
    return network.by_duration and not _is_limited(network)


@inlined
def _leeway(network: Network, temperature: float) -> float:
    """By how much an estimated total may be too high, and the plan still be valued."""
    return _LEEWAY * temperature if _uses_estimates(network) else 0.0


@inlined
def _tolls_in(walk: Walk, length: float) -> float:
    """The part of a length, or of a change in length, that is tolls. The rest is less than half of one."""
    return walk.toll * np.rint(length / walk.toll) if walk.toll else 0.0


@helper
def _update(network: Network, walk: Walk, van: int, exactly: bool) -> bool:
    """Says whether the route is allowed: without the triangle inequality, even a shorter one may not be.

    Unless it is asked for `exactly`, a duration may be an estimate.
    """
    fleet = walk.fleet
    walk.touched[van] = True
    if fleet.end[van] > 1:
        walk.vans[0] = max(walk.vans[0], min(van + 2, len(fleet.end)))
    forget(walk.memory, van)
    if not refresh(network, fleet, van):
        return False
    is_timed = _is_limited(network) or (network.by_duration and exactly)
    if is_timed:
        fleet.duration[van], walk.schedule.departure[van] = timing_of(network, fleet, walk.memory, van)
    if network.by_duration:
        estimate = reschedule(network, fleet, walk.schedule, van)
        fleet.duration[van] = fleet.duration[van] if is_timed else estimate
    length = fleet.length[van, fleet.end[van]]
    walk.cost[van] = fleet.duration[van] + _tolls_in(walk, length) if network.by_duration else length
    return fleet.duration[van] <= network.max_duration and walk.cost[van] < np.inf


@helper
def _ruin(network: Network, walk: Walk) -> bool:
    fleet = walk.fleet
    generator = walk.generator
    used = 0
    allowed = True
    for end in fleet.end[: walk.vans[0]]:
        used += end > 1
    longest = longest_string(len(walk.van_of) - 1 - walk.queue[0], used)
    strings = draw_string_count(longest, generator)
    for customer in walk.near[below(generator, len(walk.near))]:
        van = walk.van_of[customer]
        if strings and van != UNSERVED and not walk.touched[van]:
            _cut(walk, van, customer, draw_string_length(fleet.end[van] - 1, longest, generator))
            allowed &= _update(network, walk, van, False)
            strings -= 1
    return allowed


@helper
def _cut(walk: Walk, van: int, customer: int, count: int) -> None:
    """Remove a string around the customer. Half the time it is longer, and a stretch inside it stays."""
    stops = walk.fleet.stops[van]
    end = walk.fleet.end[van]
    generator = walk.generator
    spared = 0
    while count > 1 and count + spared < end - 1 and uniform(generator) < (0.9 if spared else 0.5):
        spared += 1
    removed = walk.queue[walk.queue[0] + 1 :]
    remove_string_around(stops, end - 1, position_of(stops, customer), count, spared, removed, generator)
    for each in removed[:count]:
        walk.van_of[each] = UNSERVED
    walk.queue[0] += count
    walk.fleet.end[van] -= count


@helper
def _swap_tails(network: Network, walk: Walk) -> bool:
    """Let a customer be followed by a neighbour from another route, and all that follows it. False if none fits.

    The other two parts are joined too, less the stops that this joint has no time for.
    """
    fleet = walk.fleet
    customer = 1 + below(walk.generator, len(walk.near))
    van = walk.van_of[customer]
    if van == UNSERVED:
        return False
    kept = walk.position[customer]
    other, taken = _new_tail(network, walk, van, kept)
    if other == UNSERVED:
        return False
    head = taken - 1  # the other van keeps its stops up to here
    tail = kept + 1  # and gets those of the first from here on
    spare = below(walk.generator, 4)
    while spare > 0 or not _can_join(network, fleet, other, head, van, tail):
        spare -= 1
        can_drop_tail = tail < fleet.end[van]
        if (taken - head) + (tail - kept) > _MOST_DROPPED or not (head > 0 or can_drop_tail):
            return False
        if can_drop_tail and (head == 0 or below(walk.generator, 2)):
            tail += 1
        else:
            head -= 1
    _enqueue(walk, fleet.stops[other, head + 1 : taken])
    _enqueue(walk, fleet.stops[van, kept + 1 : tail])
    _attach(walk, van, kept, other, taken)
    _attach(walk, other, head, van, tail)
    return True


@helper
def _swap_whole_tails(network: Network, walk: Walk, slack: float) -> bool:
    """The first 2-opt* move of a few customers that seems to cost less than `slack`. Each takes constant time."""
    fleet = walk.fleet
    for _ in range(min(_SCANNED, 1 + len(walk.near) // 16)):
        customer = 1 + below(walk.generator, len(walk.near))
        van = walk.van_of[customer]
        if van == UNSERVED:
            continue
        kept = walk.position[customer]
        reach = fleet.length[van, kept + 1] - fleet.length[van, kept] + slack
        for follower in walk.near[customer - 1]:
            other = walk.van_of[follower]
            if network.distance[customer, follower] > reach:
                break
            if other == van or other == UNSERVED:
                continue
            taken = walk.position[follower]
            if _can_join(network, fleet, van, kept, other, taken) and _can_join(
                network, fleet, other, taken - 1, van, kept + 1
            ):
                one = _cost_if_joined(network, walk, van, kept, other, taken)
                two = _cost_if_joined(network, walk, other, taken - 1, van, kept + 1)
                if one + two < walk.cost[van] + walk.cost[other] + slack:
                    _attach(walk, van, kept, other, taken)
                    _attach(walk, other, taken - 1, van, kept + 1)
                    return True
    return False


@inlined
def _cost_if_joined(network: Network, walk: Walk, van: int, last: int, other: int, first: int) -> float:
    fleet = walk.fleet
    if network.by_duration:
        return joined_duration(network, fleet, walk.schedule, van, last, other, first)
    joint = network.distance[fleet.stops[van, last], fleet.stops[other, first]]
    return fleet.length[van, last] + joint + fleet.length[other, fleet.end[other]] - fleet.length[other, first]


@inlined
def _new_tail(network: Network, walk: Walk, van: int, kept: int) -> tuple[int, int]:
    """A van, and the position in it from which its stops can follow the first `kept` of this one."""
    fleet = walk.fleet
    if uniform(walk.generator) < _SPLIT_CHANCE:
        for other in range(len(fleet.end)):
            if fleet.end[other] == 1 and _can_join(network, fleet, van, kept, other, 1):
                return other, 1
    near = walk.near[fleet.stops[van, kept] - 1]
    for follower in near[below(walk.generator, 4) : _FOLLOWERS]:
        other = walk.van_of[follower]
        if other != van and other != UNSERVED:
            taken = walk.position[follower]
            if _can_join(network, fleet, van, kept, other, taken) and below(walk.generator, 2):
                return other, taken
    return UNSERVED, 0


@inlined
def _can_join(network: Network, fleet: Fleet, van: int, last: int, other: int, first: int) -> bool:
    """The van's stops up to the position `last`, and then the other's from `first` on."""
    end = fleet.end[other]
    load = fleet.load[van, last] + fleet.load[other, end] - fleet.load[other, first - 1]
    if load > network.capacity or last + 1 + end - first >= fleet.stops.shape[1]:
        return False
    arrives = arrival(network, fleet, fleet.ready[van, last], fleet.stops[van, last], fleet.stops[other, first])
    return arrives <= fleet.latest[other, first]


@inlined
def _enqueue(walk: Walk, customers: Ints) -> None:
    for customer in customers:
        walk.van_of[customer] = UNSERVED
        walk.queue[0] += 1
        walk.queue[walk.queue[0]] = customer


@inlined
def _attach(walk: Walk, van: int, last: int, other: int, first: int) -> None:
    """After the position `last`, the van takes the other's accepted stops from `first` on."""
    fleet = walk.fleet
    fleet.end[van] = last + 1 + walk.accepted_end[other] - first
    for at in range(last + 1, fleet.end[van] + 1):
        fleet.stops[van, at] = walk.accepted[other, first + at - last - 1]
    for customer in fleet.stops[van, last + 1 : fleet.end[van]]:
        walk.van_of[customer] = van
    walk.touched[van] = True


@helper
def _update_touched(network: Network, walk: Walk, exactly: bool) -> bool:
    allowed = True
    for van in range(walk.vans[0]):
        if walk.touched[van]:
            allowed &= _update(network, walk, van, exactly)
    return allowed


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


@helper
def _recreate(network: Network, walk: Walk, allowed: float) -> float:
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
            if not _update(network, walk, van, False):
                return np.inf
            total += walk.cost[van] - before
        if total - _tolls_in(walk, total - left * walk.forfeit) >= allowed or walk.halt[0]:
            return np.inf
    walk.queue[0] = left
    if not _uses_estimates(network):
        return total
    total = left * walk.forfeit if _update_touched(network, walk, True) else np.inf
    for cost in walk.cost[: walk.vans[0]]:
        total += cost
    return total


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
    count = len(offers) - 1 if _is_limited(network) else 1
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
        if _is_limited(network) and cost < (np.inf if network.by_duration else least):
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
    tolls = _tolls_in(walk, added)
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


@inlined
def _copy(source: Ints, target: Ints, last: int) -> None:
    for at in range(last + 1):
        target[at] = source[at]


@helper
def _accept(walk: Walk, total: float) -> None:
    fleet = walk.fleet
    walk.totals[0] = total
    _copy(walk.queue, walk.accepted_queue, walk.queue[0])
    for van in range(walk.vans[0]):
        if walk.touched[van]:
            _copy(fleet.stops[van], walk.accepted[van], fleet.end[van])
            walk.accepted_end[van] = fleet.end[van]
            for at in range(1, fleet.end[van]):
                walk.position[fleet.stops[van, at]] = at
            walk.accepted_cost[van] = walk.cost[van]
            walk.accepted_departure[van] = walk.schedule.departure[van]
            walk.touched[van] = False
            if len(walk.pool.members) and fleet.end[van] > 1 and not 0 < walk.toll <= walk.cost[van]:
                _pool(walk.pool, fleet.stops[van, 1 : fleet.end[van]], walk.cost[van])
        if total < walk.totals[1]:
            _copy(fleet.stops[van], walk.best[van], fleet.end[van])
            walk.best_end[van] = fleet.end[van]
    walk.totals[1] = min(total, walk.totals[1])


@inlined
def _pool(pool: Pool, route: Ints, cost: float) -> None:
    members = np.uint64(0)
    for customer in route:
        members += hashed(np.uint64(0), customer)
    offer(pool, members, cost, route)


@helper
def _undo(network: Network, walk: Walk) -> None:
    fleet = walk.fleet
    _copy(walk.accepted_queue, walk.queue, walk.accepted_queue[0])
    for customer in walk.queue[1 : walk.queue[0] + 1]:
        walk.van_of[customer] = UNSERVED
    for van in range(walk.vans[0]):
        if walk.touched[van]:
            fleet.end[van] = walk.accepted_end[van]
            _copy(walk.accepted[van], fleet.stops[van], fleet.end[van])
            for customer in fleet.stops[van, 1 : fleet.end[van]]:
                walk.van_of[customer] = van
            walk.schedule.departure[van] = walk.accepted_departure[van]
            _update(network, walk, van, False)
            walk.cost[van] = walk.accepted_cost[van]
            walk.touched[van] = False


@kernel
def adopt(network: Network, walk: Walk, van: int, route: Ints) -> None:
    """Before `start`: give an empty van the route, if it is allowed."""
    fleet = walk.fleet
    for at in range(len(route)):
        put_in(fleet, van, at, route[at])
    if _update(network, walk, van, True):
        for customer in route:
            walk.van_of[customer] = van
    else:
        fleet.stops[van, 1] = fleet.stops[van, 0]
        fleet.end[van] = 1


@kernel
def start(network: Network, walk: Walk) -> None:
    """Insert everyone who is on no route."""
    for van in range(len(walk.cost)):
        _update(network, walk, van, True)
        walk.touched[van] = walk.fleet.end[van] > 1
    for customer in range(1, len(walk.van_of)):
        if walk.van_of[customer] == UNSERVED:
            walk.queue[0] += 1
            walk.queue[walk.queue[0]] = customer
    total = _recreate(network, walk, np.inf)
    if total < np.inf:
        _accept(walk, total)
    else:
        _undo(network, walk)
