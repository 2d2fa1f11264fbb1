"""The steps of our annealing: remove strings of stops from nearby routes, or swap two tails, and recreate the plan.

The scheme is Christiaens and Vanden Berghe's slack induction by string removals.
"""

import math

import numpy as np

from stochroute.arrays import Ints
from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.pool import Pool, offer
from stochroute.heuristics.tdvrptw.fleet import put_in
from stochroute.heuristics.tdvrptw.recreation import recreate
from stochroute.heuristics.tdvrptw.state import (
    UNSERVED,
    Walk,
    update,
    update_touched,
    uses_estimates,
)
from stochroute.heuristics.tdvrptw.tails import swap_tails, swap_whole_tails
from stochroute.jit import helper, inlined, kernel
from stochroute.randomness import below, hashed, uniform
from stochroute.string_removal import (
    draw_string_count,
    draw_string_length,
    longest_string,
    position_of,
    remove_string_around,
)

_LEEWAY = 3.0
_TAIL_CHANCE = 0.25
_WHOLE_TAIL_CHANCE = 0.25


@kernel
def take_steps(network: Network, walk: Walk, steps: int, temperature: float) -> None:
    for _ in range(steps):
        slack = -temperature * math.log(uniform(walk.generator))
        allowed = walk.totals[0] + slack
        kind = uniform(walk.generator)
        if kind < _TAIL_CHANCE:
            is_swapped = swap_tails(network, walk)
        else:
            is_swapped = kind < _TAIL_CHANCE + _WHOLE_TAIL_CHANCE and swap_whole_tails(network, walk, slack)
        is_ruined = update_touched(network, walk, True) if is_swapped else _ruin(network, walk)
        total = recreate(network, walk, allowed + _leeway(network, temperature)) if is_ruined else np.inf
        if total < allowed:
            _accept(walk, total)
        else:
            _undo(network, walk)


@inlined
def _leeway(network: Network, temperature: float) -> float:
    """By how much an estimated total may be too high, and the plan still be valued."""
    return _LEEWAY * temperature if uses_estimates(network) else 0.0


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
            allowed &= update(network, walk, van, False)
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
            update(network, walk, van, False)
            walk.cost[van] = walk.accepted_cost[van]
            walk.touched[van] = False


@kernel
def adopt(network: Network, walk: Walk, van: int, route: Ints) -> None:
    """Before `start`: give an empty van the route, if it is allowed."""
    fleet = walk.fleet
    for at in range(len(route)):
        put_in(fleet, van, at, route[at])
    if update(network, walk, van, True):
        for customer in route:
            walk.van_of[customer] = van
    else:
        fleet.stops[van, 1] = fleet.stops[van, 0]
        fleet.end[van] = 1


@kernel
def start(network: Network, walk: Walk) -> None:
    """Insert everyone who is on no route."""
    for van in range(len(walk.cost)):
        update(network, walk, van, True)
        walk.touched[van] = walk.fleet.end[van] > 1
    for customer in range(1, len(walk.van_of)):
        if walk.van_of[customer] == UNSERVED:
            walk.queue[0] += 1
            walk.queue[walk.queue[0]] = customer
    total = recreate(network, walk, np.inf)
    if total < np.inf:
        _accept(walk, total)
    else:
        _undo(network, walk)
