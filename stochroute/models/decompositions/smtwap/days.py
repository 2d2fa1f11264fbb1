"""The exact method. Once every zone's days are fixed, the days are independent.

A day assignment gives each zone its days. The master goes through all of them. It keeps a lower bound for each
distinct day, and always works on the days of the assignment whose bounds add up to the least.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Ints
from stochroute.evaluation.smtwap.orders import slots_of
from stochroute.heuristics.smtwap.moves import widest_slots
from stochroute.instances.smtwap.data import Instance, Schedule, Window, Zone
from stochroute.models.decompositions.smtwap.demand import Demand
from stochroute.models.decompositions.smtwap.scenario_bounds import SECONDS_A_UNIT
from stochroute.models.decompositions.smtwap.windows import Node, WindowSearch, Workspace
from stochroute.solution import PROOF_TOLERANCE

MOST_ASSIGNMENTS = 2**19
_LONGEST_TURN = 10**7  # of effort

Week = list[tuple[WindowSearch, Node]]
"""Each day's search, and a leaf of it."""


class Goal(NamedTuple):
    """When to stop short of a proof. Seconds are reckoned from the effort, so that a run is repeatable."""

    gap: float = 0.0  # as a share of the best cost
    least_seconds: float = 0.0  # before that gap is enough
    most_seconds: float = math.inf

    def is_reached(self, bound: float, cost: float, seconds: float) -> bool:
        return seconds >= self.most_seconds or (seconds >= self.least_seconds and bound > (1 - self.gap) * cost)


PROOF = Goal()


def day_sets(instance: Instance) -> list[list[tuple[int, ...]]]:
    return [
        [tuple(sorted((*zone.fixed_days, *days))) for days in combinations(*_free_days(zone))]
        for zone in instance.zones
    ]


def count_assignments(instance: Instance) -> int:
    return math.prod(math.comb(len(days), count) for days, count in map(_free_days, instance.zones))


def _free_days(zone: Zone) -> tuple[list[int], int]:
    """The days that are left to choose from, and how many to choose."""
    return sorted({window.day for window in zone.windows} - set(zone.fixed_days)), zone.visits - len(zone.fixed_days)


class Decomposition:
    def __init__(self, demand: Demand, threads: int = 1) -> None:
        self.demand = demand
        self.instance = demand.instance
        self.threads = threads
        self.sets = day_sets(self.instance)
        slots = slots_of(self.instance)
        widest = widest_slots(self.instance)
        self.options = [[[slots[slot] for slot in sorted(day)] for day in zone] for zone in widest]
        self.assignments = np.array(list(product(*(range(len(sets)) for sets in self.sets))), dtype=np.int32)
        self.day_ids = self._number_days()
        self.searches: dict[int, WindowSearch] = {}
        self.effort = 0

    def _number_days(self) -> Ints:
        """By assignment and day: a number that equal days share, so that a day is solved once wherever it occurs."""
        instance = self.instance
        codes = np.zeros((len(self.assignments), instance.days, len(self.sets) + 1), dtype=np.int32)
        codes[:, :, -1] = np.unique(instance.vehicles, return_inverse=True)[1]
        for zone, sets in enumerate(self.sets):
            known = dict[object, int]()
            table = np.zeros((len(sets), instance.days), dtype=np.int32)
            for index, days in enumerate(sets):
                for day in days:
                    contents = (self.demand.comers(zone, days, day), *self.options[zone][day])
                    table[index, day] = known.setdefault(contents, len(known) + 1)
            codes[:, :, zone] = table[self.assignments[:, zone]]
        rows = codes.reshape(-1, codes.shape[2]).view(f"V{4 * codes.shape[2]}")
        return np.unique(rows, return_inverse=True)[1].reshape(len(self.assignments), instance.days)

    def _search(self, workspace: Workspace, assignment: int, day: int) -> WindowSearch:
        if (number := int(self.day_ids[assignment, day])) not in self.searches:
            days = [sets[index] for sets, index in zip(self.sets, self.assignments[assignment], strict=True)]
            visited = np.array([[each in chosen for each in range(self.instance.days)] for chosen in days])
            options = [self.options[zone][day] if visited[zone, day] else [] for zone in range(len(days))]
            self.searches[number] = WindowSearch(workspace, self.demand.orders(visited, day), visited, day, options)
        return self.searches[number]

    def solve(self, to_beat: float, stop: Flags, goal: Goal = PROOF) -> tuple[Schedule | None, float]:
        """The best schedule found that is cheaper than `to_beat`, and a bound."""
        with ThreadPoolExecutor(self.threads) if self.threads > 1 else nullcontext() as threads:
            week, bound = self._best_week(Workspace(self.demand.largest, threads, stop), to_beat, goal)
        return None if week is None else self._schedule(week), bound

    def _best_week(self, workspace: Workspace, to_beat: float, goal: Goal) -> tuple[Week | None, float]:
        assignments = np.unique(np.sort(self.day_ids, axis=1), axis=0, return_index=True)[1]
        bounds = np.zeros(self.day_ids.max() + 1)
        forgone = self.demand.forgone
        best = None
        while True:
            totals = forgone + bounds[self.day_ids[assignments]].sum(axis=1)
            assignments = assignments[alive := totals < to_beat - PROOF_TOLERANCE / 2]
            totals = totals[alive]
            if len(assignments) == 0:
                return best, to_beat
            assignment = int(assignments[totals.argmin()])
            bound = float(totals.min())
            if workspace.stop[0] or goal.is_reached(bound, to_beat, self.effort * SECONDS_A_UNIT):
                return best, bound
            searches = [self._search(workspace, assignment, day) for day in range(self.instance.days)]
            if open_days := [day for day, search in enumerate(searches) if search.is_open]:
                day = min(open_days, key=lambda day: searches[day].effort)
                number = self.day_ids[assignment, day]
                others = totals[(self.day_ids[assignments] == number).any(axis=1)].min() - bounds[number]
                self._advance(searches[day], to_beat - others)
                bounds[number] = searches[day].bound
            value = forgone + sum(search.value for search in searches) if open_days else bound
            if value < to_beat - PROOF_TOLERANCE / 4:
                best = [(search, search.best) for search in searches if search.best]
                to_beat = value

    def _advance(self, search: WindowSearch, cutoff: float) -> None:
        """One turn. Turns grow with the day's effort, so that the master's own work stays a small part."""
        began = search.effort
        turn = min(began // 4, _LONGEST_TURN)
        search.step(cutoff)
        while search.is_open and search.effort < began + turn and not search.workspace.stop[0]:
            search.step(cutoff)
        self.effort += search.effort - began

    def _schedule(self, week: Week) -> Schedule:
        by_day = [search.windows(leaf) for search, leaf in week]
        windows = tuple(
            tuple(Window(day, *map(float, own[zone])) for day, own in enumerate(by_day) if zone in own)
            for zone in range(len(self.sets))
        )
        scenarios = range(len(self.demand.largest.weights))
        routes = [[search.routes(leaf, scenario) for search, leaf in week] for scenario in scenarios]
        return self.demand.with_routes(Schedule(windows), routes)
