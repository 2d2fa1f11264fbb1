"""Route enumeration where costs lie on arcs: for each set of customers, its cheapest route below a threshold.

Paths are elementary, and grow by one stop at a time. A path is dropped if its cheapest completion is too dear. It is
also dropped if another has the same customers and last stop, and is no later and no dearer.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.evaluation.vrprdl.traffic import DEPOT
from stochroute.jit import helper, inlined, kernel, record
from stochroute.models.decompositions.branch_cut_price.columns import Columns
from stochroute.models.decompositions.branch_cut_price.labels import COMPLETE, GAVE_UP, NO_LABEL, OUT_OF_ROOM, Prices
from stochroute.models.decompositions.branch_cut_price.memory import Memory, advance
from stochroute.models.decompositions.branch_cut_price.pricer import NOTHING, Found
from stochroute.models.decompositions.vrprdl.graph import Direction, Graph
from stochroute.models.decompositions.vrprdl.labels import Labels, cheapest_completion
from stochroute.randomness import hashed, table_slot

_FIRST_ROOM = 2**14
_MOST_ROOM = 2**22
_ARCS_A_UNIT = 4  # of work


@record
class _Rules(NamedTuple):
    elementary: Memory  # it keeps every customer's bit
    key: Keys  # by location: that of its customer
    horizon: float
    overtime_cost: float
    threshold: float


@record
class _Paths(NamedTuple):
    """In order of their length. Those with the same customers and last stop are chained."""

    stop: Ints
    parent: Ints
    time: Floats
    load: Floats
    cost: Floats  # infinite once dominated
    reduced: Floats
    closed_cost: Floats  # as a route; infinite if it is none, or is too dear
    key: Keys  # the sum of its customers' keys
    state: Ints
    next_alike: Ints
    first_alike: Ints  # by a hash of `key` and `stop`


def customer_keys(graph: Graph) -> Keys:
    """By location: a random number for its customer, and 0 for the depot. The sum over a route names its set."""
    covering = graph.covering
    keys = np.random.default_rng(0).integers(1, 2**64, covering.customers, dtype=np.uint64)
    return np.append(keys, np.uint64(0))[covering.customer_of]


def enumerate_routes(
    graph: Graph, prices: Prices, backward: Labels, threshold: float, effort: int, stop: Flags
) -> Found:
    """`backward` holds all paths home under these prices."""
    keeps = prices.memory.keeps | prices.memory.forbidding
    rules = _Rules(
        prices.memory._replace(keeps=keeps),
        customer_keys(graph),
        float(graph.horizon),
        float(graph.overtime_cost),
        float(threshold),
    )
    room = _FIRST_ROOM
    while True:
        paths = _new_paths(room, keeps.shape[1])
        outcome, count, work = _enumerate(graph.forward, prices, backward, rules, paths, effort, stop)
        if outcome != OUT_OF_ROOM or room >= _MOST_ROOM:
            break
        room *= 4
    if outcome != COMPLETE:
        return NOTHING._replace(work=work)
    routes = np.flatnonzero(paths.closed_cost[:count] < np.inf)
    routes = routes[np.argsort(paths.closed_cost[routes], kind="stable")]
    routes = routes[np.unique(paths.key[routes], return_index=True)[1]]
    return Found(Columns(paths.closed_cost[routes], _spell(paths, routes)), True, work)


def _new_paths(room: int, words: int) -> _Paths:
    return _Paths(
        stop=np.zeros(room, dtype=np.int64),
        parent=np.full(room, NO_LABEL),
        time=np.zeros(room),
        load=np.zeros(room),
        cost=np.zeros(room),
        reduced=np.zeros(room),
        closed_cost=np.full(room, np.inf),
        key=np.zeros(room, dtype=np.uint64),
        state=np.zeros((room, words), dtype=np.int64),
        next_alike=np.zeros(room, dtype=np.int64),
        first_alike=np.full(room, NO_LABEL),
    )


@kernel
def _enumerate(
    graph: Direction, prices: Prices, backward: Labels, rules: _Rules, paths: _Paths, effort: int, stop: Flags
) -> tuple[int, int, int]:
    """Returns how it ended, the number of paths, and the work. Path 0 is the empty one."""
    count = 1
    tried = 0
    path = -1
    while path + 1 < count:
        path += 1
        if paths.cost[path] == np.inf:
            continue
        if stop[0] or tried // _ARCS_A_UNIT > effort:
            return GAVE_UP, count, tried // _ARCS_A_UNIT
        here = paths.stop[path]
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            tried += 1
            there = graph.head[arc]
            time = max(paths.time[path] + graph.time[arc], graph.opens[there])
            if time > graph.closes[there]:
                continue
            if there == DEPOT:
                _close(rules, paths, path, graph.cost[arc], time)
            elif count == len(paths.stop):
                return OUT_OF_ROOM, count, tried // _ARCS_A_UNIT
            elif _is_promising(graph, prices, backward, rules, paths, path, arc, time):
                tried += 2 * _ARCS_A_UNIT
                count += _extend(graph, prices, rules, paths, path, arc, time, count)
    return COMPLETE, count, tried // _ARCS_A_UNIT


@inlined
def _close(rules: _Rules, paths: _Paths, path: int, cost: float, time: float) -> None:
    if time > rules.horizon:
        cost += rules.overtime_cost * (time - rules.horizon)
    if paths.reduced[path] + cost < rules.threshold:
        paths.closed_cost[path] = paths.cost[path] + cost


@inlined
def _is_promising(
    graph: Direction, prices: Prices, backward: Labels, rules: _Rules, paths: _Paths, path: int, arc: int, time: float
) -> bool:
    """A path home from the arc's head remembers that customer, so this also rules out a second visit."""
    there = graph.head[arc]
    room = graph.capacity - paths.load[path]
    if graph.demand[there] > room:
        return False
    most = rules.threshold - paths.reduced[path] - graph.cost[arc]
    return cheapest_completion(prices, backward, there, time, room, paths.state, path, most)[1] != NO_LABEL


