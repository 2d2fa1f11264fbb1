"""Our search, a memetic algorithm: annealing runs make a population, which breeds, and the best plans are refined.

All annealing is on quick costs, but for a last short run. Plans are ranked by exact ones.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Ints
from stochroute.budget import Budget, announce
from stochroute.heuristics.alarm import alarm
from stochroute.heuristics.annealing import cooling, independent_runs
from stochroute.heuristics.smcvrppd.breeding import Cuts, child_of, splice, survivors
from stochroute.heuristics.smcvrppd.fleet import Evaluator, Fleet, evaluate_anew, fleet_of, new_evaluator
from stochroute.heuristics.smcvrppd.guide import Guide, guide_of
from stochroute.heuristics.smcvrppd.published import construct
from stochroute.heuristics.smcvrppd.walk import new_walk, take_steps
from stochroute.instances.smcvrppd.data import Instance, Routes, Sample


class Cooling(NamedTuple):
    hot: float
    cold: float

    def times(self, scale: float) -> "Cooling":
        return Cooling(self.hot * scale, self.cold * scale)


OPENING = Cooling(2.0, 0.06)
CHILD = Cooling(0.2, 0.05)
CYCLE = Cooling(1.1, 0.02)
POLISH = Cooling(0.004, 0.0004)
"""As multiples of a starting plan's cost for each request."""
TOLL_HEAT = 0.25

STEPS_PER_PAIR = 720
_SECONDS_A_STEP = 1.3e-7  # roughly, for each request

OPENING_SHARE = 0.25
BREEDING_SHARE = 0.63
CYCLING_SHARE = 0.12
POLISH_STEPS = 0.02
POLISH_TIME = 0.1

_POPULATION = (10, 40)  # the fewest and the most plans, if the steps allow it
_PLANS_PER_REQUEST = 0.4
_FEWEST_STEPS_PER_PAIR = 3  # of an opening run
_BROOD = 5  # so many children are made by one thread, on the same sampled days
_CHILD_STEPS = (1500, 35)  # at least, and for each request
_UNLIKENESS = (0.27, 0.02)  # of the survivors, in the first and the last generation
_CYCLED_PLANS = 2
_COOLEST_CYCLE = 1 / 3  # of its first temperature
_CYCLED = (25, 110)  # the fewest and the most requests of a cycle
_CYCLE_STEPS = 500  # for each of them


def _anneal(
    sample: Sample,
    evaluator: Evaluator,
    start: Fleet,
    steps: int,
    temperatures: Cooling,
    budget: Budget,
    focus: Ints | None = None,
) -> Fleet:
    """The best plan of a run, which may be its start."""
    fleet = start.copy()
    evaluate_anew(evaluator, fleet)
    walk = new_walk(evaluator, fleet, budget.seed, focus)
    for stretch, temperature in cooling(steps, budget, *temperatures):
        take_steps(evaluator, walk, stretch, temperature)
        announce(lambda: walk.best.routes(sample))
    return walk.best


