"""Labels that carry ready time functions, and how they dominate each other.

A label's function says, for each time at which the van is to be ready at its stop, how late it can leave the depot.
One label *dominates* another at such a time if it is ready by then, and is no dearer even after paying for each extra
bit of its state. Other labels thus cut times away from a new one, as in Lera-Romero, Miranda Bront and Soulignac
(2020). It keeps the span from the first to the last time that is left, and is dropped if none is. This assumes that
leaving later never arrives earlier. It does not assume the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.bitsets import EMPTY, is_subset
from stochroute.evaluation.tdvrptw.functions import Stack, add_point, begin, copy_to, new_stack
from stochroute.jit import helper, inlined, record
from stochroute.models.decompositions.branch_cut_price.labels import LABELS, WORK, Prices
from stochroute.models.decompositions.branch_cut_price.memory import handicap, signature
from stochroute.models.decompositions.tdvrptw.graph import Direction

COUNTS_LOADS = 3
_TIE = 1e-9
MOST_SPANS = 64


@record
class Labels(NamedTuple):
    """All labels, and for each node a list of those in use, by their least reduced cost."""

    stop: Ints
    parent: Ints
    cost: Floats  # reduced, but for the cost of time
    time: Floats  # when it is first ready
    load: Floats
    free_stops: Ints
    length: Ints
    function: Ints
    state: Ints
    is_dominated: Flags
    queue: Ints  # a heap by time, of the labels that are yet to be extended
    counts: Ints  # of LABELS, of those QUEUED, and of steps of WORK; and whether the search COUNTS_LOADS
    size: Ints  # by node
    listed: Ints  # by node and place in its list, as are the next four
    listed_least: Floats  # its least reduced cost, with that of its time
    listed_first: Floats  # its `time`
    listed_last: Floats  # its reduced cost if it leaves last, less the cost of the time at which it is ready
    listed_signature: Ints
    stack: Stack
    spans: Floats  # two lists of the times that a label has left, each a start and an end


def new_labels(room: int, nodes: int, words: int, values: int) -> Labels:
    """`values` is what the arcs' functions take, and one more function."""
    lists = (nodes, max(room // 16, 16))
    return Labels(
        stop=np.empty(room, dtype=np.int64),
        parent=np.empty(room, dtype=np.int64),
        cost=np.empty(room),
        time=np.empty(room),
        load=np.empty(room),
        free_stops=np.empty(room, dtype=np.int64),
        length=np.empty(room, dtype=np.int64),
        function=np.empty(room, dtype=np.int64),
        state=np.empty((room, words), dtype=np.int64),
        is_dominated=np.empty(room, dtype=np.bool_),
        queue=np.empty(room, dtype=np.int64),
        counts=np.zeros(4, dtype=np.int64),
        size=np.zeros(nodes, dtype=np.int64),
        listed=np.empty(lists, dtype=np.int64),
        listed_least=np.empty(lists),
        listed_first=np.empty(lists),
        listed_last=np.empty(lists),
        listed_signature=np.empty(lists, dtype=np.int64),
        stack=new_stack(values + 40 * room),
        spans=np.empty((2, MOST_SPANS, 2)),
    )


@inlined
def last_point(values: Floats, function: int) -> int:
    """The offset of its departure. The time at which the van is then ready follows it."""
    return function + 2 * int(values[function]) - 1


@inlined
def _departure(values: Floats, point: int, last: int, ready: float) -> float:
    """The latest departure that is ready by then. `ready` lies between this point and the next, if there is one."""
    if point == last:
        return values[point]
    rise = values[point + 3] - values[point + 1]
    return values[point] + (ready - values[point + 1]) * (values[point + 2] - values[point]) / rise


@inlined
def _point_before(values: Floats, point: int, last: int, ready: float) -> int:
    while point < last and values[point + 3] <= ready:
        point += 2
    return point


@inlined
def durations(values: Floats, function: int) -> tuple[float, float]:
    """The least and the most at its breakpoints."""
    least = np.inf
    most = -np.inf
    for point in range(function + 1, last_point(values, function) + 1, 2):
        least = min(least, values[point + 1] - values[point])
        most = max(most, values[point + 1] - values[point])
    return least, most


@helper
def cut_away(labels: Labels, function: int, other: int, lead: float, count: int) -> int:
    """From the first list of spans, remove the times for which the other function can leave later by `lead`.

    Returns how many spans are left. The last one that has room reaches over all that follow.
    """
    values = labels.stack.values
    spans = labels.spans
    ours = function + 1
    theirs = other + 1
    our_last = last_point(values, function)
    their_last = last_point(values, other)
    their_first = values[other + 2] - _TIE
    left = 0
    for span in range(count):
        time = spans[0, span, 0]
        end = spans[0, span, 1]
        if time < their_first:
            left = _add_span(spans, left, time, min(end, values[other + 2]))
            time = values[other + 2]
            if end < their_first or time >= end:
                continue
        ours = _point_before(values, ours, our_last, time)
        theirs = _point_before(values, theirs, their_last, time)
        margin = _departure(values, theirs, their_last, time) - _departure(values, ours, our_last, time) - lead + _TIE
        while True:
            later = end
            if ours < our_last:
                later = min(later, values[ours + 3])
            if theirs < their_last:
                later = min(later, values[theirs + 3])
            ours = _point_before(values, ours, our_last, later)
            theirs = _point_before(values, theirs, their_last, later)
            gain = _departure(values, theirs, their_last, later) - _departure(values, ours, our_last, later)
            next_margin = gain - lead + _TIE
            if margin < 0 and next_margin < 0:
                left = _add_span(spans, left, time, later)
            elif margin < 0 or next_margin < 0:
                crossing = time + (later - time) * margin / (margin - next_margin)
                left = _add_span(spans, left, time if margin < 0 else crossing, crossing if margin < 0 else later)
            labels.counts[WORK] += 6
            if later >= end:
                break
            time = later
            margin = next_margin
    for span in range(left):
        spans[0, span, 0] = spans[1, span, 0]
        spans[0, span, 1] = spans[1, span, 1]
    return left


@inlined
def _add_span(spans: Floats, count: int, start: float, end: float) -> int:
    if count and (start <= spans[1, count - 1, 1] or count == MOST_SPANS):
        spans[1, count - 1, 1] = end
        return count
    spans[1, count, 0] = start
    spans[1, count, 1] = end
    return count + 1


@inlined
def open_spans(labels: Labels, function: int) -> None:
    """One span, with all of the function's times."""
    labels.spans[0, 0, 0] = labels.stack.values[function + 2]
    labels.spans[0, 0, 1] = labels.stack.values[last_point(labels.stack.values, function) + 1]


@helper
def narrow(labels: Labels, function: int, count: int) -> None:
    """In place, keep the part of the function from the first span to the last."""
    stack = labels.stack
    values = stack.values
    start = labels.spans[0, 0, 0]
    end = labels.spans[0, count - 1, 1]
    last = last_point(values, function)
    if start <= values[function + 2] and end >= values[last + 1]:
        return
    narrowed = begin(stack)
    point = _point_before(values, function + 1, last, start)
    add_point(stack, narrowed, _departure(values, point, last, start), start)
    while point < last and values[point + 3] < end:
        point += 2
        add_point(stack, narrowed, values[point], values[point + 1])
    if end > start:
        point = _point_before(values, point, last, end)
        add_point(stack, narrowed, _departure(values, point, last, end), end)
    copy_to(stack, narrowed, function)
    stack.top[0] = narrowed


@helper
def survives(graph: Direction, prices: Prices, labels: Labels, label: int, oldest: int) -> bool:
    """Set the label against those at its stop, from the number `oldest` on, and narrow its function."""
    values = labels.stack.values
    here = labels.stop[label]
    function = labels.function[label]
    cost = labels.cost[label]
    bits = EMPTY if prices.hasty else signature(prices.memory, labels.state, label)
    dearest = cost + graph.minute * durations(values, function)[1] + _TIE
    first = cost - graph.minute * values[function + 1] + _TIE
    open_spans(labels, function)
    count = 1
    end = labels.spans[0, 0, 1] + _TIE
    place = -1
    while count and place + 1 < labels.size[here] and labels.listed_least[here, place + 1] <= dearest:
        place += 1
        may_dominate = (labels.listed_first[here, place] <= end) & (labels.listed_last[here, place] <= first)
        if not (may_dominate & is_subset(labels.listed_signature[here, place], bits)):
            continue
        other = labels.listed[here, place]
        if other < oldest or other == label or not _is_no_heavier(prices, labels, other, label):
            continue
        room = min(dearest - labels.listed_least[here, place], first - labels.listed_last[here, place])
        extra = 0.0 if prices.hasty else handicap(prices.memory, labels.state, other, label, room)
        labels.counts[WORK] += 4
        if extra > room:
            continue
        if not graph.is_timed:
            count = 0
        else:
            lead = labels.cost[other] + extra - cost
            count = cut_away(labels, function, labels.function[other], _needed_lead(graph, lead), count)
            end = labels.spans[0, max(count - 1, 0), 1] + _TIE
    labels.counts[WORK] += place + 8
    if count:
        narrow(labels, function, count)
    return count > 0


@inlined
def _is_no_heavier(prices: Prices, labels: Labels, label: int, other: int) -> bool:
    is_lighter = not prices.strict or labels.load[label] <= labels.load[other]
    return prices.hasty or (is_lighter and labels.free_stops[label] <= labels.free_stops[other])


@inlined
def _needed_lead(graph: Direction, surcharge: float) -> float:
    """By how much later a label must leave that costs this much more. Under a limit on durations, never earlier."""
    lead = graph.minute * surcharge
    return max(lead, 0.0) if graph.longest < np.inf else lead


@helper
def enlist(graph: Direction, prices: Prices, labels: Labels, label: int) -> None:
    """Put the label, which is the newest, into its node's list."""
    values = labels.stack.values
    here = labels.stop[label]
    function = labels.function[label]
    least = labels.cost[label] + graph.minute * durations(values, function)[0]
    place = labels.size[here]
    while place and labels.listed_least[here, place - 1] > least:
        _move(labels, here, place - 1, place)
        place -= 1
    labels.counts[WORK] += labels.size[here] - place
    labels.listed[here, place] = label
    labels.listed_least[here, place] = least
    labels.listed_first[here, place] = values[function + 2]
    labels.listed_last[here, place] = labels.cost[label] - graph.minute * values[last_point(values, function)]
    labels.listed_signature[here, place] = EMPTY if prices.hasty else signature(prices.memory, labels.state, label)
    labels.size[here] += 1
    labels.time[label] = values[function + 2]
    labels.is_dominated[label] = False
    labels.counts[LABELS] += 1


@helper
def delist(labels: Labels, label: int) -> None:
    here = labels.stop[label]
    place = 0
    while labels.listed[here, place] != label:
        place += 1
    labels.size[here] -= 1
    for later in range(place, labels.size[here]):
        _move(labels, here, later + 1, later)
    labels.is_dominated[label] = True
    labels.counts[WORK] += labels.size[here]


@inlined
def _move(labels: Labels, here: int, source: int, target: int) -> None:
    labels.listed[here, target] = labels.listed[here, source]
    labels.listed_least[here, target] = labels.listed_least[here, source]
    labels.listed_first[here, target] = labels.listed_first[here, source]
    labels.listed_last[here, target] = labels.listed_last[here, source]
    labels.listed_signature[here, target] = labels.listed_signature[here, source]