@helper
def _extend(
    graph: Direction, prices: Prices, rules: _Rules, paths: _Paths, path: int, arc: int, time: float, new: int
) -> bool:
    """Store the longer path at index `new`, unless it is dominated. Say whether it was stored."""
    there = graph.head[arc]
    cost = paths.cost[path] + graph.cost[arc]
    key = paths.key[path] + rules.key[there]
    slot = table_slot(hashed(key, there), len(paths.first_alike))
    other = paths.first_alike[slot]
    while other != NO_LABEL:
        if paths.key[other] == key and paths.stop[other] == there:
            if paths.time[other] <= time and paths.cost[other] <= cost:
                return False
            if paths.time[other] >= time and paths.cost[other] >= cost:
                paths.cost[other] = np.inf
        other = paths.next_alike[other]
    penalty = advance(rules.elementary, paths.state, path, there, new)
    paths.stop[new] = there
    paths.parent[new] = path
    paths.time[new] = time
    paths.load[new] = paths.load[path] + graph.demand[there]
    paths.cost[new] = cost
    paths.reduced[new] = paths.reduced[path] + graph.cost[arc] - prices.by_stop[there] + penalty
    paths.key[new] = key
    paths.next_alike[new] = paths.first_alike[slot]
    paths.first_alike[slot] = new
    return True


@kernel
def _spell(paths: _Paths, routes: Ints) -> Ints:
    lengths = np.zeros(len(routes), dtype=np.int64)
    longest = 0
    for route in range(len(routes)):
        path = routes[route]
        while path:
            lengths[route] += 1
            path = paths.parent[path]
        longest = max(longest, lengths[route])
    stops = np.full((len(routes), longest + 1), DEPOT)
    for route in range(len(routes)):
        path = routes[route]
        for position in range(lengths[route] - 1, -1, -1):
            stops[route, position] = paths.stop[path]
            path = paths.parent[path]
    return stops
