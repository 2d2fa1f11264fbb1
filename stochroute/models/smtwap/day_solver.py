"""One scenario's day, solved exactly: choose whom to leave unserved, then route the others by labelling.

The routes are laid end to end as one tour through the depot. A partial tour is dropped if the work left does not
fit the time left, if a spanning forest shows it too long, or if another got as far no later and no dearer.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.smtwap.day import DEPOT, Day
from stochroute.instances.tours import reverse
from stochroute.jit import helper, inlined, lowest_bit, record
from stochroute.models.smtwap.day_bounds import (
    Relaxation,
    has_time,
    new_relaxation,
    paths_bound,
    tune_prices,
    zones_have_time,
)
from stochroute.randomness import hashed

MOST_CUSTOMERS = 60
_GAIN = 1e-7
_LABELS, _SLOTS = 2**25, 2**22
_LEFT, _KIND, _PARENT, _NEXT = range(4)  # _KIND is the last stop, the spare vans, and a customer owed, 6 bits each
_CLOCK, _LOAD, _COST = range(3)


@record
class Tours(NamedTuple):
    """Partial tours in order of their length, and the best whole one.

    A route owes a visit to the first customer that was left when it began, so equal vans are tried in one order.
    """

    relaxation: Relaxation
    state: Ints  # _NEXT chains the labels whose states share a hash
    label: Floats  # the cost is infinite once the label is dominated
    chains: Ints  # by hash: the search that used it last, and its first label
    known_sets: Ints  # a hash table of `paths_bound`: the set, and the search and vans that it was for
    known_bounds: Floats
    counters: Ints  # searches, and this one's labels
    best: Ints  # its nodes, with the depot between routes, ended by −1
    best_cost: Floats  # one entry


def new_tours(vehicles: int, zones: int) -> Tours:
    """The memory is reserved, but touched only as far as it is used."""
    return Tours(
        relaxation=new_relaxation(MOST_CUSTOMERS + 1, zones),
        state=np.zeros((_LABELS, 4), dtype=np.int64),
        label=np.zeros((_LABELS, 3)),
        chains=np.zeros((_SLOTS, 2), dtype=np.int64),
        known_sets=np.zeros((_SLOTS // 8, 2), dtype=np.int64),
        known_bounds=np.zeros(_SLOTS // 8),
        counters=np.zeros(2, dtype=np.int64),
        best=np.zeros(MOST_CUSTOMERS + min(vehicles, MOST_CUSTOMERS) + 2, dtype=np.int64),
        best_cost=np.zeros(1),
    )


@helper
def solve_day(day: Day, tours: Tours, floor: float, stop: Flags) -> None:
    """After `prepare`: improve on `tours.best_cost`, or prove that nothing does. Nothing is below `floor`.

    If the labels run out, this raises `stop` itself.
    """
    servable, count = 0, 0
    for node in range(1, day.customers[0] + 1):
        if (
            day.vehicles[0] > 0
            and day.demand[node] <= day.capacity
            and tours.relaxation.way_in[node] <= day.closes[DEPOT]
        ):
            servable, count = servable | 1 << node, count + 1
    for dropped in range(count + 1):
        penalties = (day.customers[0] - count + dropped) * day.penalty
        out = (1 << dropped) - 1  # every set of that size in turn, by Gosper's rule
        while out < 1 << count and penalties < tours.best_cost[0] - _GAIN:
            if stop[0] or tours.best_cost[0] <= floor + _GAIN:
                return
            _serve(day, tours, _without(servable, out), penalties, stop)
            if out == 0:
                break
            ripple = out + (out & -out)
            out = ripple | (out ^ ripple) >> 2 + lowest_bit(out)


@helper
def quick_floor(day: Day, relaxation: Relaxation) -> float:
    """After `prepare`: either someone is unserved, or the tour is as long as the forests show."""
    everyone = (1 << day.customers[0] + 1) - 2
    if everyone == 0:
        return 0.0
    fewest = _fewest_vans(day, relaxation, everyone)
    if fewest > day.vehicles[0] or not zones_have_time(day, relaxation, everyone):
        return day.penalty
    return max(0.0, min(day.penalty, tune_prices(day, relaxation, everyone, fewest, day.penalty) - _GAIN))


@inlined
def _without(nodes: int, ranks: int) -> int:
    """The set, less its k-th member for each bit k of `ranks`."""
    rest = nodes
    while ranks:
        nodes, ranks, rest = nodes ^ (rest & -rest) * (ranks & 1), ranks >> 1, rest & rest - 1
    return nodes


@helper
def _serve(day: Day, tours: Tours, served: int, penalties: float, stop: Flags) -> None:
    """Search the tours that serve just these customers. Without a good tour to beat, try short ones first."""
    if served == 0:
        tours.best_cost[0], tours.best[0] = penalties, -1
        return
    fewest, room = _fewest_vans(day, tours.relaxation, served), tours.best_cost[0] - penalties - _GAIN
    if fewest > day.vehicles[0] or not zones_have_time(day, tours.relaxation, served):
        return
    bound = tune_prices(day, tours.relaxation, served, fewest, room)
    for stretch in (1.15, 1.4, np.inf):
        limit = stretch * bound if 0 < 1.2 * stretch * bound < room else room
        if bound >= room or _label(day, tours, served, penalties, limit, stop) or limit == room or stop[0]:
            return


@inlined
def _fewest_vans(day: Day, relaxation: Relaxation, served: int) -> int:
    demand, opening = 0.0, np.nan
    for node in range(1, day.customers[0] + 1):
        demand += day.demand[node] * (served >> node & 1)
    vans = max(1, int(min(np.ceil(demand / day.capacity), MOST_CUSTOMERS + 1)))
    for node in relaxation.by_deadline[: day.customers[0]]:
        if day.opens[node] != opening:
            opening = day.opens[node]
            while vans <= day.vehicles[0] and not has_time(
                day, relaxation, served, day.opens[DEPOT], vans - 1, opening
            ):
                vans += 1
    return vans


@helper
def _label(day: Day, tours: Tours, served: int, penalties: float, limit: float, stop: Flags) -> bool:
    """Find the shortest tour, and say whether one is shorter than `limit`."""
    tours.counters[0], tours.counters[1] = tours.counters[0] + 1, 0
    _keep(tours, served, _kind(DEPOT, day.vehicles[0] - 1, lowest_bit(served)), -1, day.opens[DEPOT], 0.0, 0.0)
    best, label = -1, -1
    while label + 1 < tours.counters[1]:
        label += 1
        if tours.counters[1] + 2 * MOST_CUSTOMERS**2 > _LABELS:
            stop[0] = True
        if stop[0]:
            return False
        here, clock, cost = tours.state[label, _KIND] >> 12, tours.label[label, _CLOCK], tours.label[label, _COST]
        if tours.state[label, _LEFT] != 0 and cost < limit:
            _extend(day, tours, label, limit)
        elif cost + day.distance[here, DEPOT] < limit and clock + day.time[here, DEPOT] <= day.closes[DEPOT]:
            best, limit = label, cost + day.distance[here, DEPOT]
    if best >= 0:
        tours.best_cost[0] = penalties + limit
        _trace(tours, best)
    return best >= 0


@inlined
def _kind(last: int, spare: int, owed: int) -> int:
    return last << 12 | spare << 6 | owed


@inlined
def _extend(day: Day, tours: Tours, label: int, limit: float) -> None:
    """Go on to each customer left: directly, or by way of the depot with the next van."""
    left, kind = tours.state[label, _LEFT], tours.state[label, _KIND]
    here, spare, owed = kind >> 12, kind >> 6 & 63, kind & 63
    clock, load, cost = tours.label[label, _CLOCK], tours.label[label, _LOAD], tours.label[label, _COST]
    _branch(day, tours, label, here, spare, owed, clock, load, cost, limit)
    if spare > 0 and owed == DEPOT and clock + day.time[here, DEPOT] <= day.closes[DEPOT]:
        cost += day.distance[here, DEPOT]
        _branch(day, tours, label, DEPOT, spare - 1, lowest_bit(left), day.opens[DEPOT], 0.0, cost, limit)


@helper
def _branch(
    day: Day,
    tours: Tours,
    label: int,
    here: int,
    spare: int,
    owed: int,
    clock: float,
    load: float,
    cost: float,
    limit: float,
) -> None:
    relaxation, left, needed = tours.relaxation, tours.state[label, _LEFT], 0
    while needed <= spare and not has_time(day, relaxation, left, clock + day.service[here], needed, -np.inf):
        needed += 1
    if needed > spare:
        return
    floor, demand, rest = cost + _bound(tours, left, needed + 1, spare + 1), load, left
    while rest:
        demand, rest = demand + day.demand[lowest_bit(rest)], rest & rest - 1
    rest = left
    while rest:
        node, rest = lowest_bit(rest), rest & rest - 1
        start, owing = max(clock + day.time[here, node], day.opens[node]), DEPOT if node == owed or not spare else owed
        if floor + day.distance[here, node] + relaxation.price[node] >= limit or start > day.closes[node]:
            continue
        if load + day.demand[node] <= day.capacity and start <= day.closes[owing]:
            carried = load + day.demand[node] if demand > day.capacity else 0.0  # a load that cannot bind is forgotten
            _keep(
                tours,
                left ^ 1 << node,
                _kind(node, spare, owing),
                label,
                start,
                carried,
                cost + day.distance[here, node],
            )


@inlined
def _bound(tours: Tours, left: int, fewest: int, most: int) -> float:
    """`paths_bound` without the first arc, remembered."""
    purpose = _kind(tours.counters[0], fewest, most)
    slot = int(np.int64(hashed(np.uint64(left), purpose))) & len(tours.known_bounds) - 1
    if tours.known_sets[slot, 0] != left or tours.known_sets[slot, 1] != purpose:
        tours.known_sets[slot, 0], tours.known_sets[slot, 1] = left, purpose
        tours.known_bounds[slot] = paths_bound(tours.relaxation, left, fewest, most, 1)
    return tours.known_bounds[slot]


@helper
def _keep(tours: Tours, left: int, kind: int, parent: int, clock: float, load: float, cost: float) -> None:
    """Store a label, unless one in the same state is no later, no fuller and no dearer."""
    chain = tours.chains[int(np.int64(hashed(np.uint64(left), kind))) & _SLOTS - 1]
    if chain[0] != tours.counters[0]:
        chain[0], chain[1] = tours.counters[0], -1
    other, new = chain[1], tours.counters[1]
    while other > parent:  # those before it are shorter tours
        rival = tours.label[other]
        if tours.state[other, _LEFT] == left and tours.state[other, _KIND] == kind:
            if rival[_CLOCK] <= clock and rival[_LOAD] <= load + 1e-9 and rival[_COST] <= cost:
                return
            if rival[_CLOCK] >= clock and rival[_LOAD] >= load - 1e-9 and rival[_COST] >= cost:
                rival[_COST], new = np.inf, other  # its place is free
        other = tours.state[other, _NEXT]
    if new == tours.counters[1]:
        tours.state[new, _LEFT], tours.state[new, _KIND], tours.state[new, _NEXT] = left, kind, chain[1]
        chain[1], tours.counters[1] = new, new + 1
    tours.state[new, _PARENT] = parent
    tours.label[new, _CLOCK], tours.label[new, _LOAD], tours.label[new, _COST] = clock, load, cost


@inlined
def _trace(tours: Tours, label: int) -> None:
    length = 0
    while label > 0:
        kind, label = tours.state[label, _KIND], tours.state[label, _PARENT]
        tours.best[length], tours.best[length + 1] = kind >> 12, DEPOT
        length += 1 + (kind >> 6 & 63 != tours.state[label, _KIND] >> 6 & 63)
    reverse(tours.best, 0, length - 1)
    tours.best[length] = -1
