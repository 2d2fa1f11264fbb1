"""The arcs with their ready time functions, from the depot and, in mirrored time, back to it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.tdvrptw.functions import Stack, largest_function, leg, new_stack
from stochroute.evaluation.tdvrptw.network import Network, Speeds, time_slack
from stochroute.instances.tdvrptw.data import DEPOT
from stochroute.jit import kernel, record
from stochroute.models.decompositions.branch_cut_price.columns import Covering


@record
class Direction(NamedTuple):
    """The graph as labelling sees it."""

    first_arc: Ints  # by node; its arcs end where those of the next one begin
    head: Ints  # by arc, as are the next two
    cost: Floats  # what the arc costs apart from time
    leg: Ints  # its function in `legs`
    legs: Floats
    demand: Floats  # by node, as are the next two
    service: Floats
    is_free: Flags  # it takes no time, so that only a count ends a cycle of such nodes
    most_free: int
    capacity: float
    minute: float  # what a minute costs: 1, or 0 if distance counts
    longest: float  # of a route, after its service at the depot
    is_timed: bool  # whether durations matter, to the cost or to a limit


class Legs(NamedTuple):
    """The functions of all arcs, and each one's offset."""

    values: Floats
    offsets: Ints


@dataclass(frozen=True)
class Graph:
    covering: Covering
    network: Network
    arcs: Flags
    forward_legs: Legs
    backward_legs: Legs

    @classmethod
    def of(cls, network: Network, covering: Covering, is_open: Flags) -> "Graph":
        forward = legs_of(network, is_open)
        arcs = is_open & (forward.values[forward.offsets] > 0)
        return cls(covering, network, arcs, forward, legs_of(_mirrored(network), arcs.T))

    @property
    def time(self) -> Floats:
        return self.network.time

    @property
    def demand(self) -> Floats:
        return self.network.demand

    @property
    def capacity(self) -> float:
        return self.network.capacity

    def only(self, arcs: Flags) -> "Graph":
        return replace(self, arcs=self.arcs & arcs)

    @cached_property
    def arc_costs(self) -> Floats:
        """Apart from time."""
        if not self.network.by_duration:
            return self.network.distance
        costs = np.zeros(self.arcs.shape)
        costs[DEPOT] = self.network.depot_service
        return costs

    @cached_property
    def forward(self) -> Direction:
        return self._direction(self.arcs, self.arc_costs, self.forward_legs)

    @cached_property
    def backward(self) -> Direction:
        return self._direction(self.arcs.T, self.arc_costs.T, self.backward_legs)

    def _direction(self, arcs: Flags, cost: Floats, legs: Legs) -> Direction:
        network = self.network
        tails, heads = np.nonzero(arcs)
        is_instant = self.arcs & (network.time == 0)
        is_free = (network.service == 0) & is_instant.any(axis=0) & is_instant.any(axis=1)
        return Direction(
            first_arc=np.searchsorted(tails, np.arange(len(arcs) + 1)),
            head=np.ascontiguousarray(heads),
            cost=cost[tails, heads],
            leg=legs.offsets[tails, heads],
            legs=legs.values,
            demand=network.demand,
            service=network.service,
            is_free=is_free,
            most_free=int(is_free.sum()),
            capacity=float(network.capacity),
            minute=float(network.by_duration),
            longest=float(network.max_duration - network.depot_service),
            is_timed=bool(network.by_duration or np.isfinite(network.max_duration)),
        )


def legs_of(network: Network, arcs: Flags) -> Legs:
    """An arc that is not among these has the empty function at offset 0."""
    stack = new_stack(1 + int(arcs.sum()) * largest_function(network, 1))
    offsets = _fill_legs(network, np.ascontiguousarray(arcs), stack)
    return Legs(stack.values[: stack.top[0]].copy(), offsets)


@kernel
def _fill_legs(network: Network, arcs: Flags, stack: Stack) -> Ints:
    stack.values[0] = 0
    stack.top[0] = 1
    offsets = np.zeros(arcs.shape, dtype=np.int64)
    for here in range(len(arcs)):
        for there in range(len(arcs)):
            if arcs[here, there]:
                offsets[here, there] = leg(network, stack, here, there)
    return offsets


def _mirrored(network: Network) -> Network:
    """Time runs backwards, and arcs are reversed. A service then starts at minus its true end."""
    speeds = network.speeds
    dusk = float(network.closes[DEPOT])
    start = -np.append(max(dusk, speeds.start[-1]) + 1, speeds.start[:0:-1])
    factor = speeds.factor[:, ::-1].copy()
    covered = np.pad(np.cumsum(np.diff(start) * factor[:, :-1], axis=1), ((0, 0), (1, 0)))
    opens = np.maximum(network.opens, network.dawn)
    return network._replace(
        time=np.ascontiguousarray(network.time.T),
        opens=-network.closes - network.service,
        closes=time_slack(dusk) - opens - network.service,
        speeds=Speeds(start, factor, covered, np.ascontiguousarray(speeds.road.T)),
        dawn=-dusk,
    )
