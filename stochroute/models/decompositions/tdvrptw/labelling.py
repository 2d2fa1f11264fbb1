"""The labelling algorithm over ng-routes, and the cheapest way home from a label."""

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.tdvrptw.functions import IDENTITY, Stack, add_point, begin, compose, copy_to, shortest
from stochroute.instances.tdvrptw.data import DEPOT
from stochroute.jit import helper, inlined, kernel
from stochroute.models.decompositions.branch_cut_price.labels import (
    COMPLETE,
    GAVE_UP,
    LABELS,
    NO_LABEL,
    OUT_OF_ROOM,
    QUEUED,
    STEPS_A_UNIT,
    WORK,
    Prices,
    pop_earliest,
    push,
)
from stochroute.models.decompositions.branch_cut_price.memory import advance, joining_penalty
from stochroute.models.decompositions.tdvrptw.graph import Direction
from stochroute.models.decompositions.tdvrptw.labels import (
    COUNTS_LOADS,
    Labels,
    delist,
    durations,
    enlist,
    last_point,
    survives,
)

_ROUNDING = 1e-7  # of a time, between the two directions
SPARE_VALUES = 64
"""Room on the stack for this many times a function's size must be left, or a search stops."""


@helper
def start_at_depot(graph: Direction, labels: Labels) -> None:
    """The stack begins with the arcs' functions. Label 0 is the empty path."""
    for at in range(len(graph.legs)):
        labels.stack.values[at] = graph.legs[at]
    labels.stack.top[0] = len(graph.legs)
    for node in range(len(labels.size)):
        labels.size[node] = 0
    for word in range(labels.state.shape[1]):
        labels.state[0, word] = 0
    labels.stop[0] = DEPOT
    labels.parent[0] = NO_LABEL
    labels.cost[0] = 0.0
    labels.time[0] = -np.inf
    labels.load[0] = 0.0
    labels.free_stops[0] = 0
    labels.length[0] = 0
    labels.function[0] = IDENTITY
    labels.is_dominated[0] = False
    labels.counts[LABELS] = 1
    labels.counts[QUEUED] = 0
    labels.counts[WORK] = 0


@helper
def followed_by(graph: Direction, labels: Labels, label: int, arc: int) -> int:
    """The label's function with the arc's, on top of the stack. It is empty if no departure will do."""
    stack = labels.stack
    function = stack.top[0]
    if label == 0:
        stack.top[0] = copy_to(stack, graph.leg[arc], function)
    else:
        compose(stack, labels.function[label], graph.leg[arc])
    labels.counts[WORK] += 8 + 2 * (stack.top[0] - function)
    if not graph.is_timed:  # only the earliest time matters
        stack.values[function] = min(stack.values[function], 1)
        stack.top[0] = last_point(stack.values, function) + 2
    elif graph.longest < np.inf and durations(stack.values, function)[0] > graph.longest:
        stack.values[function] = 0
    return function


@inlined
def is_too_late(graph: Direction, labels: Labels, label: int, arc: int) -> bool:
    values = labels.stack.values
    return values[graph.leg[arc]] == 0 or labels.time[label] > values[last_point(values, graph.leg[arc])]


@inlined
def has_room(labels: Labels, label: int, there: int) -> bool:
    stack = labels.stack
    needed = SPARE_VALUES * (1000 + (stack.values[labels.function[label]] if label else 0))
    is_full = labels.counts[LABELS] == len(labels.stop) or labels.size[there] == labels.listed.shape[1]
    return not is_full and stack.top[0] + needed < len(stack.values)


@inlined
def draft(graph: Direction, prices: Prices, labels: Labels, label: int, arc: int) -> bool:
    """Write a label's extension into the first free row, but for its function. False if it is not allowed."""
    new = labels.counts[LABELS]
    there = graph.head[arc]
    labels.stop[new] = there
    labels.parent[new] = label
    labels.load[new] = labels.load[label] + graph.demand[there]
    labels.free_stops[new] = labels.free_stops[label] + graph.is_free[there]
    labels.length[new] = labels.length[label] + 1
    penalty = advance(prices.memory, labels.state, label, there, new)
    labels.cost[new] = labels.cost[label] + graph.cost[arc] - prices.by_stop[there] + penalty
    is_overloaded = prices.strict and labels.load[new] > graph.capacity
    return penalty < np.inf and not is_overloaded and labels.free_stops[new] <= graph.most_free


@kernel
def find_labels(graph: Direction, prices: Prices, labels: Labels, effort: int, stop: Flags) -> int:
    """All undominated paths, earliest first. Returns how the search ended."""
    start_at_depot(graph, labels)
    labels.counts[COUNTS_LOADS] = prices.strict
    push(labels.queue, labels.counts, labels.time, 0)
    while labels.counts[QUEUED]:
        label = pop_earliest(labels.queue, labels.counts, labels.time)
        if stop[0] or labels.counts[WORK] // STEPS_A_UNIT > effort:
            return GAVE_UP
        if label and not survives(graph, prices, labels, label, label):
            delist(labels, label)
            continue
        here = labels.stop[label]
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            labels.counts[WORK] += 2
            if graph.head[arc] == DEPOT or is_too_late(graph, labels, label, arc):
                continue
            if not has_room(labels, label, graph.head[arc]):
                return OUT_OF_ROOM
            if draft(graph, prices, labels, label, arc):
                _keep_draft(graph, prices, labels, followed_by(graph, labels, label, arc))
    return COMPLETE


