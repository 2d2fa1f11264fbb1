"""One scenario of model (1)–(16). Node 0 is the depot, and node i + 1 the scenario's customer i."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.evaluation.smtwap.checker import TOLERANCE
from stochroute.instances.geometry import shortest_paths
from stochroute.instances.smtwap.data import Customers, DayRoutes, Instance
from stochroute.models.cycles import forbid_instant_cycles, routes_from_arcs

DEPOT = 0
Arc = tuple[int, int, int]
"""The day, and the two ends."""


class Graph:
    """The visits and arcs that some schedule makes possible."""

    def __init__(self, instance: Instance, customers: Customers) -> None:
        self.instance, self.nodes = instance, range(1, len(customers.zone) + 1)
        self.zone = [-1, *customers.zone.tolist()]
        self.ranking: list[list[int]] = [[], *customers.ranking.tolist()]
        self.demand = np.append(0, customers.demand)
        self.distance, travel = instance.matrices(customers)
        self.time = travel + np.append(0, customers.service)[:, None]  # the service at the start, and the drive
        fastest = shortest_paths(self.time)
        opens, closes = instance.hours
        self.windows: dict[tuple[int, int], dict[int, tuple[float, float]]] = {}
        """By node and day: when service can start, under each candidate window that leaves it any time."""
        for i in self.nodes:
            for w, (d, start, end) in enumerate(instance.zones[self.zone[i]].windows):
                first, last = max(start, opens + fastest[DEPOT, i]), min(end, closes - fastest[i, DEPOT])
                if first <= last + TOLERANCE and self._can_be_served(i, d):
                    self.windows.setdefault((i, d), {})[w] = float(first), float(max(first, last))
        self.days = {i: [d for d in range(instance.days) if (i, d) in self.windows] for i in self.nodes}
        self.span = {DEPOT: (opens, closes)} | {i: self._span(i, self.days[i]) for i in self.nodes}
        self.arcs = [arc for d in range(instance.days) for arc in self._arcs(d)]
        self.leaving: dict[tuple[int, int], list[Arc]] = defaultdict(list)  # these two by node and day
        self.entering: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.between: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for d, i, j in self.arcs:
            self.leaving[i, d].append((d, i, j))
            self.entering[j, d].append((d, i, j))
            self.between[i, j].append((d, i, j))

    def _can_be_served(self, i: int, d: int) -> bool:
        """A zone with v visits always has one on a customer's first days − v + 1 choices."""
        instance = self.instance
        wanted = self.ranking[i].index(d) <= instance.days - instance.zones[self.zone[i]].visits
        return wanted and instance.vehicles[d] > 0 and self.demand[i] <= instance.capacity + TOLERANCE

    def _span(self, i: int, days: list[int]) -> tuple[float, float]:
        times = [time for d in days for window in self.windows[i, d].values() for time in window] or [0.0]
        return min(times), max(times)

    def _arcs(self, d: int) -> list[Arc]:
        spans = {DEPOT: self.span[DEPOT]} | {i: self._span(i, [d]) for i in self.nodes if d in self.days[i]}
        return [
            (d, i, j)
            for i, (first, _) in spans.items()
            for j, (_, last) in spans.items()
            if i != j
            and first + self.time[i, j] <= last + TOLERANCE
            and self.demand[i] + self.demand[j] <= self.instance.capacity + TOLERANCE
        ]

    def used(self, week: pyo.Block, i: int, j: int) -> Any:
        """1 if the arc is driven on any day."""
        return sum(week.drive[arc] for arc in self.between.get((i, j), ()))


def add_week(week: pyo.Block, instance: Instance, customers: Customers, offer: pyo.Var, compact: bool) -> None:
    """`drive` is x, `served` and `unserved` are the two z, and `start` is a."""
    graph = Graph(instance, customers)
    week.drive = pyo.Var(graph.arcs, within=pyo.Binary)
    week.served = pyo.Var(list(graph.windows), within=pyo.Binary)
    week.unserved = pyo.Var(graph.nodes, within=pyo.Binary)
    week.start = pyo.Var(graph.nodes, bounds=lambda _, i: graph.span[i])
    week.length = pyo.Var(within=pyo.NonNegativeReals)  # keeps the objective a short sum
    driven = sum(float(graph.distance[i, j]) * week.drive[d, i, j] for d, i, j in graph.arcs)
    week.count_length = pyo.Constraint(expr=week.length == driven)
    serve_or_pay(week, graph)
    enter_and_leave(week, graph)
    limit_fleet(week, graph)
    allow_travel_time(week, graph)
    keep_windows(week, graph, offer)
    serve_on_favourite_day(week, graph, offer)
    if compact:
        keep_capacity(week, graph)
        instant = {pair: arcs for pair, arcs in graph.between.items() if DEPOT not in pair}
        forbid_instant_cycles(week, instant, lambda arc: graph.time[arc[1:]])


def serve_or_pay(week: pyo.Block, graph: Graph) -> None:
    """(4)."""

    @week.Constraint(graph.nodes)
    def serve_or_pay(_: pyo.Block, i: int) -> Any:
        return sum(week.served[i, d] for d in graph.days[i]) + week.unserved[i] == 1


def enter_and_leave(week: pyo.Block, graph: Graph) -> None:
    """(5) and (6)."""

    @week.Constraint(week.served.index_set())
    def enter(_: pyo.Block, i: int, d: int) -> Any:
        return sum(week.drive[arc] for arc in graph.entering[i, d]) == week.served[i, d]

    @week.Constraint(week.served.index_set())
    def leave(_: pyo.Block, i: int, d: int) -> Any:
        return sum(week.drive[arc] for arc in graph.leaving[i, d]) == week.served[i, d]


