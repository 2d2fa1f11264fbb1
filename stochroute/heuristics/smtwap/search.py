"""Our search: annealing over timetables, in stages that route each day with more and more care."""

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget, announce
from stochroute.evaluation.smtwap.day import new_day
from stochroute.evaluation.smtwap.orders import NO_VISIT, pack_orders, schedule_of, timetable_of
from stochroute.evaluation.smtwap.sparing import penalty_dominates
from stochroute.heuristics.annealing import cooling, independent_runs
from stochroute.heuristics.smtwap.fluid import fluid_timetable
from stochroute.heuristics.smtwap.moves import pack_choices, random_timetable, zone_distances
from stochroute.heuristics.smtwap.walk import BEST, CURRENT, HISTORY, evaluate_current, new_walk, take_steps
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample


class Stage(NamedTuple):
    """Temperatures and the penalty are multiples of a typical round trip."""

    steps: float  # as a share of the run's
    time: float
    effort: float  # the router's steps for each customer
    penalty: float  # a large penalty is capped at first, or the search could not cross between good schedules
    hot: float
    cold: float
    scenarios: float  # at most. An accepted move routes them all, so early stages take a part of a large sample


STAGES = (
    Stage(steps=0.75, time=0.3, effort=0, penalty=2, hot=0.5, cold=0.05, scenarios=50),
    Stage(steps=0.23, time=0.45, effort=0.5, penalty=2, hot=0.15, cold=0.02, scenarios=100),
    Stage(steps=0.02, time=0.25, effort=3, penalty=math.inf, hot=0.02, cold=0.002, scenarios=200),
)
CAREFUL_STAGES = (
    Stage(steps=0.15, time=0.7, effort=3, penalty=10, hot=1, cold=0.02, scenarios=50),
    STAGES[-1]._replace(time=0.3),
)
"""For every fourth run: quick routing may see no way to serve everyone under the one schedule that allows it."""
FROM_A_START = STAGES[-1]._replace(steps=0.06)
"""The one stage of a run from the user's start. Where the vans overflow, every fourth run has the fluid model's."""
POLISH = Stage(steps=0.025, time=0.15, effort=12, penalty=math.inf, hot=0.01, cold=0.001, scenarios=math.inf)
"""Where several runs were affordable, so is this last stage for the best of them."""
LARGE_POLISH = POLISH._replace(time=0.45, effort=4)
"""For a sample that the runs saw only in parts."""
_STRESS = 5  # on the penalty, in every other run on a stratified sample
_FLUID_STEPS = 2  # for each step of a run
_FLUID_STARTS = 3
_FLUID_TIME = 0.45  # of a run's
_FLUID_SCENARIOS = 400
_SHORTLISTED = 4
STEPS_PER_WINDOW = 1400
MOST_RUNS = 6
AFFORDABLE_RUNS = 270
AFFORDABLE_STEPS = 5e9
"""A small problem gets several runs, and a very large one fewer steps."""


@dataclass(frozen=True)
class Run:
    timetable: Ints
    value: float
    history: Ints
    """Timetables that the run accepted towards its end."""


