"""Customers from numbered random numbers, so that a scenario can be drawn again for another set of zones."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.instances.smtwap.data import Customers, Instance
from stochroute.instances.smtwap.scenarios import count_probabilities, distinct_from_bank, from_bank, zone_parameters
from stochroute.instances.smtwap.short_history import zones_from_urn
from stochroute.jit import kernel
from stochroute.randomness import hashed, uniform_at

_QUANTITIES = 5
_ZONE, _X, _Y, _DEMAND, _SERVICE = range(_QUANTITIES)


class Seeds(NamedTuple):
    """What fixes some scenarios, whatever the zones' rates are."""

    seed: int
    numbers: Ints  # by scenario: it names the random numbers of its first customer, its second, and so on
    tails: Floats  # by scenario: the chance of a larger total

    def take(self, rows: Ints) -> "Seeds":
        return Seeds(self.seed, self.numbers[rows], self.tails[rows])


class Drawn(NamedTuple):
    """The customers of several scenarios in a row. Those who are not from a bank have no ranking yet."""

    customers: Customers
    scenario: Ints  # by customer
    size: int

    def split(self, ranking: Ints) -> tuple[Customers, ...]:
        """The scenarios, each sorted by zone."""
        everyone = self.customers._replace(ranking=ranking).take(np.lexsort((self.customers.zone, self.scenario)))
        starts = np.searchsorted(self.scenario, np.arange(self.size + 1)).tolist()
        return tuple(everyone.take(slice(first, end)) for first, end in pairwise(starts))


def draw_coupled(instance: Instance, rates: Floats, seeds: Seeds) -> Drawn:
    """A total, of which each customer picks a zone in proportion to its rate. Uncertain rates must be all zones'."""
    counts = np.searchsorted(-_chances_of_more(instance, float(rates.sum())), -seeds.tails, side="right")
    uniforms = _uniforms(np.uint64(seeds.seed), seeds.numbers, counts)
    scenario = np.repeat(np.arange(len(counts)), counts)
    if instance.uncertain_rates and (bank := instance.orders) is not None:
        zone = zones_from_urn(bank.zone, scenario, uniforms[_ZONE])
        return Drawn(distinct_from_bank(bank, zone, scenario, uniforms[_X]), scenario, len(counts))
    cumulative = np.cumsum(rates)
    zone = np.searchsorted(cumulative, uniforms[_ZONE] * cumulative[-1])
    return Drawn(_customers(instance, zone, uniforms), scenario, len(counts))


def chance_of_more(instance: Instance, mean: float, count: float) -> float:
    """That a number of orders with this mean passes `count`."""
    chances = _chances_of_more(instance, mean)
    return float(chances[int(min(max(count, 0), len(chances) - 1))])


def _chances_of_more(instance: Instance, mean: float) -> Floats:
    """By count. They are summed from the far end, and so stay precise in the tail."""
    at_least = np.cumsum(count_probabilities(instance, mean)[::-1])[::-1]
    return np.append(at_least[1:], 0.0) / at_least[0]


@kernel
def _uniforms(seed: np.uint64, numbers: Ints, counts: Ints) -> Floats:
    """By quantity and customer."""
    total = 0
    for count in counts:
        total += count
    uniforms = np.empty((_QUANTITIES, total))
    column = 0
    for scenario in range(len(numbers)):
        key = hashed(seed, numbers[scenario])
        for customer in range(counts[scenario]):
            for quantity in range(_QUANTITIES):
                uniforms[quantity, column] = uniform_at(key, _QUANTITIES * customer + quantity)
            column += 1
    return uniforms


def _customers(instance: Instance, zone: Ints, uniforms: Floats) -> Customers:
    if (bank := instance.orders) is not None:
        return from_bank(bank, zone, lambda sizes: (uniforms[_X] * sizes).astype(np.int64))
    area, demand, service = zone_parameters(instance, zone)
    return Customers(
        zone=zone,
        point=area[:, :2] + uniforms[[_X, _Y]].T * (area[:, 2:] - area[:, :2]),
        location=np.zeros_like(zone),
        demand=_non_negative(demand, uniforms[_DEMAND]),
        service=_non_negative(service, uniforms[_SERVICE]),
        ranking=np.broadcast_to(np.int64(-1), (len(zone), instance.days)),
    )


def _non_negative(normals: Floats, uniforms: Floats) -> Floats:
    """The inverse distribution function of (mean, deviation) rows that are cut off at 0."""
    from scipy.special import ndtr, ndtri

    mean, deviation = normals.T
    kept = ndtr(mean / np.maximum(deviation, 1e-200))
    scores = -ndtri(np.clip((1 - uniforms) * kept, 1e-300, 1 - 1e-16))
    return np.maximum(mean + deviation * scores, 0.0)
