"""The PERTURBATION method of Côté, Mansini and Raffaele: their Algorithms 2 to 4, as a baseline."""

from contextlib import suppress

import numpy as np

from stochroute.arrays import Ints
from stochroute.budget import Budget, OutOfTime
from stochroute.evaluation.smtwap.orders import NO_VISIT, schedule_of, slots_of
from stochroute.heuristics.smtwap.alns import SecondStage
from stochroute.heuristics.smtwap.moves import candidate_slots, random_timetable
from stochroute.heuristics.smtwap.operators import RANDOM, SHAW
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample

ITERATIONS, MOST_MOVED, ATTEMPTS = 100, 1, 4  # itMax, γ₁ and γ₂, as tuned in section 6.2


def moved(timetable: Ints, zone: int, day: int, new_day: int, slot: int) -> Ints:
    """UPDATESCHEDULE."""
    changed = timetable.copy()
    changed[zone, day], changed[zone, new_day] = NO_VISIT, slot
    return changed


def windows_of(timetable: Ints) -> list[list[int]]:
    """The zone and the day of each window."""
    return np.argwhere(timetable != NO_VISIT).tolist()


class _Perturbation:
    def __init__(self, sample: Sample, budget: Budget) -> None:
        self.instance, self.rng = sample.instance, np.random.default_rng(budget.seed)
        self.candidates = candidate_slots(sample.instance)
        self.cost = SecondStage(sample, (RANDOM, SHAW), budget).cost
        self.best = random_timetable(sample.instance, self.rng)  # feasible at all times, in case the time runs out

    def days_open_to(self, timetable: Ints, zone: int, day: int) -> list[int]:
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
            timetable = min((moved(timetable, zone, day, new, all_day) for new in days), key=self.cost)
        for zone, day in windows_of(timetable):
            timetable = min(self.replacements(timetable, zone, day), key=self.cost)
        self.best = timetable

    def local_search(self, timetable: Ints) -> Ints:
        """Algorithm 2: replace each window in turn by its best alternative, until none is better."""
        improved = True
        while improved:
            improved = False
            for zone, day in windows_of(timetable):
                rival = min(self.replacements(timetable, zone, day), key=self.cost)
                if self.cost(rival) < self.cost(timetable):
                    timetable, improved = rival, True
                    self.keep_if_best(timetable)
        return timetable

    def move_windows(self, timetable: Ints, count: int) -> Ints:
        """MOVETWS: random windows go to their cheapest other day, or another time if there is no such day."""
        for _ in range(count):
            zone, day = self.rng.choice(windows_of(timetable))
            others = [each for each in self.replacements(timetable, zone, day) if (each != timetable).any()]
            elsewhere = [each for each in others if each[zone, day] == NO_VISIT]
            timetable = min(elsewhere or others, key=self.cost, default=timetable)
        return timetable

    def keep_if_best(self, timetable: Ints) -> None:
        if self.cost(timetable) < self.cost(self.best):
            self.best = timetable

    def perturb(self, iterations: int) -> None:
        """Algorithm 4. The local search starts from the perturbed schedule, as the text says, not from the best."""
        self.local_search(self.best)
        for _ in range(iterations if windows_of(self.best) else 0):
            timetable, count = self.best, 1
            while count <= MOST_MOVED:
                before = self.cost(self.best)
                for _ in range(ATTEMPTS):
                    timetable = self.move_windows(timetable, count)
                    self.keep_if_best(timetable)
                    timetable = self.local_search(timetable)
                count = 1 if self.cost(self.best) < before else count + 1


def perturbation(sample: Sample, budget: Budget) -> Schedule:
    method = _Perturbation(sample, budget)
    with suppress(OutOfTime):
        method.construct()
        method.perturb(budget.iterations or ITERATIONS)
    return schedule_of(sample.instance, method.best)
