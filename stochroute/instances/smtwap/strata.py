"""Weighted samples, which put most of their scenarios where the vans overflow. They are drawn in two phases.

The first draws many *candidates*, in strata on their number of customers. The second sorts them by their strain, and
cuts them into as many strata as the sample has scenarios: narrow ones where the strain is high.

In both, a stratum gives one scenario, drawn from its true distribution, with the stratum's probability as its weight.
So the weights add up to 1, and a sample's weighted mean is unbiased for every plan.
"""

from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.instances.sampling import Draw
from stochroute.instances.smtwap.coupling import Seeds, draw_coupled
from stochroute.instances.smtwap.data import Instance, Settings
from stochroute.instances.smtwap.preferences import draw_rankings
from stochroute.instances.smtwap.scenarios import Sample, mean_customers
from stochroute.instances.smtwap.strain import AverageDay
from stochroute.streams import stream

_MOST_CANDIDATES = 40  # for each scenario
_MOST_CUSTOMERS = 500_000  # of all candidates, on average
_TAIL = 2.0  # beyond the overflow, the first phase thins out by e in this much depth
_SHARES = {0.0: 0.2, 0.5: 0.25, 1.0: 0.55}
"""The share of the second phase's strata that goes by each power of the strain. The first keeps every weight low."""


class Strata(NamedTuple):
    """The scenarios of a weighted sample, in random order, and the candidates that they stand for."""

    seeds: Seeds
    weights: Floats
    candidate_tails: Floats  # ascending
    candidate_weights: Floats  # that each had, or would have had if it was chosen

    def heaviest_within(self, tail: float) -> float:
        """The largest weight of a scenario whose total is so large that a larger one has at most this chance."""
        return float(self.candidate_weights[: np.searchsorted(self.candidate_tails, tail) + 1].max())


def weighted_weeks(instance: Instance, settings: Settings, draw: Draw) -> Sample:
    rates = mean_customers(instance)
    visits = np.array([max(zone.visits, 1) for zone in instance.zones], dtype=float)
    strata = draw_strata(AverageDay(instance), rates, visits, draw)
    drawn = draw_coupled(instance, rates, strata.seeds)
    known = drawn.customers.ranking
    shuffled = draw_rankings(instance, drawn.customers.zone, np.random.default_rng(stream(draw.seed, "rankings")))
    scenarios = drawn.split(np.where(known < 0, shuffled, known))
    return Sample(instance, settings, scenarios, strata.weights, is_stratified=True)


def draw_strata(day: AverageDay, rates: Floats, visits: Floats, draw: Draw) -> Strata:
    """For zones with these rates, whose customers spread over so many visits."""
    rng = np.random.default_rng(stream(draw.seed, "strata"))
    total = float(rates.sum())
    count = draw.size * int(np.clip(_MOST_CUSTOMERS / (draw.size * (total + 1)), 1, _MOST_CANDIDATES))
    tails, chances = _by_total(count, day.overflow_depth(total), rng)
    candidates = Seeds(stream(draw.seed, "customers"), np.arange(count), tails)
    strain = day.strain(draw_coupled(day.instance, rates, candidates), visits)
    chosen, weights, would_weigh = _by_strain(draw.size, strain, chances, rng)
    order = rng.permutation(draw.size)
    return Strata(candidates.take(chosen[order]), weights[order], tails, np.maximum(would_weigh, chances))


def _by_total(count: int, depth: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """For each candidate, the chance of a larger total and its own probability. The fullest come first.

    A total's *depth* is −ln of that chance. The strata are of equal width in depth down to `depth`, and widen beyond.
    """
    mass = np.linspace(0, depth + _TAIL, count + 1)[-2::-1]
    edges = np.minimum(mass, depth) - _TAIL * np.log1p(-np.maximum(mass - depth, 0) / _TAIL)
    beyond = np.append(0.0, np.exp(-edges))
    chances = np.diff(beyond)
    return beyond[1:] - rng.random(count) * chances, chances


def _by_strain(size: int, strain: Floats, chances: Floats, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
    """The chosen candidates and their weights, and for every candidate the weight of its stratum.

    The candidates lie side by side on a line of probability, the most strained first. An edge may cut one in two.
    """
    order = np.argsort(-strain, kind="stable")
    line = np.append(0.0, np.cumsum(chances[order]))
    importance = sum(share * strain**power / (chances @ strain**power) for power, share in _SHARES.items())
    reached = np.append(0.0, np.cumsum((chances * importance)[order]))
    edges = np.interp(np.linspace(0, reached[-1], size + 1), reached, line)
    weights = np.diff(edges)
    points = edges[:-1] + rng.random(size) * weights
    chosen = order[np.minimum(np.searchsorted(line, points, side="right") - 1, len(order) - 1)]
    would_weigh = np.empty(len(order))
    would_weigh[order] = weights[np.clip(np.searchsorted(edges, line[1:]) - 1, 0, size - 1)]
    return chosen, weights, would_weigh
