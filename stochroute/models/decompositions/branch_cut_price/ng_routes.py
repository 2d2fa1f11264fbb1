"""What pricers over ng-routes share: the neighbourhoods, the prices, and how branching and cycles narrow them."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.models.decompositions.branch_cut_price.columns import Columns, Covering, tails_of
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.labels import Prices
from stochroute.models.decompositions.branch_cut_price.memory import new_memory, penalties_paid
from stochroute.models.decompositions.branch_cut_price.pricer import CuttingPricer

_NEIGHBOURS = 8


class RouteGraph(Protocol):
    """`time` is by two locations."""

    @property
    def covering(self) -> Covering: ...

    @property
    def time(self) -> Floats: ...


def visits_of(graph: RouteGraph) -> Flags:
    """By customer and location: whether the location is that customer's."""
    return graph.covering.customer_of == np.arange(graph.covering.customers)[:, None]


def nearest_customers(graph: RouteGraph, count: int = _NEIGHBOURS) -> Flags:
    """By customer and location: the neighbourhoods of ng-routes (Baldacci, Mingozzi and Roberti, 2011).

    A route remembers a visit for as long as it stays at locations that have the customer in their neighbourhood, and
    does not return to a customer that it remembers. Every true route is an ng-route.
    """
    visits = visits_of(graph)
    both_ways = graph.time + graph.time.T
    apart = np.array([both_ways[own].min(axis=0) for own in visits])
    apart[visits] = -1
    ranks = np.argsort(np.argsort(apart, axis=0, kind="stable"), axis=0, kind="stable")
    return (ranks < count) & visits.any(axis=0)


def prices_of(graph: RouteGraph, duals: Duals, remembered: Flags, strict: bool) -> Prices:
    """The first bits of a state are the customers, and the others the cuts whose dual is not 0."""
    duals = duals.without_idle_cuts()
    memory = new_memory(
        marks=np.vstack([visits_of(graph), duals.cuts.members]),
        keeps=np.vstack([remembered, duals.cuts.memory]),
        penalty=np.append(np.full(len(remembered), np.inf), -duals.by_cut),
    )
    return Prices(duals.by_stop, memory, strict, False)


@dataclass(frozen=True)
class NgRoutes(CuttingPricer):
    """`remembered` holds the neighbourhoods, by customer and location.

    The graph also has `arcs`, `only(arcs)`, `demand` and `capacity`. The workspace has `strict`.
    """

    graph: Any
    remembered: Flags
    workspace: Any

    def along(self, allowed: Flags) -> Self:
        customer = self.graph.covering.customer_of
        return replace(self, graph=self.graph.only(allowed[customer[:, None], customer]))

    def admitted(self, columns: Columns, duals: Duals) -> Columns:
        stops = columns.stops
        tails = tails_of(stops)
        on_arcs = (self.graph.arcs[tails, stops] | (tails == stops)).all(axis=1)
        memory = new_memory(visits_of(self.graph), self.remembered, np.ones(len(self.remembered)))
        fits = ~self._overloaded(columns) if self.workspace.strict else True
        return columns[on_arcs & fits & (penalties_paid(memory, stops) == 0)]

    def _overloaded(self, columns: Columns) -> Flags:
        return self.graph.demand[columns.stops].sum(axis=1) > self.graph.capacity

    def tightened(self, support: Columns) -> Self | None:
        """Loads count once a route is overloaded. The stops of a cycle take its customer into their neighbourhoods."""
        overloaded = self._overloaded(support).any()
        self.workspace.strict |= bool(overloaded)
        customer = self.graph.covering.customer_of
        remembered = self.remembered.copy()
        for route in support[~self.graph.covering.are_elementary(support)].routes():
            for first, second in _cycles([customer[stop] for stop in route]):
                between = list(route[first:second])
                remembered[customer[route[first]], between] = True
        return replace(self, remembered=remembered) if overloaded or (remembered != self.remembered).any() else None


def _cycles(customers: list[int]) -> list[tuple[int, int]]:
    """The positions of each visit and of the next one to the same customer."""
    return [(at, customers.index(each, at + 1)) for at, each in enumerate(customers) if each in customers[at + 1 :]]
