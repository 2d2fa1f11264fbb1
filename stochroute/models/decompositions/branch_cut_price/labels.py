"""What all labelling algorithms share: their prices, their counters, how they end, and their queue."""

from typing import NamedTuple

from stochroute.arrays import Floats, Ints
from stochroute.jit import helper, record
from stochroute.models.decompositions.branch_cut_price.memory import Memory

COMPLETE, GAVE_UP, OUT_OF_ROOM, RUNAWAY = range(4)
"""How a search ends. RUNAWAY says that a path grew longer than any route, by cycles that only `strict` can end."""
NO_LABEL = -1
LABELS, QUEUED, WORK = range(3)
STEPS_A_UNIT = 32  # so many arcs or comparisons are one unit of work


@record
class Prices(NamedTuple):
    """The duals, and the rules of one search. The vehicle's dual is the same for all routes, and is left out."""

    by_stop: Floats
    memory: Memory
    strict: bool  # whether loads and lengths count. Ignoring them is a relaxation, in which far more is dominated
    hasty: bool  # whether dominance ignores states and clocks, which makes the search a heuristic


@helper
def push(queue: Ints, counts: Ints, time: Floats, label: int) -> None:
    """The queue is a heap by the labels' times."""
    at = counts[QUEUED]
    while at > 0 and time[queue[(at - 1) // 2]] > time[label]:
        queue[at] = queue[(at - 1) // 2]
        at = (at - 1) // 2
    queue[at] = label
    counts[QUEUED] += 1


@helper
def pop_earliest(queue: Ints, counts: Ints, time: Floats) -> int:
    earliest = queue[0]
    counts[QUEUED] -= 1
    size = counts[QUEUED]
    last = queue[size]
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and time[queue[child + 1]] < time[queue[child]]:
            child += 1
        if time[queue[child]] >= time[last]:
            break
        queue[at] = queue[child]
        at = child
    queue[at] = last
    return earliest
