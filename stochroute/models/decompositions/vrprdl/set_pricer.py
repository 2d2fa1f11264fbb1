"""Pricing under `full` recourse, where a route's cost depends only on its set of customers.

In one scenario, the cheapest way to serve each set is a deterministic routing problem. So route enumeration finds, for
each scenario, all sets whose reduced cost there is below a *cap*, with that cost. For any other set the cap is a lower
bound. The mean over the scenarios thus bounds every set's reduced cost from below. With the cap above the threshold,
few sets pass, and only those are re-planned in the scenarios that did not list them.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from queue import SimpleQueue

import numpy as np

from stochroute.arrays import Flags, Floats, Keys
from stochroute.budget import Budget
from stochroute.models.decompositions.branch_cut_price.columns import NO_COLUMNS, Columns
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.ng_routes import nearest_customers, visits_of
from stochroute.models.decompositions.branch_cut_price.pricer import NOTHING, Found, Pricer
from stochroute.models.decompositions.vrprdl.day_sets import Day, Sets
from stochroute.models.decompositions.vrprdl.enumeration import customer_keys
from stochroute.models.decompositions.vrprdl.graph import Graph
from stochroute.models.decompositions.vrprdl.labeller import Labeller
from stochroute.models.decompositions.vrprdl.policy_pricer import descended
from stochroute.models.decompositions.vrprdl.set_values import Questions, SetValues
from stochroute.models.decompositions.watching import watched

_MARGIN = 0.35  # of the cap over the threshold, in mean duals of a customer
_OPTIMISM = 1.5  # R4 overrates routes, so its descents get duals that are this much higher
_GUESSES_A_CUSTOMER = 3
_MOST_LISTED = 2 * 10**7  # sets in all scenarios together


class SetPricer(Pricer):
    """`graph` holds the routes that may be planned. `days` gives the scenarios, which take a while to prepare."""

    def __init__(self, graph: Graph, days: Iterator[Day], values: SetValues) -> None:
        self.graph = graph
        self.days: list[Day] = []
        self._unprepared = days
        self.values = values
        self.traffic = values.traffic
        self._weights = values.traffic.weights
        self._keys = customer_keys(graph)
        self._remembered = nearest_customers(graph)
        self._stops = visits_of(graph).argmax(axis=1)  # one of each customer
        self._guessed = NO_COLUMNS
        self._guessed_keys: set[int] = set()
        self._lower_bounds: dict[int, float] = {}  # on the costs of sets that were re-planned before, by key
        self._shifts = np.zeros(0)  # of the duals, by scenario and customer. Any shifts whose mean is 0 are valid

    def shift_like(self, by_scenario: Floats) -> None:
        """Take the shifts from duals that suit each scenario by itself. No scenario then lists far more sets."""
        self._shifts = by_scenario - self._weights @ by_scenario

    def _prepare(self, budget: Budget) -> bool:
        """Say whether there was time.

        Unless shifts were given, a customer who is out of reach gets its penalty back. Otherwise every set with that
        customer would look cheap in the other scenarios.
        """
        for day in self._unprepared:
            self.days.append(day)
            if budget.spent:
                return False
        if not self._shifts.size:
            self.shift_like(self.traffic.penalty[self._stops] * np.array([day.out_of_reach for day in self.days]))
        return True

    def guess(self, duals: Duals, promising: Columns, budget: Budget) -> Columns:
        hopeful = replace(duals, by_customer=_OPTIMISM * duals.by_customer)
        starts = Columns(np.full(len(promising), np.inf), promising.stops)
        found = descended(self.graph, self.traffic, hopeful, starts, budget)
        found = found[np.argsort(duals.reduced_costs(found), kind="stable")]
        keys = self._keys[found.stops].sum(axis=1).tolist()
        new = [index for index, key in enumerate(keys) if key not in self._guessed_keys]
        new = new[: _GUESSES_A_CUSTOMER * len(self._stops)]
        self._guessed_keys.update(keys[index] for index in new)
        self._guessed = Columns.joined([self._guessed, self.values.of(found.stops[new], budget)])
        return self._guessed

    def enumerate_routes(self, duals: Duals, threshold: float, effort: int, budget: Budget) -> Found:
        if not self._prepare(budget):
            return NOTHING
        threshold += duals.vehicle
        cap = threshold + _MARGIN * float(np.abs(duals.by_customer).mean())
        listed = self._list_sets(duals, cap, effort, budget)
        if listed is None:
            return NOTHING._replace(work=effort)
        by_day, work = listed
        if (asked := self._questions(by_day, duals, threshold, cap)) is None:
            return NOTHING._replace(work=work)
        keys, questions = asked
        found = self.values.answer(questions, effort, budget)
        self._lower_bounds.update(zip(keys.tolist(), (questions.lower @ self._weights).tolist(), strict=True))
        return found._replace(work=work + found.work)

    def _list_sets(self, duals: Duals, cap: float, effort: int, budget: Budget) -> tuple[list[Sets], int] | None:
        """Each scenario's sets below the cap, and the work. None if some scenario has too many."""
        count = len(self.days)
        idle: SimpleQueue[Labeller] = SimpleQueue()
        for _ in range(budget.threads):
            idle.put(Labeller(len(self.graph.arcs)))

        def run(scenario: int, stop: Flags) -> tuple[Sets | None, int]:
            if stop[0]:
                return None, 0
            labeller = idle.get()
            own = duals.by_customer + self._shifts[scenario]
            limits = cap, _MOST_LISTED // count, self._remembered, labeller, 4 * effort // count
            sets, work = self.days[scenario].cheap_sets(own, *limits, stop)
            idle.put(labeller)
            if sets is None:
                stop[0] = True
            return sets, work

        outcomes = watched([partial(run, scenario) for scenario in range(count)], budget)
        by_day = [sets for sets, _ in outcomes if sets is not None]
        return (by_day, sum(work for _, work in outcomes)) if len(by_day) == count else None

    def _questions(
        self, by_day: list[Sets], duals: Duals, threshold: float, cap: float
    ) -> tuple[Keys, Questions] | None:
        """The sets whose bound is below the threshold, the most promising first. None if they are too many."""
        listed = Sets(*(np.concatenate(field) for field in zip(*by_day, strict=True)))
        scenario = np.repeat(np.arange(len(by_day)), [len(sets.keys) for sets in by_day])
        keys, first, set_of = np.unique(listed.keys, return_index=True, return_inverse=True)
        bounds = cap + np.bincount(set_of, self._weights[scenario] * (listed.reduced - cap), minlength=len(keys))
        passing = np.flatnonzero((bounds < threshold) & (keys != 0))
        if len(passing) * len(by_day) > _MOST_LISTED:
            return None
        passing = passing[np.argsort(bounds[passing], kind="stable")]
        members = np.unpackbits(listed.members[first[passing]].view(np.uint8), axis=1, bitorder="little")
        members = members[:, : len(self._stops)]
        most = threshold + members @ duals.by_customer
        earlier = np.array([self._lower_bounds.get(key, 0.0) for key in keys[passing].tolist()])
        is_open = (earlier < most) & (members @ self.graph.demand[self._stops] <= self.graph.capacity)
        passing, members, most = (each[is_open] for each in (passing, members, most))

        row_of = np.full(len(keys), len(passing))  # the last row takes all other sets
        row_of[passing] = np.arange(len(passing))
        reduced: Floats = np.full((len(passing) + 1, len(by_day)), cap)
        reduced[row_of[set_of], scenario] = listed.reduced
        stops = np.sort(members * self._stops, axis=1)[:, ::-1][:, : members.sum(axis=1).max(initial=0)]
        return keys[passing], Questions(
            stops=np.ascontiguousarray(np.pad(stops, ((0, 0), (0, 1)))),
            lower=reduced[:-1] + members @ (duals.by_customer + self._shifts).T,
            is_exact=reduced[:-1] < cap,
            most=most,
        )
