"""The ILS and the VNS of Rios et al., as baselines.

The paper gives their parts, and refers elsewhere for the loops around them. Those here are the textbook ones, and the
number of iterations is ours.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from stochroute.arrays import Flags
from stochroute.budget import Budget, announce
from stochroute.heuristics.alarm import alarm
from stochroute.heuristics.smcvrppd.fleet import Evaluator, Fleet, fleet_of, new_evaluator, new_fleet
from stochroute.heuristics.smcvrppd.neighbourhoods import NEIGHBOURHOODS, improve, parts_of, perturb
from stochroute.instances.smcvrppd.data import Routes, Sample
from stochroute.randomness import new_generator

ITERATIONS = 20


def construct(evaluator: Evaluator, rng: np.random.Generator) -> Fleet:
    """Section 4.1. A request goes to a random depot, the nearer the likelier. A van takes the nearest next stop."""
    distance = evaluator.guide.distance
    count = evaluator.network.requests
    waiting = np.zeros((len(distance) - 2 * count, len(distance)), dtype=bool)  # by van and stop
    tiny = 1e-11 * distance[-1].max() or 1.0
    for pickup in range(0, 2 * count, 2):
        nearness = 1 / (distance[2 * count :, pickup] + distance[pickup + 1, 2 * count :] + tiny)
        waiting[rng.choice(len(waiting), p=nearness / nearness.sum()), pickup] = True
    tours = []
    for van, own in enumerate(waiting):
        tour = [2 * count + van]
        while own.any():
            stop = int(np.where(own, distance[tour[-1]], np.inf).argmin())
            own[stop | 1] = True  # a pickup makes way for its delivery
            own[stop] = False
            tour.append(stop)
        tours.append(tour[1:])
    return new_fleet(evaluator, tours)


class _Run:
    def __init__(self, sample: Sample, budget: Budget, halt: Flags) -> None:
        self.sample = sample
        self.budget = budget
        self.rng = np.random.default_rng(budget.seed)
        self.evaluator = new_evaluator(sample, budget.seed, halt=halt)

    def exhaust(self, fleet: Fleet, neighbourhood: int) -> bool:
        """Go round the neighbourhood's parts until none gains. Says whether any did."""
        parts = parts_of(neighbourhood, self.evaluator)
        gained = False
        idle = 0
        at = 0
        while idle < len(parts) and not self.budget.spent:
            idle = 0 if improve(self.evaluator, fleet, neighbourhood, parts[at % len(parts)]) else idle + 1
            gained = gained or not idle
            at = at + 1
        return gained

    def descend(self, fleet: Fleet, order: Callable[[], Iterable[int]]) -> Fleet:
        """After a gain the neighbourhoods start again, but for the one that was just exhausted."""
        last: int | None = -1
        while last is not None:
            last = next((each for each in order() if each != last and self.exhaust(fleet, each)), None)
        return fleet

    def iterate(self, order: Callable[[], Iterable[int]], strongest: int, start: Routes | None) -> Routes:
        """Perturb the best plan, and descend. Each failure adds a perturbation, up to `strongest`, and then round."""
        first = fleet_of(self.evaluator, self.sample, start) if start else construct(self.evaluator, self.rng)
        best = self.descend(first, order)
        strength = 1
        generator = new_generator(self.budget.seed)
        done = 0
        while (self.budget.use_all_time or done < (self.budget.iterations or ITERATIONS)) and not self.budget.spent:
            fleet = best.copy()
            done = done + 1
            for _ in range(strength):
                perturb(self.evaluator, fleet, generator)
            if self.descend(fleet, order).total < (1 - 1e-12) * best.total:
                best = fleet
                announce(partial(best.routes, self.sample))
                strength = 1
            else:
                strength = strength % strongest + 1
        return best.routes(self.sample)


def ils(sample: Sample, budget: Budget, start: Routes | None = None) -> Routes:
    """One perturbation at a time, and the neighbourhoods in random order."""
    with alarm(budget.seconds_left) as halt:
        run = _Run(sample, budget, halt)
        return run.iterate(lambda: run.rng.permutation(NEIGHBOURHOODS).tolist(), strongest=1, start=start)


def vns(sample: Sample, budget: Budget, start: Routes | None = None) -> Routes:
    """Shaking of growing strength, and the neighbourhoods in the paper's order."""
    with alarm(budget.seconds_left) as halt:
        return _Run(sample, budget, halt).iterate(lambda: NEIGHBOURHOODS, strongest=3, start=start)
