"""The labelling algorithm under R0, where a label has a clock in each scenario.

Under R0 the van drives the same path in all scenarios, and a later arrival at a stop never makes it leave sooner. So
a label that is no later in any scenario pays no more penalties or overtime on any completion, and dominance holds.

A label's last clock is its planned time. Its `time` is the mean over the scenarios, which settles most comparisons.
"""

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.evaluation.vrprdl.traffic import DEPOT, Traffic
from stochroute.jit import inlined, kernel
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
from stochroute.models.decompositions.vrprdl.prefixes import drive_on


@kernel
def find_r0_labels(
    graph: Direction,
    traffic: Traffic,
    backward: Labels,
    most: float,
    prices: Prices,
    labels: Labels,
    effort: int,
    stop: Flags,
) -> int:
    """The undominated paths that may lead to a route cheaper than `most`. Returns how the search ended.

    The graph's costs are lower bounds, and `backward` holds all paths home under them.
    """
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
            time = max(labels.clocks[label, -1] + graph.time[arc], graph.opens[there])
            if there == DEPOT or time > graph.closes[there] or backward.size[there] == 0:
                continue
            if not has_room(labels, there):
                return OUT_OF_ROOM
            if labels.cost[label] + graph.cost[arc] + backward.listed_cost[there, 0] < most:
                _extend(graph, traffic, backward, most, prices, labels, label, arc, time)
    return COMPLETE


@inlined
def _extend(
    graph: Direction,
    traffic: Traffic,
    backward: Labels,
    most: float,
    prices: Prices,
    labels: Labels,
    label: int,
    arc: int,
    time: float,
) -> None:
    here = labels.stop[label]
    there = graph.head[arc]
    room = graph.capacity - labels.load[label]
    left = most - labels.cost[label]
    rest, home = cheapest_completion(prices, backward, there, time, room, labels.state, label, left - graph.cost[arc])
    if home == NO_LABEL:
        return
    labels.counts[WORK] += len(traffic.weights)
    clocks = labels.clocks[labels.counts[LABELS]]
    cost = traffic.distance[here, there] + drive_on(traffic, labels.clocks[label], clocks, here, there)
    if cost + rest >= left:
        return
    clocks[-1] = time
    mean = 0.0
    for scenario in range(len(traffic.weights)):
        mean += traffic.weights[scenario] * clocks[scenario]
    penalty = draft(graph, prices, labels, label, there, mean)
    if penalty < np.inf:
        keep_draft(prices, labels, labels.cost[label] + cost - prices.by_stop[there] + penalty)


@kernel
def costs_home(graph: Direction, traffic: Traffic, labels: Labels) -> Floats:
    """By label: its reduced cost as a route, or infinity if it cannot go home."""
    costs = np.full(labels.counts[LABELS], np.inf)
    for label in range(1, len(costs)):
        here = labels.stop[label]
        arc = graph.first_arc[here]  # the arc home comes first
        if labels.is_dominated[label] or arc == graph.first_arc[here + 1] or graph.head[arc] != DEPOT:
            continue
        if labels.clocks[label, -1] + graph.time[arc] <= graph.closes[DEPOT]:
            overtime = drive_on(traffic, labels.clocks[label], labels.clocks[label], here, DEPOT)
            costs[label] = labels.cost[label] + traffic.distance[here, DEPOT] + overtime
    return costs