class Search:
    """Annealing runs on one sample problem. A `start` of the user's gets one more, which comes first."""

    def __init__(self, sample: Sample, start: Schedule | None = None) -> None:
        self.sample = sample
        self.start = None if start is None else timetable_of(sample.instance, start)
        self.orders = pack_orders(sample)
        distances = zone_distances(sample)
        self.choices = pack_choices(sample.instance, distances)
        self.round_trip = max(float(np.mean(distances[0, 1:] + distances[1:, 0])), 1e-9)
        self.windows = max(1, sum(zone.visits for zone in sample.instance.zones))
        self.usual_weight = float(np.median(sample.weights)) * len(sample.weights) if sample.is_stratified else 1.0
        """Against equal weights. Most scenarios of a stratified sample stand for rare, full weeks."""

    def part(self, most: float, first: int) -> "Search":
        """The search on so many scenarios from `first` on, going round. Their weights add up to 1 again."""
        sample = self.sample
        if len(sample.weights) <= most:
            return self
        rows = (first + np.arange(int(most))) % len(sample.weights)
        weights = sample.weights[rows] + 1e-300
        scenarios = tuple(sample.scenarios[row] for row in rows)
        part = copy(self)
        part.sample = replace(sample, scenarios=scenarios, weights=weights / weights.sum())
        part.orders = pack_orders(part.sample)
        return part

    def runs(self, budget: Budget) -> list[Run]:
        """The runs, best first."""
        scenarios = len(self.orders.weights)
        customers = len(self.orders.zone) / scenarios
        raced = math.sqrt(scenarios)  # racing spares most scenarios
        a_day = customers / self.sample.instance.days
        count = min(max(int(AFFORDABLE_RUNS / math.sqrt(self.windows * customers * a_day)), 1), MOST_RUNS)
        step_work = a_day**2 * raced
        steps = int(min(STEPS_PER_WINDOW * self.windows, AFFORDABLE_STEPS / step_work))
        count += self.start is not None
        steps = math.ceil(budget.iterations / count) if budget.iterations else steps
        is_polished = count > 1 or scenarios > STAGES[-1].scenarios
        polish = LARGE_POLISH if scenarios > STAGES[0].scenarios else POLISH
        searching = budget.share(1 - polish.time * is_polished)
        runs = independent_runs(lambda index, own: self._run(index, own, steps), count, searching)
        runs.sort(key=lambda run: run.value)
        if is_polished:
            runs.insert(0, self._polished(runs, polish, steps, budget))
        return runs

    def _polished(self, runs: list[Run], stage: Stage, steps: int, budget: Budget) -> Run:
        walker = Walker(self, runs[0].timetable, budget.branch("polish").seed)
        others = [run.timetable for run in runs[1:]]
        if stage is LARGE_POLISH:
            walker.take_best(others, stage.effort, budget.share(0.4))
        else:
            walker.take_best_days(others, budget)
        walker.anneal(stage, math.ceil(stage.steps * steps), budget)
        return walker.as_run(runs[0].value)

    def _fluid_run(self, budget: Budget, steps: int) -> Run | None:
        """None if the week has room to spare. Its distance then decides, which the fluid model hardly sees."""
        if not penalty_dominates(self.sample.instance):
            return None
        flowing = budget.share(_FLUID_TIME)
        first = self._fluid_timetable(0, steps, flowing)
        walker = Walker(self.part(FROM_A_START.scenarios, 0), first, budget.seed)
        if not walker.overflows(FROM_A_START.effort, budget):
            return None
        others = [self._fluid_timetable(start, steps, flowing) for start in range(1, _FLUID_STARTS)]
        walker.take_best(others, FROM_A_START.effort, budget.share(0.4))
        return walker.as_run(walker.anneal(FROM_A_START, math.ceil(FROM_A_START.steps * steps), budget))

    def _fluid_timetable(self, start: int, steps: int, budget: Budget) -> Ints:
        part = self.part(_FLUID_SCENARIOS, 0)
        own = budget.share(1 / (_FLUID_STARTS - start)).branch("fluid", start)
        return fluid_timetable(part.sample, part.orders, self.choices, _FLUID_STEPS * steps, self.usual_weight, own)

    def _run(self, index: int, budget: Budget, steps: int) -> Run:
        """Runs take different parts of a large sample, but the same one in the last stage, where they are compared."""
        if self.start is not None and index == 0:
            walker = Walker(self.part(FROM_A_START.scenarios, 0), self.start, budget.seed)
            return walker.as_run(walker.anneal(FROM_A_START, math.ceil(FROM_A_START.steps * steps), budget))
        index -= self.start is not None
        if index % 4 == 0 and (run := self._fluid_run(budget, steps)):
            return run
        walker = Walker(self, random_timetable(self.sample.instance, np.random.default_rng(budget.seed)), budget.seed)
        weight = 1 / self.usual_weight
        if index % 2:  # so that one customer in one scenario counts as much
            weight *= _STRESS if self.sample.is_stratified else len(self.orders.weights)
        stages = CAREFUL_STAGES if index % 4 == 3 else STAGES
        left = 1.0
        value = math.inf
        for stage in stages:
            own = budget.share(stage.time / left)
            left = left - stage.time
            part = self.part(stage.scenarios, 0 if stage is stages[-1] else index * int(stage.scenarios))
            if part is not walker.search:
                walker = Walker(part, walker.walk.timetables[BEST], own.branch("part", int(stage.scenarios)).seed)
            value = walker.anneal(stage._replace(penalty=stage.penalty * weight), math.ceil(stage.steps * steps), own)
        return walker.as_run(value)


