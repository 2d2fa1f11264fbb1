"""The labels of a shortest path problem with resources, and how they dominate each other.

A label is a path with its reduced cost, its time and its memory state. It is dropped if another at the same location
*dominates* it: the other is no later, and is no dearer even after paying for each extra bit of its state. Whatever
completes the first then completes the other, at no more cost. This does not assume the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import EMPTY, is_subset
from stochroute.evaluation.vrprdl.traffic import DEPOT, SLACK
from stochroute.jit import helper, inlined, record
from stochroute.models.decompositions.branch_cut_price.labels import LABELS, NO_LABEL, WORK, Prices, push
from stochroute.models.decompositions.branch_cut_price.memory import (
    advance,
    handicap_is_within,
    joining_penalty,
    signature,
)
from stochroute.models.decompositions.vrprdl.graph import Direction


@record
class Labels(NamedTuple):
    """All labels, and for each location a list of its undominated ones, cheapest first."""

    stop: Ints
    parent: Ints
    cost: Floats  # with the dual of the label's own stop
    time: Floats
    load: Floats
    length: Ints
    state: Ints
    clocks: Floats  # further times by label, in a search that follows the traffic
    is_dominated: Flags
    queue: Ints  # a heap by time, of the labels that are yet to be extended
    counts: Ints  # of LABELS, of those QUEUED, and of steps of WORK
    size: Ints  # by location
    listed: Ints  # by location and place in its list, as are the next three
    listed_cost: Floats
    listed_time: Floats
    listed_signature: Ints


def new_labels(room: int, locations: int, words: int, clocks: int) -> Labels:
    width = max(room // 128, 16)
    return Labels(
        stop=np.empty(room, dtype=np.int64),
        parent=np.empty(room, dtype=np.int64),
        cost=np.empty(room),
        time=np.empty(room),
        load=np.empty(room),
        length=np.empty(room, dtype=np.int64),
        state=np.empty((room, words), dtype=np.int64),
        clocks=np.empty((room, clocks)),
        is_dominated=np.empty(room, dtype=np.bool_),
        queue=np.empty(room, dtype=np.int64),
        counts=np.zeros(3, dtype=np.int64),
        size=np.zeros(locations, dtype=np.int64),
        listed=np.empty((locations, width), dtype=np.int64),
        listed_cost=np.empty((locations, width)),
        listed_time=np.empty((locations, width)),
        listed_signature=np.empty((locations, width), dtype=np.int64),
    )


@helper
def start_at_depot(graph: Direction, labels: Labels) -> None:
    for counter in range(len(labels.counts)):
        labels.counts[counter] = 0
    for location in range(len(labels.size)):
        labels.size[location] = 0
    for root in range(len(graph.root_time)):
        labels.stop[root] = DEPOT
        labels.parent[root] = NO_LABEL
        labels.cost[root] = graph.root_cost[root]
        labels.time[root] = graph.root_time[root]
        labels.load[root] = 0.0
        labels.length[root] = 0
        for word in range(labels.state.shape[1]):
            labels.state[root, word] = 0
        for clock in range(labels.clocks.shape[1]):
            labels.clocks[root, clock] = 0.0
        _keep(labels, root, root, EMPTY)


@inlined
def draft(graph: Direction, prices: Prices, labels: Labels, label: int, there: int, time: float) -> float:
    """Write a label's extension into the first free row, but for its cost and clocks.

    Returns the penalty that its state pays, which is infinite if the extension is not allowed.
    """
    new = labels.counts[LABELS]
    labels.stop[new] = there
    labels.parent[new] = label
    labels.time[new] = time
    labels.load[new] = labels.load[label] + graph.demand[there]
    labels.length[new] = labels.length[label] + 1
    if prices.strict and (labels.load[new] > graph.capacity or labels.length[new] > graph.longest):
        return np.inf
    return advance(prices.memory, labels.state, label, there, new)


@inlined
def keep_draft(prices: Prices, labels: Labels, cost: float) -> None:
    """Keep the drafted label, unless it is dominated."""
    new = labels.counts[LABELS]
    there = labels.stop[new]
    time = labels.time[new]
    bits = EMPTY if prices.hasty else signature(prices.memory, labels.state, new)
    place = 0
    while place < labels.size[there] and labels.listed_cost[there, place] <= cost:
        if (labels.listed_time[there, place] <= time) & is_subset(labels.listed_signature[there, place], bits):
            saving = cost - labels.listed_cost[there, place]
            if _dominates(prices, labels, labels.listed[there, place], new, saving):
                labels.counts[WORK] += place + 4
                return
        place += 1
    labels.cost[new] = cost
    labels.counts[WORK] += 2 * labels.size[there] + 16
    _drop_dominated(prices, labels, new, place, bits)
    _keep(labels, new, place, bits)


@inlined
def has_room(labels: Labels, there: int) -> bool:
    return labels.counts[LABELS] < len(labels.stop) and labels.size[there] < labels.listed.shape[1]


@inlined
def _dominates(prices: Prices, labels: Labels, label: int, other: int, saving: float) -> bool:
    """For a label that is no later than the other, and cheaper by `saving`."""
    if prices.hasty:
        return True
    if prices.strict and (labels.load[label] > labels.load[other] or labels.length[label] > labels.length[other]):
        return False
    for clock in range(labels.clocks.shape[1]):
        if labels.clocks[label, clock] > labels.clocks[other, clock]:
            return False
    return handicap_is_within(prices.memory, labels.state, label, other, saving)


@inlined
def _drop_dominated(prices: Prices, labels: Labels, new: int, first_dearer: int, bits: int) -> None:
    here = labels.stop[new]
    size = first_dearer
    for place in range(first_dearer, labels.size[here]):
        other = labels.listed[here, place]
        saving = labels.listed_cost[here, place] - labels.cost[new]
        no_later = labels.time[new] <= labels.listed_time[here, place]
        if no_later & is_subset(bits, labels.listed_signature[here, place]) and _dominates(
            prices, labels, new, other, saving
        ):
            labels.is_dominated[other] = True
        else:
            _move(labels, here, place, size)
            size += 1
    labels.size[here] = size


@inlined
def _move(labels: Labels, here: int, source: int, target: int) -> None:
    labels.listed[here, target] = labels.listed[here, source]
    labels.listed_cost[here, target] = labels.listed_cost[here, source]
    labels.listed_time[here, target] = labels.listed_time[here, source]
    labels.listed_signature[here, target] = labels.listed_signature[here, source]


@helper
def _keep(labels: Labels, new: int, place: int, bits: int) -> None:
    """Put a label into its location's list, and into the queue."""
    here = labels.stop[new]
    for later in range(labels.size[here], place, -1):
        _move(labels, here, later - 1, later)
    labels.listed[here, place] = new
    labels.listed_cost[here, place] = labels.cost[new]
    labels.listed_time[here, place] = labels.time[new]
    labels.listed_signature[here, place] = bits
    labels.size[here] += 1
    labels.is_dominated[new] = False
    labels.counts[LABELS] += 1
    push(labels.queue, labels.counts, labels.time, new)


@inlined
def cheapest_completion(
    prices: Prices, backward: Labels, there: int, time: float, room: float, states: Ints, row: int, most: float
) -> tuple[float, int]:
    """The cheapest path home from `there`, for a van that is there at `time` with this much room and this state.

    Returns the path's cost and its label. If none costs less than `most`, returns `most` and NO_LABEL.
    """
    best = NO_LABEL
    for place in range(backward.size[there]):
        if backward.listed_cost[there, place] >= most:
            break
        if time + backward.listed_time[there, place] > SLACK:
            continue
        label = backward.listed[there, place]
        if prices.strict and backward.load[label] > room:
            continue
        cost = backward.listed_cost[there, place] + joining_penalty(prices.memory, states, row, backward.state, label)
        if cost < most:
            most = cost
            best = label
    return most, best
