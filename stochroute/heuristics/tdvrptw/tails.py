"""Moves that swap the tails of two routes, which string removals cannot do for long ones."""

from stochroute.arrays import Ints
from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.tdvrptw.fleet import Fleet, arrival
from stochroute.heuristics.tdvrptw.schedule import joined_duration
from stochroute.heuristics.tdvrptw.state import (
    UNSERVED,
    Walk,
)
from stochroute.jit import helper, inlined
from stochroute.randomness import below, uniform

_SCANNED = 24  # customers, for one swap of whole tails
_SPLIT_CHANCE = 0.1  # that the tail goes to an empty van
_FOLLOWERS = 30  # the nearest customers, of whom one may head the new tail
_MOST_DROPPED = 12  # stops at the second joint


@helper
def swap_tails(network: Network, walk: Walk) -> bool:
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
def swap_whole_tails(network: Network, walk: Walk, slack: float) -> bool:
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
            if _can_join(network, fleet, van, kept, other, taken) and _join(
                network, walk, van, kept, other, taken, slack
            ):
                return True
    return False


@inlined
def _join(network: Network, walk: Walk, van: int, kept: int, other: int, taken: int, slack: float) -> bool:
    """The van gets the other's tail. Its own goes to the other, or else to an empty van, if that is cheap enough."""
    fleet = walk.fleet
    spare = walk.vans[0] - 1
    left = walk.cost[van] + walk.cost[other] + slack - _cost_if_joined(network, walk, van, kept, other, taken)
    if _can_join(network, fleet, other, taken - 1, van, kept + 1) and (
        _cost_if_joined(network, walk, other, taken - 1, van, kept + 1) < left
    ):
        _attach(walk, van, kept, other, taken)
        _attach(walk, other, taken - 1, van, kept + 1)
        return True
    if fleet.end[spare] > 1 or taken == 1 or kept + 1 == fleet.end[van]:
        return False
    head = _cost_if_joined(network, walk, other, taken - 1, spare, 1)
    if head + _cost_if_joined(network, walk, spare, 0, van, kept + 1) >= left:
        return False
    spare = 0
    while fleet.end[spare] > 1:
        spare += 1
    _attach(walk, van, kept, other, taken)
    _attach(walk, other, taken - 1, spare, 1)
    _attach(walk, spare, 0, van, kept + 1)
    return True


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
