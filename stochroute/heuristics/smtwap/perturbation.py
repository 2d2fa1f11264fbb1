"""The PERTURBATION method of Côté, Mansini and Raffaele: their Algorithms 2 to 4, as a baseline."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Ints
from stochroute.budget import Budget, OutOfTime, announce
from stochroute.evaluation.smtwap.orders import NO_VISIT, schedule_of, slots_of, timetable_of
from stochroute.heuristics.smtwap.alns import PUBLISHED_COMPONENTS, Components, SecondStage
from stochroute.heuristics.smtwap.moves import candidate_slots, random_timetable
from stochroute.heuristics.smtwap.operators import RANDOM, SHAW
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample

ITERATIONS = 100  # itMax


class Tuning(NamedTuple):
    """The defaults are the choice of section 6.2."""

    most_moved: int = 1  # γ₁
    attempts: int = 4  # γ₂
    components: Components = PUBLISHED_COMPONENTS


def moved(timetable: Ints, zone: int, day: int, new_day: int, slot: int) -> Ints:
    """UPDATESCHEDULE."""
    changed = timetable.copy()
    changed[zone, day] = NO_VISIT
    changed[zone, new_day] = slot
    return changed


def windows_of(timetable: Ints) -> list[list[int]]:
    """The zone and the day of each window."""
    return np.argwhere(timetable != NO_VISIT).tolist()


class Perturbation:
    """One run. Its methods raise OutOfTime once the budget is spent."""

    def __init__(self, sample: Sample, budget: Budget, tuning: Tuning) -> None:
        self.tuning = tuning
        self.iterations = budget.iterations or ITERATIONS
        self.instance = sample.instance
        self.rng = np.random.default_rng(budget.seed)
        self.candidates = candidate_slots(sample.instance)
        self.stage = SecondStage(sample, (RANDOM, SHAW), budget, tuning.components, remembers_days=True)
        self.cost = self.stage.cost
        self.best = random_timetable(sample.instance, self.rng)  # feasible at all times, in case the time runs out

    def days_open_to(self, timetable: Ints, zone: int, day: int) -> list[int]:
        if day in self.instance.zones[zone].fixed_days:
            return [day]
        free = (each for each, slot in enumerate(timetable[zone]) if slot == NO_VISIT or each == day)
        return [each for each in free if self.candidates[zone][each]]

    def replacements(self, timetable: Ints, zone: int, day: int) -> list[Ints]:
        """Every feasible replacement of one window. Moves to the same day come together, which saves routing."""
        days = self.days_open_to(timetable, zone, day)
        return [moved(timetable, zone, day, new, slot) for new in days for slot in self.candidates[zone][new]]

    def construct(self) -> None:
        """Algorithm 3: all-day windows on random days, each moved to its best day, and then narrowed."""
        all_day = slots_of(self.instance).index(self.instance.hours)
        timetable = np.where(self.best == NO_VISIT, NO_VISIT, all_day)
        for zone, day in windows_of(timetable):
            days = self.days_open_to(timetable, zone, day)
            timetable = self.stage.cheapest([moved(timetable, zone, day, new, all_day) for new in days])
        for zone, day in windows_of(timetable):
            timetable = self.stage.cheapest(self.replacements(timetable, zone, day))
        self.best = timetable

    def local_search(self, timetable: Ints) -> Ints:
        """Algorithm 2: replace each window in turn by its best alternative, until none is better."""
        improved = True
        while improved:
            improved = False
            for zone, day in windows_of(timetable):
                neighbour = self.stage.cheapest(self.replacements(timetable, zone, day))
                if self.cost(neighbour) < self.cost(timetable):
                    timetable = neighbour
                    improved = True
                    self.keep_if_best(timetable)
        return timetable

    def move_windows(self, timetable: Ints, count: int) -> Ints:
        """MOVETWS: random windows go to their cheapest other day, or another time if there is no such day."""
        for _ in range(count):
            zone, day = self.rng.choice(windows_of(timetable))
            others = [each for each in self.replacements(timetable, zone, day) if (each != timetable).any()]
            elsewhere = [each for each in others if each[zone, day] == NO_VISIT]
            timetable = self.stage.cheapest(elsewhere or others or [timetable])
        return timetable

    def keep_if_best(self, timetable: Ints) -> None:
        if self.cost(timetable) < self.cost(self.best):
            self.best = timetable

    def perturb(self) -> None:
        """Algorithm 4. The local search starts from the perturbed schedule, as the text says, not from the best."""
        timetable = self.best
        count = 1
        while count <= self.tuning.most_moved:
            before = self.cost(self.best)
            for _ in range(self.tuning.attempts):
                timetable = self.move_windows(timetable, count)
                self.keep_if_best(timetable)
                timetable = self.local_search(timetable)
            count = 1 if self.cost(self.best) < before else count + 1

    def progress(self, start: Ints | None = None) -> Iterator[float]:
        """The best cost after the construction or `start`, after the first local search, and after each iteration."""
        if start is None:
            self.construct()
        else:
            self.best = start
        yield self.cost(self.best)
        self.local_search(self.best)
        yield self.cost(self.best)
        for _ in range(self.iterations if windows_of(self.best) else 0):
            self.perturb()
            yield self.cost(self.best)


def perturbation(sample: Sample, budget: Budget, start: Schedule | None = None) -> Schedule:
    method = Perturbation(sample, budget, Tuning())
    with suppress(OutOfTime):
        for _ in method.progress(None if start is None else timetable_of(sample.instance, start)):
            announce(lambda: schedule_of(sample.instance, method.best))
    return schedule_of(sample.instance, method.best)