def _cycle(
    sample: Sample, evaluator: Evaluator, fleet: Fleet, steps: int, temperatures: Cooling, budget: Budget
) -> Fleet:
    """Thermal cycling: anneal one part of the best plan after another, and go on from the result if it is better."""
    rng = np.random.default_rng(budget.seed)
    while steps > 0 and not budget.spent:
        focus = _stops_around(fleet, evaluator.network.requests, rng)
        length = min(steps, _CYCLE_STEPS * len(focus) // 2)
        own = temperatures._replace(hot=temperatures.hot * _COOLEST_CYCLE ** rng.random())
        fleet = _anneal(sample, evaluator, fleet, length, own, budget.branch("cycle", steps), focus)
        steps -= length
    return fleet


def _stops_around(fleet: Fleet, requests: int, rng: np.random.Generator) -> Ints:
    """Both stops of each request that is served near a random place in the tours."""
    apart = np.abs(np.argsort(fleet.order) - rng.integers(2 * requests))
    chosen = np.argsort(apart.reshape(-1, 2).min(axis=1), kind="stable")[: rng.integers(*_CYCLED)]
    return np.concatenate([2 * chosen, 2 * chosen + 1])


def _cost_per_request(evaluator: Evaluator, guide: Guide, seed: int) -> float:
    """The scale of the temperature: a starting plan's cost, in which no arc counts for more than an ordinary one."""
    if guide.toll:
        evaluator = evaluator._replace(
            network=evaluator.network._replace(distance=np.minimum(guide.distance, guide.longest))
        )
    return construct(evaluator, np.random.default_rng(seed)).total / evaluator.network.requests or 1e-9


def _default_steps(instance: Instance) -> int:
    """They grow with the square of the requests, up to about a minute's worth.

    A small van's steps are slower: few requests span the cuts of a move, so it is seldom given up at once.
    """
    requests = len(instance.requests)
    for_a_small_van = np.interp(requests, (200, 400), (2.4e8, 1.2e8))
    affordable = np.interp(instance.capacity, (4, 10), (for_a_small_van, 6e8)) / requests
    return int(min(max(12_000, STEPS_PER_PAIR * requests**2), affordable))


def _population_size(opening_steps: float, requests: int) -> int:
    """With few steps there are fewer plans, down to a single one."""
    wanted = min(max(_PLANS_PER_REQUEST * requests, _POPULATION[0]), _POPULATION[1])
    return max(int(min(wanted, opening_steps / (_FEWEST_STEPS_PER_PAIR * requests**2))), 1)


class _Search:
    """The stages. Each takes its steps and its budget, and gives plans at their exact costs."""

    def __init__(self, sample: Sample, budget: Budget, halt: Flags) -> None:
        self.sample = sample
        self.guide = guide_of(sample.instance)
        self.exact = new_evaluator(sample, budget.branch("polish").seed, exact=True, halt=halt)
        self.scale = _cost_per_request(self.exact, self.guide, budget.seed)

    def ranked(self, plans: list[Fleet]) -> list[Fleet]:
        for plan in plans:
            evaluate_anew(self.exact, plan)
        return sorted(plans, key=lambda plan: plan.total)

    def open(self, size: int, start: Routes | None, steps: float, budget: Budget) -> list[Fleet]:
        length = math.ceil(steps / size)

        def run(index: int, own: Budget) -> Fleet:
            evaluator = new_evaluator(self.sample, own.seed)
            if start and index == 0:
                given = fleet_of(evaluator, self.sample, start)
                return _cycle(self.sample, evaluator, given, length, CYCLE.times(self.scale), own)
            fleet = construct(evaluator, np.random.default_rng(own.seed))
            if self.guide.toll:  # first get off the prohibitive arcs, at temperatures at which they can be crossed
                guided = evaluator._replace(network=evaluator.guide)
                crossing = Cooling(TOLL_HEAT * self.guide.toll, OPENING.hot * self.scale)
                fleet = _anneal(self.sample, guided, fleet, length, crossing, own.share(0.5).branch("tolls"))
            return _anneal(self.sample, evaluator, fleet, length, OPENING.times(self.scale), own)

        return self.ranked(independent_runs(run, size, budget))

    def breed(self, plans: list[Fleet], steps: float, budget: Budget) -> list[Fleet]:
        """In each generation every plan has a child. The survivors may become more and more alike."""
        length = max(_CHILD_STEPS[0], _CHILD_STEPS[1] * len(self.sample.instance.requests))
        size = min(len(plans), _POPULATION[1])
        plans = survivors(plans, size, _UNLIKENESS[0])
        allowed = budget.seconds_left
        generations = math.inf if budget.use_all_time else steps / (length * size)
        generation = 0
        while size > 1 and generation + 0.5 < generations and not budget.spent:
            own = replace(budget, use_all_time=False).branch("generation", generation)
            broods = independent_runs(partial(self._brood, plans, length), math.ceil(size / _BROOD), own)
            children = self.ranked([child for brood in broods for child in brood])
            generation += 1
            progress = max(generation / generations, 1 - budget.seconds_left / allowed if budget.timed else 0.0)
            plans = survivors(plans + children, size, float(np.interp(progress, (0, 1), _UNLIKENESS)))
        return plans

    def _brood(self, plans: list[Fleet], steps: int, index: int, budget: Budget) -> list[Fleet]:
        evaluator = new_evaluator(self.sample, budget.seed)
        rng = np.random.default_rng(budget.seed)
        children = []
        for at in range(len(plans))[index * _BROOD : (index + 1) * _BROOD]:
            if budget.spent:
                break
            child = child_of(evaluator, plans[at], plans[at - rng.integers(1, len(plans))], rng)
            own = budget.branch("child", at)
            children.append(_anneal(self.sample, evaluator, child, steps, CHILD.times(self.scale), own))
        return children

    def cycle(self, plans: list[Fleet], steps: float, budget: Budget) -> list[Fleet]:
        def run(index: int, own: Budget) -> Fleet:
            evaluator = new_evaluator(self.sample, own.seed)
            length = math.ceil(steps / _CYCLED_PLANS)
            return _cycle(self.sample, evaluator, plans[index % len(plans)], length, CYCLE.times(self.scale), own)

        return self.ranked([plans[0], *independent_runs(run, _CYCLED_PLANS, budget)])

    def polish(self, plan: Fleet, steps: int, budget: Budget) -> Fleet:
        return _anneal(self.sample, self.exact, plan, steps, POLISH.times(self.scale), budget)


def search(sample: Sample, budget: Budget, start: Routes | None = None) -> Routes:
    requests = len(sample.instance.requests)
    steps = budget.iterations or _default_steps(sample.instance)
    in_time = budget.seconds_left * budget.threads / (_SECONDS_A_STEP * requests)
    opening_steps = OPENING_SHARE * min(steps, in_time)
    size = _population_size(opening_steps, requests)
    with alarm(budget.seconds_left) as halt:
        stages = _Search(sample, budget, halt)
        searching = budget.share(1 - POLISH_TIME)
        if size == 1:
            plans = stages.open(size, start, steps, searching.branch("opening"))
        else:
            plans = stages.open(size, start, opening_steps, searching.share(OPENING_SHARE).branch("opening"))
            breeding = searching.share(BREEDING_SHARE / (1 - OPENING_SHARE)).branch("breeding")
            plans = stages.breed(plans, BREEDING_SHARE * steps, breeding)
            plans = stages.cycle(plans, CYCLING_SHARE * steps, searching.branch("cycling"))
        polish = min(math.ceil(POLISH_STEPS * steps), 400 * requests)
        return stages.polish(plans[0], polish, budget.branch("polish")).routes(sample)


def load_kernels(toy: Sample) -> None:
    """A search of one step breeds nothing, so a plan is also spliced with itself."""
    evaluator = new_evaluator(toy, 0)
    plan = fleet_of(evaluator, toy, search(toy, Budget(iterations=1)))
    van = int(plan.van[0])
    splice(evaluator, plan, Cuts(van, 1, 1, plan.tours[van, 1:2]), np.random.default_rng(0))
