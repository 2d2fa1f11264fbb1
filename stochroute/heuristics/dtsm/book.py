"""The accepted orders as a network that grows, and where one more would fit."""

import math

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.errors import InputError
from stochroute.evaluation.tdvrptw.network import SLACK, Network, pack_speeds, time_slack
from stochroute.heuristics.tdvrptw.fleet import Fleet
from stochroute.heuristics.tdvrptw.insertion import cheapest_gap
from stochroute.heuristics.tdvrptw.memory import Memory
from stochroute.heuristics.tdvrptw.routing import Routing
from stochroute.instances.dtsm.data import MOST_ORDERS, MOST_STOPS, Instance, Order, Stop
from stochroute.jit import kernel


class Book:
    """Nodes are the depots, the accepted orders, and then the `candidate`.

    Only the candidate's entries ever change, so a search over accepted orders needs no lock.
    An arc costs its nominal time.
    """

    def __init__(self, shift: Instance) -> None:
        self.shift = shift
        self.stops = list[Stop]()
        self.homes = [at for at, depot in enumerate(shift.depots) for _ in range(depot.vehicles)]
        self._longest = min(shift.capacity, MOST_STOPS)
        self._slots = np.array(shift.slots, dtype=float)
        size = len(shift.depots) + min(len(self.homes) * self._longest, MOST_ORDERS) + 1
        time = np.zeros((size, size))  # pages take memory once they are written
        self._points = np.zeros((size, 3))
        demand, service, opens, closes = np.zeros((4, size))
        slack = time_slack(self._slots[:, 0].max())
        self._slots[:, 1] += slack
        opens[:] = shift.hours[0]
        closes[:] = shift.hours[1] + slack
        limits = float(shift.hours[0]), shift.capacity + SLACK, (shift.max_duration or math.inf) + slack
        self.network = Network(time, time, demand, service, opens, closes, pack_speeds([shift.speeds]), *limits, False)
        for node, depot in enumerate(shift.depots):
            self._locate(node, depot.x, depot.y)

    @property
    def accepted(self) -> range:
        return range(len(self.shift.depots), self.candidate)

    @property
    def candidate(self) -> int:
        return len(self.shift.depots) + len(self.stops)

    def new_routing(self, way: str = "fb") -> Routing:
        return Routing(self.network, self.homes, self._longest, way)

    def _locate(self, node: int, x: float, y: float) -> None:
        self._points[node] = self.shift.in_space(x, y)
        minutes = self.shift.minutes(self._points[node], self._points[: node + 1])
        self.network.time[node, : node + 1] = minutes
        self.network.time[: node + 1, node] = minutes

    def consider(self, order: Order, slot: int = 0) -> None:
        """Make the order the candidate."""
        node = self.candidate
        network = self.network
        if node == len(network.demand):
            raise InputError(f"a shift holds at most {MOST_ORDERS:,} orders")
        self._locate(node, order.x, order.y)
        network.demand[node] = order.demand
        network.service[node] = self.shift.service_of(order)
        network.opens[node], network.closes[node] = self._slots[slot]

    def open_slots(self, routing: Routing) -> list[int]:
        """For the candidate."""
        fits = np.zeros(len(self._slots), dtype=bool)
        _first_insertions(self.network, routing.fleet, routing.memory, self.candidate, self._slots, fits)
        return np.flatnonzero(fits).tolist()

    def insert(self, routing: Routing) -> bool:
        """Put the candidate where it is cheapest, if it fits."""
        van, gap = _cheapest_insertion(self.network, routing.fleet, routing.memory, self.candidate)
        if van >= 0:
            routing.insert(van, gap, self.candidate)
        return van >= 0


@kernel
def _first_insertions(network: Network, fleet: Fleet, memory: Memory, node: int, slots: Floats, fits: Flags) -> None:
    """Section 3.4.2: the empty vans first."""
    for slot in range(len(slots)):
        network.opens[node] = slots[slot, 0]
        network.closes[node] = slots[slot, 1]
        for empty in (True, False):
            for van in range(len(fleet.end)):
                if not fits[slot] and (fleet.end[van] == 1) == empty:
                    fits[slot] = cheapest_gap(network, fleet, memory, van, node, True)[0] < np.inf


@kernel
def _cheapest_insertion(network: Network, fleet: Fleet, memory: Memory, node: int) -> tuple[int, int]:
    least = np.inf
    best_van = -1
    best_gap = 0
    for van in range(len(fleet.end)):
        cost, gap = cheapest_gap(network, fleet, memory, van, node, False)
        if cost < least:
            least = cost
            best_van = van
            best_gap = gap
    return best_van, best_gap