@inlined
def _keep_draft(graph: Direction, prices: Prices, labels: Labels, function: int) -> None:
    new = labels.counts[LABELS]
    labels.function[new] = function
    if labels.stack.values[function] and survives(graph, prices, labels, new, 0):
        labels.stack.top[0] = last_point(labels.stack.values, function) + 2
        enlist(graph, prices, labels, new)
        push(labels.queue, labels.counts, labels.time, new)
    else:
        labels.stack.top[0] = function


@helper
def cost_of_closing(graph: Direction, labels: Labels, label: int, arc: int) -> float:
    """The reduced cost of the route that goes home from the label by this arc."""
    if is_too_late(graph, labels, label, arc):
        return np.inf
    function = followed_by(graph, labels, label, arc)
    labels.stack.top[0] = function
    if labels.stack.values[function] == 0:
        return np.inf
    return labels.cost[label] + graph.cost[arc] + graph.minute * durations(labels.stack.values, function)[0]


@kernel
def closing_costs(graph: Direction, labels: Labels) -> Floats:
    """By label. The arc to the depot is a node's first, if it has one."""
    costs = np.full(labels.counts[LABELS], np.inf)
    for label in range(1, len(costs)):
        arc = graph.first_arc[labels.stop[label]]
        goes_home = arc < graph.first_arc[labels.stop[label] + 1] and graph.head[arc] == DEPOT
        if goes_home and not labels.is_dominated[label]:
            costs[label] = cost_of_closing(graph, labels, label, arc)
    return costs


@helper
def can_be_completed(
    graph: Direction, prices: Prices, labels: Labels, label: int, arc: int, function: int, home: Labels, most: float
) -> bool:
    """Whether a route that starts with the label and the arc can cost less than `most`.

    `function` is theirs, and `home` has all paths home. Such a path remembers its first stop, and has its dual.
    """
    stack = labels.stack
    there = graph.head[arc]
    service = graph.service[there]
    most -= labels.cost[label] + graph.cost[arc]
    so_far = graph.minute * (durations(stack.values, function)[0] - service)
    starts = stack.values[function + 2] - service
    for place in range(home.size[there]):
        labels.counts[WORK] += 2
        left = most - so_far - home.listed_least[there, place]
        if left <= 0:
            return False
        other = home.listed[there, place]
        if starts + home.listed_first[there, place] > _ROUNDING:
            continue
        if home.counts[COUNTS_LOADS] and labels.load[label] + home.load[other] > graph.capacity:
            continue
        penalty = joining_penalty(prices.memory, labels.state, label, home.state, other)
        if penalty >= left:
            continue
        if not graph.is_timed:
            return True
        top = stack.top[0]
        duration = shortest(stack, compose(stack, function, _unmirrored(stack, home, other, service)))[0]
        labels.counts[WORK] += 2 * (stack.top[0] - top)
        stack.top[0] = top
        is_allowed = duration < np.inf and duration <= graph.longest + _ROUNDING
        if is_allowed and home.cost[other] + penalty + graph.minute * duration < most:
            return True
    return False


@inlined
def _unmirrored(stack: Stack, home: Labels, label: int, service: float) -> int:
    """A path home as a function from the end of its first service to the return. It errs on the early side."""
    values = home.stack.values
    function = begin(stack)
    for point in range(last_point(values, home.function[label]), home.function[label], -2):
        add_point(stack, function, service - values[point + 1] + _ROUNDING, -values[point])
    return function


@kernel
def useful_arcs(graph: Direction, prices: Prices, labels: Labels, home: Labels, most: float, stop: Flags) -> Flags:
    """Which arcs lie on a route that costs less than `most`. Both directions must have been labelled to the end."""
    useful = np.zeros(len(graph.head), dtype=np.bool_)
    for here in range(len(labels.size)):
        for arc in range(graph.first_arc[here], graph.first_arc[here + 1]):
            useful[arc] = stop[0]
            for place in range(labels.size[here] if here != DEPOT else 1):
                if useful[arc]:
                    break
                label = labels.listed[here, place] if here != DEPOT else 0
                useful[arc] = _is_useful(graph, prices, labels, label, arc, home, most)
    return useful


@inlined
def _is_useful(
    graph: Direction, prices: Prices, labels: Labels, label: int, arc: int, home: Labels, most: float
) -> bool:
    if graph.head[arc] == DEPOT:
        return cost_of_closing(graph, labels, label, arc) < most
    if is_too_late(graph, labels, label, arc):
        return False
    function = followed_by(graph, labels, label, arc)
    is_open = labels.stack.values[function] > 0
    is_useful = is_open and can_be_completed(graph, prices, labels, label, arc, function, home, most)
    labels.stack.top[0] = function
    return is_useful


@kernel
def spell_routes(labels: Labels, ends: Ints) -> Ints:
    """The stops of these labels, filled up with the depot."""
    stops = np.full((len(ends), 1 + (labels.length[ends].max() if len(ends) else 0)), DEPOT)
    for route in range(len(ends)):
        label = ends[route]
        while label:
            stops[route, labels.length[label] - 1] = labels.stop[label]
            label = labels.parent[label]
    return stops
