"""ZonesVNS, from section 2.5 of Raffaele's thesis, as a baseline.

The thesis lets windows take any times. Here each move lands on the zone's nearest candidate window. It gives no
values for the limits below, so they are ours.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget, OutOfTime
from stochroute.evaluation.smtwap.orders import NO_VISIT, schedule_of, slots_of, timetable_of
from stochroute.heuristics.smtwap.alns import SecondStage
from stochroute.heuristics.smtwap.moves import candidate_slots, fixed_days, random_timetable
from stochroute.heuristics.smtwap.operators import RANDOM, RELATED_ZONES, SMART
from stochroute.heuristics.smtwap.perturbation import moved, windows_of
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample

ITERATIONS = 100
SETUP_MOVES_PER_WINDOW = 10
TRIES = 10  # of a first improvement, and of a neighbour within the gap
GAP = 0.2
SHAKEN = 2

Move = Callable[[Ints], Ints]


class ZonesVns:
    """One run, from a random timetable. Its methods raise OutOfTime once the budget is spent."""

    def __init__(self, sample: Sample, budget: Budget) -> None:
        self.rng = np.random.default_rng(budget.seed)
        self.guided = sample.settings.variant == "zones"
        self.candidates = candidate_slots(sample.instance)
        self.is_fixed = fixed_days(sample.instance)
        self.slots = np.array(slots_of(sample.instance))
        self.stage = SecondStage(sample, (RANDOM, RELATED_ZONES, SMART), budget)
        self.cost = self.stage.cost
        self.best = random_timetable(sample.instance, self.rng)
        self._usage: tuple[Ints, Floats] | None = None
        self._asked = 0

    def usage(self, timetable: Ints) -> Floats:
        """`used_tw`: the expected number of drivers who serve each window."""
        if self._usage is None or self._usage[0] is not timetable:
            self.stage.route(timetable)
            orders = self.stage.orders
            place = self.stage.memory.place
            scenario = np.repeat(np.arange(len(orders.weights)), np.diff(orders.first))
            visits = np.column_stack([scenario, orders.zone[1:], place[1:, :2]])
            scenario, zone, day, _ = np.unique(visits[visits[:, 2] != NO_VISIT], axis=0).T
            self._usage = (timetable, np.zeros(timetable.shape))
            self._asked = 0
            np.add.at(self._usage[1], (zone, day), orders.weights[scenario])
        return self._usage[1]

    def any_window(self, timetable: Ints) -> list[int]:
        return self.rng.choice(windows_of(timetable)).tolist()

    def pick(self, timetable: Ints, score: Callable[[Floats], Floats]) -> list[int]:
        """A random window, or in the guided variant the one with the lowest score.

        Asked again about the same timetable, it goes on to the next lowest. The thesis does not say what
        follows a failed move, and a window that nobody uses would be picked for ever.
        """
        if not self.guided:
            return self.any_window(timetable)
        scores = score(self.usage(timetable))
        windows = sorted(windows_of(timetable), key=lambda window: scores[tuple(window)])
        self._asked += 1
        return windows[(self._asked - 1) % len(windows)]

    def nearest(self, zone: int, day: int, slot: int) -> int:
        return min(self.candidates[zone][day], key=lambda each: np.abs(self.slots[each] - self.slots[slot]).sum())

    def move_to_another_day(self, timetable: Ints) -> Ints:
        zone, day = self.pick(timetable, np.positive)
        days = [each for each, slot in enumerate(timetable[zone]) if slot == NO_VISIT and self.candidates[zone][each]]
        if not days or self.is_fixed[zone, day]:
            return timetable
        new = self.rng.choice(days)
        return moved(timetable, zone, day, new, self.nearest(zone, new, timetable[zone, day]))

    def move_slot(self, timetable: Ints, window: list[int] | None = None) -> Ints:
        zone, day = window or self.pick(timetable, np.positive)
        return moved(timetable, zone, day, day, self.rng.choice(self.candidates[zone][day]))

    def expand(self, timetable: Ints) -> Ints:
        """Widen the most used window by the least that its candidates allow, if they allow any."""
        zone, day = self.pick(timetable, np.negative)
        start, end = self.slots[timetable[zone, day]]
        around = [
            each for each in self.candidates[zone][day] if self.slots[each, 0] <= start <= end <= self.slots[each, 1]
        ]
        wider = self.rng.permutation([each for each in around if each != timetable[zone, day]]).tolist()
        slot = min(wider, key=lambda each: np.ptp(self.slots[each]), default=timetable[zone, day])
        return moved(timetable, zone, day, day, slot)

    def exchange_slots(self, timetable: Ints) -> Ints:
        """A window of the worst zone and a random one swap their times, and keep their days."""
        visits = np.maximum((timetable != NO_VISIT).sum(axis=1, keepdims=True), 1)
        zone, day = self.pick(timetable, lambda used: 0 * used + used.sum(axis=1, keepdims=True) / visits)
        other, other_day = self.any_window(timetable)
        changed = moved(timetable, zone, day, day, self.nearest(zone, day, timetable[other, other_day]))
        return moved(changed, other, other_day, other_day, self.nearest(other, other_day, timetable[zone, day]))

    def exchange_windows(self, timetable: Ints, count: int) -> Ints:
        """Neighbourhood k: k pairs of different zones each swap a window, day and all."""
        zones = self.rng.permutation(np.flatnonzero((timetable != NO_VISIT).any(axis=1)))
        for zone, other in zip(zones[0 : 2 * count : 2], zones[1 : 2 * count : 2], strict=False):
            day, other_day = (self.rng.choice(np.flatnonzero(timetable[each] != NO_VISIT)) for each in (zone, other))
            free = day == other_day or timetable[zone, other_day] == timetable[other, day] == NO_VISIT
            free &= day == other_day or not (self.is_fixed[zone, day] or self.is_fixed[other, other_day])
            if free and self.candidates[zone][other_day] and self.candidates[other][day]:
                mine = timetable[zone, day]
                theirs = timetable[other, other_day]
                timetable = moved(timetable, zone, day, other_day, self.nearest(zone, other_day, theirs))
                timetable = moved(timetable, other, other_day, day, self.nearest(other, day, mine))
        return timetable

    def shake(self, timetable: Ints) -> Ints:
        for _ in range(SHAKEN):
            timetable = self.move_slot(timetable, self.any_window(timetable))
        return timetable

    def first_below(self, limit: float, move: Move, timetable: Ints) -> Ints:
        """The first of a few random moves that costs less than `limit`, or else the timetable as it is."""
        return next((each for _ in range(TRIES) if self.cost(each := move(timetable)) < limit), timetable)

    def set_up(self) -> None:
        """Code 2.24."""
        moves: list[Move] = [self.move_to_another_day, self.move_slot, self.expand]
        for _ in range(SETUP_MOVES_PER_WINDOW * len(windows_of(self.best))):
            self.best = min(self.best, moves[self.rng.integers(3)](self.best), key=self.cost)

    def optimise(self, iterations: int) -> None:
        """Codes 2.23 and 2.25 to 2.28."""
        count = 1
        for _ in range(iterations if windows_of(self.best) else 0):
            timetable = self.best
            for move in (partial(self.exchange_windows, count=count), self.shake):
                timetable = self.first_below((1 + GAP) * self.cost(timetable), move, timetable)
            searches = self.expand, self.exchange_slots, self.move_to_another_day
            found = min((self.first_below(self.cost(timetable), move, timetable) for move in searches), key=self.cost)
            if self.cost(found) < self.cost(self.best):
                self.best = found
                count = 1
            else:
                count = count % max(1, len(timetable) // 2) + 1

    def run(self, iterations: int | None) -> Ints:
        with suppress(OutOfTime):
            self.set_up()
            self.optimise(iterations or ITERATIONS)
        return self.best


def zones_vns(sample: Sample, budget: Budget, start: Schedule | None = None) -> Schedule:
    method = ZonesVns(sample, budget)
    if start is not None:
        method.best = timetable_of(sample.instance, start)
    return schedule_of(sample.instance, method.run(budget.iterations))
