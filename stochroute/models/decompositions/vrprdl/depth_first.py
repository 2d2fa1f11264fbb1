"""Route enumeration under a recourse policy: depth first, every route whose reduced cost is below a threshold.

A path is dropped once a lower bound on all its completions reaches the threshold. The bound has two parts: what the
path's own stops cost whatever follows, and the cheapest way home under the arcs' lower bounds.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.evaluation.vrprdl.policies import Scratch, cost_within, new_scratch
from stochroute.evaluation.vrprdl.traffic import DEPOT, Traffic
from stochroute.heuristics.pool import Pool, offer, pooled_cost
from stochroute.jit import helper, inlined, kernel, record
from stochroute.models.decompositions.branch_cut_price.labels import COMPLETE, GAVE_UP, NO_LABEL, OUT_OF_ROOM, Prices
from stochroute.models.decompositions.branch_cut_price.memory import Memory, advance
from stochroute.models.decompositions.vrprdl.graph import Direction
from stochroute.models.decompositions.vrprdl.labels import Labels, cheapest_completion
from stochroute.models.decompositions.vrprdl.prefixes import Prefixes, extend_prefix, new_prefixes

_ARCS_A_UNIT = 16  # of work


@record
class Search(NamedTuple):
    """What all threads share."""

    graph: Direction  # with the arcs' lower bounds as costs
    traffic: Traffic
    prices: Prices
    backward: Labels
    elementary: Memory
    key: Keys  # by location: that of its customer
    order: Ints  # each location's arcs, by their `promise`
    promise: Floats  # by arc: its cost, plus the cheapest way home from its head
    threshold: float
    parts: int  # the search is split by the first two stops


@record
class Path(NamedTuple):
    """One thread's memory. Entry d of each array describes the path's first d stops."""

    stops: Ints
    next_arc: Ints  # the place in `order` that is tried next
    time: Floats
    load: Floats
    earned: Floats  # the duals, less the cuts' penalties
    paid: Floats  # the planned distance, unless detours replace it, and the recourse that is sure
    spent: Floats  # a lower bound to which the bounds of the following arcs may be added
    key: Keys
    state: Ints
    prefixes: Prefixes
    scratch: Scratch
    steps: Ints  # one entry: the work so far, in arcs


def new_path(longest: int, scenarios: int, words: int) -> Path:
    size = longest + 2
    return Path(
        stops=np.full(size, DEPOT),
        next_arc=np.zeros(size, dtype=np.int64),
        time=np.zeros(size),
        load=np.zeros(size),
        earned=np.zeros(size),
        paid=np.zeros(size),
        spent=np.zeros(size),
        key=np.zeros(size, dtype=np.uint64),
        state=np.zeros((size, words), dtype=np.int64),
        prefixes=new_prefixes(longest, scenarios),
        scratch=new_scratch(longest, scenarios),
        steps=np.zeros(1, dtype=np.int64),
    )


@kernel
def search_part(search: Search, part: int, path: Path, pool: Pool, effort: int, stop: Flags) -> tuple[int, int]:
    """Pool the routes of one part of the search. Returns how it ended, and the work."""
    graph = search.graph
    depth = 0
    while depth >= 0:
        here = path.stops[depth]
        place = path.next_arc[depth]
        most = search.threshold + path.earned[depth] - path.spent[depth]
        if place == graph.first_arc[here + 1] or search.promise[search.order[place]] >= most:
            depth -= 1
            continue
        path.next_arc[depth] += 1
        path.steps[0] += 1
        arc = search.order[place]
        there = graph.head[arc]
        time = max(path.time[depth] + graph.time[arc], graph.opens[there])
        if time > graph.closes[there] or (depth == 1 and arc % search.parts != part):
            continue
        if there == DEPOT:
            if not _close(search, path, depth, pool):
                return OUT_OF_ROOM, path.steps[0] // _ARCS_A_UNIT
        elif _extend(search, path, depth, arc, time, most):
            depth += 1
            if stop[0] or path.steps[0] // _ARCS_A_UNIT > effort:
                return GAVE_UP, path.steps[0] // _ARCS_A_UNIT
    return COMPLETE, path.steps[0] // _ARCS_A_UNIT


@inlined
def _extend(search: Search, path: Path, depth: int, arc: int, time: float, most: float) -> bool:
    """Add a stop to the path, unless that breaks a rule or no route through it can be cheap enough."""
    graph = search.graph
    here = path.stops[depth]
    there = graph.head[arc]
    room = graph.capacity - path.load[depth]
    penalty = advance(search.elementary, path.state, depth, there, depth + 1)
    if graph.demand[there] > room or penalty == np.inf:
        return False
    path.steps[0] += 4
    rest, label = cheapest_completion(
        search.prices, search.backward, there, time, room, path.state, depth, most - graph.cost[arc]
    )
    if label == NO_LABEL:
        return False
    paid = path.paid[depth] + _planned_cost(search.traffic, here, there)
    left = search.threshold + path.earned[depth] - paid - rest
    added, shared = extend_prefix(search.traffic, path.prefixes, depth, here, there, left)
    path.steps[0] += len(search.traffic.weights) // 2
    if added - shared >= left:
        return False
    path.stops[depth + 1] = there
    path.next_arc[depth + 1] = graph.first_arc[there]
    path.time[depth + 1] = time
    path.load[depth + 1] = path.load[depth] + graph.demand[there]
    path.earned[depth + 1] = path.earned[depth] + search.prices.by_stop[there] - penalty
    path.paid[depth + 1] = paid + added
    path.spent[depth + 1] = max(path.spent[depth] + graph.cost[arc], paid + added - shared)
    path.key[depth + 1] = path.key[depth] + search.key[there]
    return True


@inlined
def _planned_cost(traffic: Traffic, here: int, there: int) -> float:
    return 0.0 if traffic.detour_weight and traffic.policy.skips else traffic.distance[here, there]


@helper
def _close(search: Search, path: Path, depth: int, pool: Pool) -> bool:
    """Pool the path as a route, if it is cheap enough. Say whether the pool had room."""
    traffic = search.traffic
    last = path.stops[depth]
    most = search.threshold + path.earned[depth]
    left = most - path.paid[depth] - _planned_cost(traffic, last, DEPOT)
    path.steps[0] += len(traffic.weights) // 2
    if extend_prefix(traffic, path.prefixes, depth, last, DEPOT, left)[0] >= left:
        return True
    route = path.stops[1 : depth + 1]
    path.steps[0] += len(traffic.weights) * depth
    cost = cost_within(traffic, route, path.scratch, min(most, pooled_cost(pool, path.key[depth])))
    return cost == np.inf or offer(pool, path.key[depth], cost, route)
