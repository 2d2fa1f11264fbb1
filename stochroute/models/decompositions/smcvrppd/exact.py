"""Set partitioning over each depot's routes.

Each column starts at a lower bound, so the cheapest partition's value is a valid bound all along. A *round* raises it
to a target: every column that is in some cheaper partition is solved, or shown to be too dear. Once the cheapest
partition has only solved columns, it is optimal.

Under a time limit, rounds are short. But if the depots' tables do not fit into memory together, each is dear to make
again. Then there is one long round, in which the depots share the time.
"""

import math
from itertools import accumulate

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.evaluation.smcvrppd.network import Network, pack_network
from stochroute.instances.smcvrppd.data import Instance, Routes, Sample
from stochroute.jit import kernel
from stochroute.models.decompositions.smcvrppd.columns import Columns
from stochroute.models.decompositions.smcvrppd.completions import PLACES, Completions, fill, kind_of_entry, layout_of
from stochroute.models.decompositions.smcvrppd.routes import cheapest_below, new_tree

MOST_REQUESTS = PLACES - 1
_TOLERANCE = 1e-12  # relative
_STEP = 0.01  # of the known cost
_LEAD = 1.3  # a depot gets so many times the time of each later one


@kernel
def _together(one: Floats, other: Floats) -> Floats:
    """By set: the least cost of sharing it between two groups of depots."""
    least = np.empty(len(one))
    for served in range(len(one)):
        cost = one[served] + other[0]
        own = served
        while own:
            cost = min(cost, one[served ^ own] + other[own])
            own = (own - 1) & served  # the next smaller subset
        least[served] = cost
    return least


def _by_those_before(costs: Floats) -> list[Floats]:
    """By depot and set: what the depots before it need for the set."""
    nobody = np.append(0.0, np.full(costs.shape[1] - 1, np.inf))
    return [nobody, *accumulate(costs[:-1], _together)]


def _cheapest_partition(costs: Floats) -> list[tuple[int, int]]:
    """Each depot with its set."""
    sets = np.arange(costs.shape[1])
    left = int(sets[-1])
    chosen = []
    for van, before in reversed(list(enumerate(_by_those_before(costs)))):
        subsets = sets[sets & left == sets]
        own = int(subsets[np.argmin(before[left ^ subsets] + costs[van, subsets])])
        chosen.append((van, own))
        left ^= own
    return chosen[::-1]


def _aims(reached: float, target: float, step: float, budget: Budget) -> list[float]:
    """Under a time limit, the way to the target has stages. The work grows severalfold from one to the next."""
    if not budget.timed:
        return [target]
    later = math.floor((target - reached) / step - 0.1)
    return [target - step * count for count in range(max(later, 0), -1, -1)]


def _raise_to(target: float, step: float, columns: Columns, budget: Budget) -> None:
    """One round. Each depot aims no higher than those before it got.

    Those whose tables are at hand come first, and among equals the one with the lowest bound.
    """
    order = sorted(range(len(columns.costs)), key=lambda van: (not columns.has_table(van), columns.costs[van, -1]))
    later = _by_those_before(columns.costs[order[::-1]])[::-1]
    earlier = later[-1]
    for turn, (van, after) in enumerate(zip(order, later, strict=True)):
        if budget.spent:
            return
        others = _together(earlier, after)[::-1]  # they take the complement
        own = _time_for(van, order[turn + 1 :], columns, budget)
        target = _raise_depot(van, others, target, step, columns, own)
        earlier = _together(earlier, columns.costs[van])


def _time_for(van: int, later: list[int], columns: Columns, budget: Budget) -> Budget:
    """A depot gets the time for its table, and a share of what is left after all tables."""
    if not later or not budget.timed or columns.has_all_tables:
        return budget
    spare = budget.seconds_left - columns.seconds_for_tables([van, *later])
    if spare <= 0:
        return budget
    seconds = columns.seconds_for_tables([van]) + _LEAD / (_LEAD + len(later)) * spare
    return budget.share(seconds / max(budget.seconds_left, seconds))


def _raise_depot(van: int, others: Floats, target: float, step: float, columns: Columns, budget: Budget) -> float:
    """Returns what it reached: each of its columns in a partition that costs less is solved."""
    reached = float(np.min(columns.costs[van] + others))
    for aim in _aims(reached, target, step, budget):
        for requests in np.flatnonzero(columns.costs[van] + others < (1 - _TOLERANCE / 2) * aim).tolist():
            if (van, requests) not in columns.routes:
                columns.solve(van, requests, float(aim - others[requests]), budget)
            if budget.spent:
                return reached
        reached = aim
    return target


def exact(sample: Sample, known: Routes, known_cost: float, budget: Budget) -> tuple[Routes, float]:
    """The best plan found, and a bound."""
    columns = Columns(sample, known_cost)
    columns.bound_all(budget)
    while True:
        chosen = _cheapest_partition(columns.costs)
        bound = float(sum(columns.costs[column] for column in chosen))
        if all(column in columns.routes for column in chosen):
            return tuple(columns.routes[column] for column in chosen), bound
        if bound >= (1 - _TOLERANCE) * known_cost:
            return known, known_cost
        if budget.spent:
            return known, bound
        step = _STEP * known_cost
        target = _aims(bound, known_cost, step, budget)[0] if columns.has_all_tables else known_cost
        _raise_to(target, step, columns, budget)


def warm_up_for(instance: Instance) -> None:
    """Run the kernels once with the kind of table that this instance takes."""
    toy = Network(np.zeros((3, 3)), np.ones(3), 1, 1)
    layout = layout_of(toy)
    table = Completions(np.zeros((layout.rows, PLACES), kind_of_entry(layout_of(pack_network(instance)))), layout, 1.0)
    flag = np.zeros(1, dtype=bool)
    fill(toy, table, 1.0, 0, 3, flag)
    tree = new_tree(toy, 1, np.ones(1, np.int64), np.ones(1))
    cheapest_below(toy, table, tree, 1, 1, 1.0, flag)
