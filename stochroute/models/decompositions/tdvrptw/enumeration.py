"""Route enumeration: for each set of customers, its cheapest route below a threshold.

Paths are elementary, and grow by one stop at a time. A path is dropped if it cannot be completed cheaply enough. It
also loses the times at which one with the same customers and last stop is no dearer.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints, Keys
from stochroute.instances.tdvrptw.data import DEPOT
from stochroute.jit import helper, kernel, record
from stochroute.models.decompositions.branch_cut_price.labels import (
    COMPLETE,
    GAVE_UP,
    LABELS,
    NO_LABEL,
    OUT_OF_ROOM,
    STEPS_A_UNIT,
    WORK,
    Prices,
)
from stochroute.models.decompositions.tdvrptw.graph import Direction
from stochroute.models.decompositions.tdvrptw.labelling import (
    can_be_completed,
    cost_of_closing,
    draft,
    followed_by,
    has_room,
    is_too_late,
    start_at_depot,
)
from stochroute.models.decompositions.tdvrptw.labels import Labels, cut_away, last_point, narrow, open_spans
from stochroute.randomness import hashed, table_slot


@record
class Sets(NamedTuple):
    """By label. Those with the same customers and last stop are chained."""

    key: Keys  # the sum of its customers' keys
    arc_cost: Floats  # what its arcs cost apart from time
    is_closed: Flags  # whether it is a cheap enough route, once it goes home
    next_alike: Ints
    first_alike: Ints  # by a hash of `key` and the stop


def new_sets(room: int) -> Sets:
    none = np.full((2, room), NO_LABEL)
    return Sets(np.zeros(room, dtype=np.uint64), np.zeros(room), np.zeros(room, dtype=bool), none[0], none[1])


@kernel
def enumerate_paths(
    graph: Direction, prices: Prices, paths: Labels, sets: Sets, home: Labels, most: float, effort: int, stop: Flags
) -> int:
    """`prices` count loads, and forget no customer. `home` has all paths home. Returns how the search ended."""
    start_at_depot(graph, paths)
    path = -1
    while path + 1 < paths.counts[LABELS]:
        path += 1
        if stop[0] or paths.counts[WORK] // STEPS_A_UNIT > effort:
            return GAVE_UP
        if path and not _survives(graph, paths, sets, path, path):
            paths.is_dominated[path] = True
            continue
        here = paths.stop[path]
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            paths.counts[WORK] += 2
            if graph.head[arc] == DEPOT:
                sets.is_closed[path] = cost_of_closing(graph, paths, path, arc) < most
            elif not has_room(paths, path, DEPOT):
                return OUT_OF_ROOM
            elif not is_too_late(graph, paths, path, arc) and draft(graph, prices, paths, path, arc):
                _extend(graph, prices, paths, sets, path, arc, home, most)
    return COMPLETE


@helper
def _extend(
    graph: Direction, prices: Prices, paths: Labels, sets: Sets, path: int, arc: int, home: Labels, most: float
) -> None:
    """Keep the drafted path, if it is of use."""
    values = paths.stack.values
    new = paths.counts[LABELS]
    function = followed_by(graph, paths, path, arc)
    paths.function[new] = function
    sets.key[new] = sets.key[path] + hashed(np.uint64(0), graph.head[arc])
    sets.arc_cost[new] = sets.arc_cost[path] + graph.cost[arc]
    is_useful = values[function] > 0 and _survives(graph, paths, sets, new, 0)
    if not (is_useful and can_be_completed(graph, prices, paths, path, arc, function, home, most)):
        paths.stack.top[0] = function
        return
    slot = table_slot(hashed(sets.key[new], paths.stop[new]), len(sets.first_alike))
    sets.next_alike[new] = sets.first_alike[slot]
    sets.first_alike[slot] = new
    paths.stack.top[0] = last_point(values, function) + 2
    paths.time[new] = values[function + 2]
    paths.is_dominated[new] = False
    paths.counts[LABELS] += 1


@helper
def _survives(graph: Direction, paths: Labels, sets: Sets, path: int, oldest: int) -> bool:
    """Set the path against those like it, from the number `oldest` on, and narrow its function."""
    function = paths.function[path]
    open_spans(paths, function)
    count = 1
    other = sets.first_alike[table_slot(hashed(sets.key[path], paths.stop[path]), len(sets.first_alike))]
    while count and other >= oldest:
        is_alike = other != path and sets.key[other] == sets.key[path] and paths.stop[other] == paths.stop[path]
        if is_alike and not paths.is_dominated[other] and sets.arc_cost[other] <= sets.arc_cost[path]:
            count = cut_away(paths, function, paths.function[other], 0.0 if graph.is_timed else -np.inf, count)
        other = sets.next_alike[other]
    if count:
        narrow(paths, function, count)
    return count > 0