def limit_fleet(week: pyo.Block, graph: Graph) -> None:
    """(7). And, to strengthen the relaxation, a day's work fits into its routes' hours and capacity."""
    instance, days = graph.instance, sorted({d for d, i, _ in graph.arcs if i == DEPOT})
    routes = {d: sum(week.drive[arc] for arc in graph.leaving[DEPOT, d]) for d in days}

    @week.Constraint(days)
    def limit_fleet(_: pyo.Block, d: int) -> Any:
        return routes[d] <= instance.vehicles[d]

    @week.Constraint(days)
    def limit_hours(_: pyo.Block, d: int) -> Any:
        work = sum(float(graph.time[i, j]) * week.drive[day, i, j] for day, i, j in graph.arcs if day == d)
        return work <= (instance.hours[1] - instance.hours[0]) * routes[d]

    @week.Constraint(days)
    def limit_load(_: pyo.Block, d: int) -> Any:
        return sum(float(graph.demand[i]) * week.served[i, day] for i, day in graph.windows if day == d) <= (
            instance.capacity * routes[d]
        )


def allow_travel_time(week: pyo.Block, graph: Graph) -> None:
    """(9), with the smallest big-M. The departure and the return, which the paper leaves out, are its depot arcs."""

    @week.Constraint(list(graph.between))
    def allow_travel_time(_: pyo.Block, i: int, j: int) -> Any:
        opens, closes = graph.span[DEPOT]
        leaves, last = (opens, opens) if i == DEPOT else (week.start[i], graph.span[i][1])
        arrives, first = (closes, closes) if j == DEPOT else (week.start[j], graph.span[j][0])
        big = last + float(graph.time[i, j]) - first
        if big <= 0:
            return pyo.Constraint.Skip
        return arrives >= leaves + float(graph.time[i, j]) - big * (1 - graph.used(week, i, j))


def keep_windows(week: pyo.Block, graph: Graph, offer: pyo.Var) -> None:
    """(10) and (11), with the smallest big-M. A customer is served only in a window that leaves it time."""

    @week.Constraint(week.served.index_set())
    def serve_in_a_window(_: pyo.Block, i: int, d: int) -> Any:
        return week.served[i, d] <= sum(offer[graph.zone[i], w] for w in graph.windows[i, d])

    @week.Constraint(week.served.index_set())
    def start_before_closing(_: pyo.Block, i: int, d: int) -> Any:
        last = graph.span[i][1]
        early = {w: last - end for w, (_, end) in graph.windows[i, d].items()}
        cut = sum(minutes * offer[graph.zone[i], w] for w, minutes in early.items())
        return week.start[i] <= last - cut + max(early.values()) * (1 - week.served[i, d])

    @week.Constraint(week.served.index_set())
    def start_after_opening(_: pyo.Block, i: int, d: int) -> Any:
        first = graph.span[i][0]
        late = {w: start - first for w, (start, _) in graph.windows[i, d].items()}
        cut = sum(minutes * offer[graph.zone[i], w] for w, minutes in late.items())
        return week.start[i] >= first + cut - max(late.values()) * (1 - week.served[i, d])


def serve_on_favourite_day(week: pyo.Block, graph: Graph, offer: pyo.Var) -> None:
    """(12), in a tighter form: not on day d, if the zone has a window on a day ranked before it.

    The paper's formula means this. The sentence below it has the ranks reversed.
    """
    rivals = [(i, d, rival) for i, d in graph.windows for rival in graph.ranking[i][: graph.ranking[i].index(d)]]

    @week.Constraint(rivals)
    def serve_on_favourite_day(_: pyo.Block, i: int, d: int, rival: int) -> Any:
        windows = enumerate(graph.instance.zones[graph.zone[i]].windows)
        return week.served[i, d] + sum(offer[graph.zone[i], w] for w, window in windows if window.day == rival) <= 1


def keep_capacity(week: pyo.Block, graph: Graph) -> None:
    """The compact form of (8): `carried` is the load delivered up to and at a customer."""
    capacity, demand = graph.instance.capacity, graph.demand.tolist()
    if sum(demand) <= capacity:
        return
    week.carried = pyo.Var(graph.nodes, bounds=lambda _, i: (min(demand[i], capacity), capacity))

    @week.Constraint([pair for pair in graph.between if DEPOT not in pair])
    def keep_capacity(_: pyo.Block, i: int, j: int) -> Any:
        return week.carried[j] >= week.carried[i] + demand[j] - capacity * (1 - graph.used(week, i, j))


def set_routes(week: pyo.Block, days: list[DayRoutes]) -> None:
    driven = {
        (d, i + 1, j + 1) for d, routes in enumerate(days) for route in routes for i, j in pairwise((-1, *route, -1))
    }
    day_of = {j: d for d, _, j in driven}
    for arc, variable in week.drive.items():
        variable.set_value(int(arc in driven))
    for (i, d), variable in week.served.items():
        variable.set_value(int(day_of.get(i) == d))
    for i, variable in week.unserved.items():
        variable.set_value(int(i not in day_of))


def read_routes(week: pyo.Block, day: int) -> DayRoutes:
    driven = [(i, j) for (d, i, j), variable in week.drive.items() if d == day and (variable.value or 0) > 0.5]
    return tuple(tuple(node - 1 for node in route) for route in routes_from_arcs(driven))