class Walker:
    """One thread's walk, with its working memory."""

    def __init__(self, search: Search, timetable: Ints, seed: int) -> None:
        scenarios = len(search.sample.scenarios)
        self.search = search
        self.day = new_day(search.sample)
        self.walk = new_walk(timetable, scenarios, seed, slots=2**18 if scenarios < 10 else 2**22)

    def day_costs(self, timetable: Ints, effort: float, penalty: float, budget: Budget) -> Floats | None:
        """Make a timetable the current one, and return each day's expected cost, or None if the time runs out."""
        walk = self.walk
        orders = self.search.orders
        walk.timetables[CURRENT] = timetable
        for scenario in range(len(orders.weights)):
            if budget.spent:
                return None
            evaluate_current(orders, self.day, walk, float(effort), penalty, scenario)
        return orders.weights @ walk.costs[CURRENT]

    def anneal(self, stage: Stage, steps: int, budget: Budget) -> float:
        """Go on from the best timetable, and return the best value at this stage's costs."""
        search = self.search
        walk = self.walk
        penalty = min(float(search.sample.instance.penalty), stage.penalty * search.round_trip)
        costs = self.day_costs(walk.timetables[BEST], stage.effort, penalty, budget)
        if costs is None:
            return math.inf
        walk.values[:] = costs.sum()
        walk.unseen[0] = penalty * search.usual_weight * search.sample.is_stratified
        for stretch, heat in cooling(steps, budget, stage.hot * search.round_trip, stage.cold * search.round_trip):
            take_steps(search.orders, search.choices, self.day, walk, float(stage.effort), penalty, stretch, heat)
            announce(lambda: schedule_of(search.sample.instance, walk.timetables[BEST]))
        return float(walk.values[BEST])

    def overflows(self, effort: float, budget: Budget) -> bool:
        """Whether the best timetable pays more in penalties than for its routes. So it counts, if the time runs out."""
        best = self.walk.timetables[BEST]
        whole = self.day_costs(best, effort, float(self.search.sample.instance.penalty), budget)
        routes = self.day_costs(best, effort, 0.0, budget)
        return whole is None or routes is None or bool(whole.sum() > 2 * routes.sum())

    def take_best(self, others: list[Ints], effort: float, budget: Budget) -> None:
        best = self.walk.timetables[BEST]
        penalty = float(self.search.sample.instance.penalty)
        least = math.inf
        for timetable in [best.copy(), *others]:
            costs = self.day_costs(timetable, effort, penalty, budget)
            if costs is not None and costs.sum() < least:
                least = costs.sum()
                best[:] = timetable

    def take_best_days(self, others: list[Ints], budget: Budget) -> None:
        """Timetables that give every zone the same days can be mixed day by day."""
        best = self.walk.timetables[BEST]
        penalty = float(self.search.sample.instance.penalty)
        for other in others:
            if ((other == NO_VISIT) == (best == NO_VISIT)).all():
                ours, theirs = (self.day_costs(each, POLISH.effort, penalty, budget) for each in (best, other))
                if ours is not None and theirs is not None:
                    best[:, theirs < ours] = other[:, theirs < ours]

    def as_run(self, value: float) -> Run:
        return Run(self.walk.timetables[BEST].copy(), value, self.walk.history[: min(self.walk.accepted[0], HISTORY)])


def shortlist(sample: Sample, budget: Budget, start: Schedule | None = None) -> list[Schedule]:
    """The schedules of the best runs, the very best first."""
    return [schedule_of(sample.instance, run.timetable) for run in Search(sample, start).runs(budget)[:_SHORTLISTED]]


def search(sample: Sample, budget: Budget, start: Schedule | None = None) -> Schedule:
    return shortlist(sample, budget, start)[0]
