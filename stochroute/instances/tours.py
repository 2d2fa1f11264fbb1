"""Shortest tours from node 0 through all other nodes. Generators need them to set their horizons."""

import math
from itertools import pairwise

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.jit import helper, kernel
from stochroute.randomness import below, new_generator, uniform

LARGEST_PROVEN = 20
"""Up to this many nodes besides node 0, the tour is optimal."""


def shortest_tour(matrix: Floats, quick: bool = False) -> tuple[int, ...]:
    """The nodes after 0, in order. The matrix may be asymmetric. `quick` gives up the proof from 13 nodes on."""
    matrix, count = np.array(matrix, dtype=float, order="C"), len(matrix) - 1
    if count <= (12 if quick else LARGEST_PROVEN):
        return tuple(_held_karp(matrix).tolist())
    tour = np.append(np.arange(count + 1), 0)
    _anneal(matrix, tour, min(300 * count**2, 20_000_000), new_generator(0))
    return tuple(tour[1:-1].tolist())


def tour_length(matrix: Floats, tour: tuple[int, ...]) -> float:
    return float(sum(matrix[arc] for arc in pairwise((0, *tour, 0))))


@kernel
def _held_karp(matrix: Floats) -> Ints:
    """`best[s, j]` is the shortest way from node j + 1 through the set s, which lacks it, back to node 0."""
    count = len(matrix) - 1
    best = np.empty((1 << count, count))
    for nodes in range(1 << count):
        for here in range(count):
            if not nodes >> here & 1:
                best[nodes, here] = _next_stop(matrix, best, nodes, here + 1)[1] if nodes else matrix[here + 1, 0]
    tour, nodes = np.empty(count, dtype=np.int64), (1 << count) - 1
    for position in range(count):
        tour[position] = _next_stop(matrix, best, nodes, tour[position - 1] if position else 0)[0]
        nodes ^= 1 << tour[position] - 1
    return tour


@helper
def _next_stop(matrix: Floats, best: Floats, nodes: int, start: int) -> tuple[int, float]:
    stop, least = 0, np.inf
    for there in range(best.shape[1]):
        if nodes >> there & 1 and matrix[start, there + 1] + best[nodes ^ 1 << there, there] < least:
            stop, least = there + 1, matrix[start, there + 1] + best[nodes ^ 1 << there, there]
    return stop, least


@kernel
def _anneal(matrix: Floats, tour: Ints, steps: int, generator: Keys) -> None:
    """Reverse a stretch of the tour, or swap two stretches that follow each other."""
    count, heat = len(tour) - 2, 0.0
    for node in range(count):
        heat += matrix[node, node + 1] / count / math.sqrt(count)
    cooling = 0.005 ** (1 / steps)
    for _ in range(steps):
        heat *= cooling
        one, two = 1 + below(generator, count), 1 + below(generator, count)
        first, last = min(one, two), max(one, two)
        before, after, allowed = tour[first - 1], tour[last + 1], -heat * math.log(uniform(generator))
        change = -matrix[before, tour[first]] - matrix[tour[last], after]
        if last - first > 1 and uniform(generator) < 0.5:
            short = below(generator, min(3, last - first))
            cut = first + short if uniform(generator) < 0.5 else last - 1 - short
            change += matrix[before, tour[cut + 1]] + matrix[tour[last], tour[first]] + matrix[tour[cut], after]
            if change - matrix[tour[cut], tour[cut + 1]] < allowed:
                reverse(tour, first, cut)
                reverse(tour, cut + 1, last)
                reverse(tour, first, last)
        else:
            change += matrix[before, tour[last]] + matrix[tour[first], after]
            for position in range(first, last):
                change += matrix[tour[position + 1], tour[position]] - matrix[tour[position], tour[position + 1]]
            if change < allowed:
                reverse(tour, first, last)


@helper
def reverse(values: Ints, first: int, last: int) -> None:
    while first < last:
        values[first], values[last] = values[last], values[first]
        first, last = first + 1, last - 1
