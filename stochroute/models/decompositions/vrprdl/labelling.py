"""The labelling algorithm where costs lie on arcs, from the depot or back to it, and joining the two directions."""

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.vrprdl.traffic import DEPOT
from stochroute.jit import kernel
from stochroute.models.decompositions.branch_cut_price.labels import (
    COMPLETE,
    GAVE_UP,
    LABELS,
    NO_LABEL,
    OUT_OF_ROOM,
    QUEUED,
    RUNAWAY,
    STEPS_A_UNIT,
    WORK,
    Prices,
    pop_earliest,
)
from stochroute.models.decompositions.vrprdl.graph import Direction
from stochroute.models.decompositions.vrprdl.labels import (
    Labels,
    cheapest_completion,
    draft,
    has_room,
    keep_draft,
    start_at_depot,
)


@kernel
def find_labels(graph: Direction, until: float, prices: Prices, labels: Labels, effort: int, stop: Flags) -> int:
    """All undominated paths whose time is at most `until`. Returns how the search ended."""
    start_at_depot(graph, labels)
    while labels.counts[QUEUED]:
        label = pop_earliest(labels.queue, labels.counts, labels.time)
        if labels.is_dominated[label]:
            continue
        if stop[0] or labels.counts[WORK] // STEPS_A_UNIT > effort:
            return GAVE_UP
        if labels.length[label] > graph.longest:
            if prices.hasty:
                continue
            return RUNAWAY
        here = labels.stop[label]
        labels.counts[WORK] += graph.first_arc[here + 1] - graph.first_arc[here]
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            there = graph.head[arc]
            time = max(labels.time[label] + graph.time[arc], graph.opens[there])
            if there == DEPOT or time > min(until, graph.closes[there]):
                continue
            if not has_room(labels, there):
                return OUT_OF_ROOM
            penalty = draft(graph, prices, labels, label, there, time)
            if penalty < np.inf:
                keep_draft(prices, labels, labels.cost[label] + graph.cost[arc] - prices.by_stop[there] + penalty)
    return COMPLETE


@kernel
def join_labels(
    graph: Direction, prices: Prices, forward: Labels, backward: Labels, middle: float, most: float, stop: Flags
) -> tuple[Ints, Floats]:
    """For each forward label, the backward label that completes it best, if the route costs less than `most`.

    Each route has one arc on which it passes the `middle` time or goes home, so only those arcs are tried.
    """
    count = forward.counts[LABELS]
    partner = np.full(count, NO_LABEL)
    cost = np.full(count, most)
    for label in range(count):
        if forward.is_dominated[label] or stop[0]:
            continue
        here = forward.stop[label]
        room = graph.capacity - forward.load[label]
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            there = graph.head[arc]
            time = max(forward.time[label] + graph.time[arc], graph.opens[there])
            if time > graph.closes[there] or (time <= middle and there != DEPOT):
                continue
            so_far = forward.cost[label] + graph.cost[arc]
            rest, other = cheapest_completion(
                prices, backward, there, time, room, forward.state, label, cost[label] - so_far
            )
            if other != NO_LABEL:
                partner[label] = other
                cost[label] = so_far + rest
    return partner, cost


@kernel
def useful_arcs(graph: Direction, prices: Prices, forward: Labels, backward: Labels, most: float, stop: Flags) -> Flags:
    """Which arcs lie on a route that costs less than `most`. Both directions must have been labelled to the end."""
    useful = np.zeros(len(graph.head), dtype=np.bool_)
    for here in range(len(forward.size)):
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            there = graph.head[arc]
            useful[arc] = stop[0]
            for place in range(forward.size[here] if backward.size[there] else 0):
                left = most - forward.listed_cost[here, place] - graph.cost[arc]
                if useful[arc] or backward.listed_cost[there, 0] >= left:
                    break
                label = forward.listed[here, place]
                time = max(forward.listed_time[here, place] + graph.time[arc], graph.opens[there])
                if time <= graph.closes[there]:
                    room = graph.capacity - forward.load[label]
                    _, other = cheapest_completion(prices, backward, there, time, room, forward.state, label, left)
                    useful[arc] = other != NO_LABEL
    return useful


@kernel
def spell_routes(forward: Labels, backward: Labels, firsts: Ints, seconds: Ints) -> Ints:
    """The stops of each forward label, and then those of its backward label."""
    lengths = forward.length[firsts] + backward.length[seconds]
    stops = np.full((len(firsts), 1 + (lengths.max() if len(firsts) else 0)), DEPOT)
    for route in range(len(firsts)):
        label = firsts[route]
        while forward.length[label]:
            stops[route, forward.length[label] - 1] = forward.stop[label]
            label = forward.parent[label]
        label = seconds[route]
        while backward.length[label]:
            stops[route, lengths[route] - backward.length[label]] = backward.stop[label]
            label = backward.parent[label]
    return stops
