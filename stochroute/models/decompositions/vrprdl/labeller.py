"""Running the labelling algorithm, in memory that grows as needed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from stochroute.arrays import Flags
from stochroute.models.decompositions.branch_cut_price.labels import (
    COMPLETE,
    OUT_OF_ROOM,
    RUNAWAY,
    STEPS_A_UNIT,
    WORK,
    Prices,
)
from stochroute.models.decompositions.vrprdl.graph import Graph
from stochroute.models.decompositions.vrprdl.labelling import find_labels
from stochroute.models.decompositions.vrprdl.labels import Labels, new_labels

_FIRST_ROOM = 2**13
_MOST_ROOM = 2**21
_MOST_CLOCKS = 2**26


class Labeller:
    """The labels of one direction. Each run overwrites those of the one before."""

    def __init__(self, locations: int, clocks: int = 0) -> None:
        self.labels = new_labels(_FIRST_ROOM, locations, 1, clocks)
        self.outcome = COMPLETE

    @property
    def work(self) -> int:
        return int(self.labels.counts[WORK]) // STEPS_A_UNIT

    @property
    def ran_away(self) -> bool:
        return self.outcome == RUNAWAY

    def run(
        self, search: Callable[[Prices, Labels, int, Flags], int], prices: Prices, effort: int, stop: Flags
    ) -> bool:
        """Say whether the search is complete."""
        room, clocks = self.labels.clocks.shape
        while True:
            shape = room, prices.memory.marks.shape[1]
            if self.labels.state.shape != shape:
                self.labels = new_labels(room, len(self.labels.size), shape[1], clocks)
            self.outcome = search(prices, self.labels, effort, stop)
            if self.outcome != OUT_OF_ROOM or room >= _MOST_ROOM or 4 * room * clocks > _MOST_CLOCKS:
                return self.outcome == COMPLETE
            room *= 4

    def complete(self, graph: Graph, prices: Prices, effort: int, stop: Flags) -> Prices | None:
        """Label all paths home, as bounds on how a route can end. Returns the prices that hold for those labels."""
        if self.run(partial(find_labels, graph.backward, np.inf), prices, effort, stop):
            return prices
        if self.ran_away:
            return self.complete(graph, prices._replace(strict=True), effort, stop)
        return None
