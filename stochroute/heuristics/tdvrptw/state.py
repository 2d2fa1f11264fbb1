"""The plan under annealing, and what each of its routes costs.

The fleet's times are at the true speeds, so they settle the windows. Where durations are the cost, estimates choose
the moves, and ready time functions value the result. Under a limit on durations, the functions check each insertion.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.evaluation.tdvrptw.network import Network
from stochroute.heuristics.pool import Pool
from stochroute.heuristics.tdvrptw.fleet import Fleet, refresh
from stochroute.heuristics.tdvrptw.memory import Memory, forget, timing_of
from stochroute.heuristics.tdvrptw.schedule import Schedule, reschedule
from stochroute.jit import helper, inlined, record

UNSERVED = -1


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


@inlined
def is_limited(network: Network) -> bool:
    return network.max_duration < np.inf


@inlined
def uses_estimates(network: Network) -> bool:
    return network.by_duration and not is_limited(network)


@inlined
def tolls_in(walk: Walk, length: float) -> float:
    """The part of a length, or of a change in length, that is tolls. The rest is less than half of one."""
    return walk.toll * np.rint(length / walk.toll) if walk.toll else 0.0


@helper
def update(network: Network, walk: Walk, van: int, exactly: bool) -> bool:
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
    is_timed = is_limited(network) or (network.by_duration and exactly)
    if is_timed:
        fleet.duration[van], walk.schedule.departure[van] = timing_of(network, fleet, walk.memory, van)
    if network.by_duration:
        estimate = reschedule(network, fleet, walk.schedule, van)
        fleet.duration[van] = fleet.duration[van] if is_timed else estimate
    length = fleet.length[van, fleet.end[van]]
    walk.cost[van] = fleet.duration[van] + tolls_in(walk, length) if network.by_duration else length
    return fleet.duration[van] <= network.max_duration and walk.cost[van] < np.inf


@helper
def update_touched(network: Network, walk: Walk, exactly: bool) -> bool:
    allowed = True
    for van in range(walk.vans[0]):
        if walk.touched[van]:
            allowed &= update(network, walk, van, exactly)
    return allowed
