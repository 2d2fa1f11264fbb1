"""What some schedule makes possible in one scenario. Node 0 is the depot, and node i + 1 the customer i."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.arrays import Flags, Floats
from stochroute.budget import Budget
from stochroute.evaluation.smtwap.checker import TOLERANCE
from stochroute.instances.paths import shortest_paths
from stochroute.instances.smtwap.data import Customers, Instance
from stochroute.models.formulations.mip import check_time_to_build
from stochroute.models.scaling.timeline import Timeline
from stochroute.models.scaling.units import load_unit

_ROUNDING = 1e-14  # the relative error of a sum that was taken in another order than the checker's

DEPOT = 0
Arc = tuple[int, int, int]
"""The day, and the two ends."""


class Graph:
    """The visits and arcs that some schedule makes possible. Its times are on the clock of `timeline`.

    Attributes
    ----------
    time
        The service at the start of an arc, and the drive.
    windows
        By node and day: when service can start, under each candidate window that leaves it any time.
    demand, capacity
        In a unit that suits the solver. The capacity is no more than the scenario's whole demand.
    """

    def __init__(self, instance: Instance, customers: Customers, budget: Budget, any_visits: bool = False) -> None:
        """With `any_visits`, nothing is left out for a zone's number of visits, so that users can change that."""
        self.instance = instance
        self._any_visits = any_visits
        self.nodes = range(1, len(customers.zone) + 1)
        self.zone = [-1, *customers.zone.tolist()]
        self.ranking: list[list[int]] = [[], *customers.ranking.tolist()]
        check_time_to_build(len(self.nodes) ** 3 / 10_000, budget)  # for the shortest paths
        self._set_loads(np.append(0, customers.demand))
        self.distance, travel = instance.matrices(customers)
        time = travel + np.append(0, customers.service)[:, None]
        self._margin = TOLERANCE + _ROUNDING * abs(instance.hours[1])
        self.windows = self._usable_windows(shortest_paths(time))
        self.days = {i: [d for d in range(instance.days) if (i, d) in self.windows] for i in self.nodes}
        possible = np.array([self._possible_arcs(d, time) for d in range(instance.days)])
        check_time_to_build(possible.sum(), budget)
        self._set_times(time, np.logical_or.reduce(possible))
        self.arcs: list[Arc] = [(d, i, j) for d, i, j in np.argwhere(possible).tolist()]
        self.leaving: dict[tuple[int, int], list[Arc]] = defaultdict(list)  # these two by node and day
        self.entering: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.between: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for d, i, j in self.arcs:
            self.leaving[i, d].append((d, i, j))
            self.entering[j, d].append((d, i, j))
            self.between[i, j].append((d, i, j))

    def _set_loads(self, demand: Floats) -> None:
        fits = demand <= self.instance.capacity + TOLERANCE
        capacity = min(self.instance.capacity, float(demand[fits].sum()))
        unit = load_unit(capacity)
        if capacity % 1 or (demand % 1).any():
            capacity += TOLERANCE + _ROUNDING * capacity
        self._fits = fits
        self.demand = np.where(fits, demand, 0.0) / unit
        self.capacity = capacity / unit

    def _usable_windows(self, fastest: Floats) -> dict[tuple[int, int], dict[int, tuple[float, float]]]:
        opens, closes = self.instance.hours
        windows: dict[tuple[int, int], dict[int, tuple[float, float]]] = {}
        for i in self.nodes:
            for w, (d, start, end) in enumerate(self.instance.zones[self.zone[i]].windows):
                first = max(start, opens + fastest[DEPOT, i])
                last = min(end, closes - fastest[i, DEPOT])
                if first <= last + self._margin and self._can_be_served(i, d):
                    windows.setdefault((i, d), {})[w] = float(first), float(last)
        return windows

    def _can_be_served(self, i: int, d: int) -> bool:
        """A zone with v visits always has one on a customer's first days − v + 1 choices."""
        instance = self.instance
        wanted = self.ranking[i].index(d) <= instance.days - instance.zones[self.zone[i]].visits
        return (wanted or self._any_visits) and instance.vehicles[d] > 0 and self._fits[i]

    def _span(self, i: int, days: list[int]) -> tuple[float, float]:
        times = [time for d in days for window in self.windows[i, d].values() for time in window] or [0.0]
        return min(times), max(times)

    def _possible_arcs(self, d: int, time: Floats) -> Flags:
        """An arc needs both ends to have a window on the day, the time to drive it, and room for both loads."""
        spans = [self._span(i, [d]) if d in self.days[i] else (np.inf, -np.inf) for i in self.nodes]
        first, last = np.array([self.instance.hours, *spans]).T
        possible = first[:, None] + time <= last + self._margin
        possible &= self.demand[:, None] + self.demand <= self.capacity
        np.fill_diagonal(possible, False)
        return possible

    def _set_times(self, time: Floats, possible: Flags) -> None:
        """Put `time`, `windows` and each node's `span` on the model's clock."""
        hours = self.instance.hours
        keys = [(visit, w) for visit, windows in self.windows.items() for w in windows]
        firsts, lasts = np.array([self.windows[visit][w] for visit, w in keys]).reshape(-1, 2).T
        starts = np.array([self.instance.zones[self.zone[i]].windows[w].start for (i, _), w in keys])
        self.timeline = Timeline(time, possible, starts, lasts, hours, TOLERANCE)
        self.time = self.timeline.travel_times()
        firsts = self.timeline.opening(firsts)
        lasts = np.maximum(self.timeline.closing(lasts), firsts)
        for (visit, w), first, last in zip(keys, firsts.tolist(), lasts.tolist(), strict=True):
            self.windows[visit][w] = first, last
        self.span = {i: self._span(i, self.days[i]) for i in self.nodes}
        self.span[DEPOT] = float(self.timeline.opening(hours[0])), float(self.timeline.closing(hours[1]))

    def used(self, week: pyo.Block, i: int, j: int) -> Any:
        """1 if the arc is driven on any day."""
        return sum(week.drive[arc] for arc in self.between.get((i, j), ()))
