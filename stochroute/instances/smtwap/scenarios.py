"""Scenarios: sampled from distributions, resampled from past orders, listed, or the expected one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.instances.sampling import Draw
from stochroute.instances.smtwap.data import Customers, Instance, Settings
from stochroute.instances.smtwap.preferences import draw_rankings, with_preferences
from stochroute.instances.smtwap.short_history import distinct_places, negative_binomial_probabilities
from stochroute.streams import stream

_EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])  # multiples of these fill a square evenly


@dataclass(frozen=True, eq=False)
class Sample:
    """A sample problem. The scenarios of a stratified one are not independent observations."""

    instance: Instance
    settings: Settings
    scenarios: tuple[Customers, ...]
    weights: Floats
    is_stratified: bool = False
    actual: tuple[tuple[str, list[str]], ...] = ()
    """If the scenarios are actual weeks: each one's Monday, and its customers' names."""


def draw_scenarios(instance: Instance, draw: Draw, means: Floats | None = None) -> tuple[Customers, ...]:
    """Antithetic and Latin hypercube sampling act on the zones' numbers of customers, which matter most.

    Their `means` are those of a week, unless given.
    """
    if instance.scenarios:
        return tuple(instance.scenarios[index] for index in draw.choices(np.array(instance.probabilities)))
    means = mean_customers(instance) if means is None else means
    uniforms = draw.uniforms(len(instance.zones))
    counts = np.transpose([_counts(instance, mean, uniforms[:, zone]) for zone, mean in enumerate(means)])
    rngs = (np.random.default_rng(stream(draw.seed, "customers", index)) for index in range(draw.size))
    return tuple(_draw_customers(instance, *pair) for pair in zip(counts, rngs, strict=True))


def mean_customers(instance: Instance) -> Floats:
    """The expected number of customers in each zone."""
    if instance.zones[0].distribution:
        return np.array([zone.distribution.customers for zone in instance.zones if zone.distribution])
    bank, weights = _bank(instance)
    return np.bincount(bank.zone, weights, minlength=len(instance.zones)).astype(float)


def _bank(instance: Instance) -> tuple[Customers, Floats]:
    """All known customers, and how often each occurs in a period."""
    if instance.orders is not None:
        return instance.orders, np.full(len(instance.orders.zone), 1 / (instance.weeks or 1))
    sizes = [len(scenario.zone) for scenario in instance.scenarios]
    return Customers.join(list(instance.scenarios)), np.repeat(instance.probabilities, sizes)


def poisson_probabilities(mean: float) -> Floats:
    """Of 0, 1, ..., as far as they matter. They are written out, since importing SciPy slows a small solve."""
    if mean == 0:
        return np.ones(1)
    counts = np.arange(1, int(mean + 10 * mean**0.5 + 20))
    return np.exp(np.cumsum(np.append(-mean, np.log(mean / counts))))


def count_probabilities(instance: Instance, mean: float) -> Floats:
    """Of the number of orders in zones whose rates add up to `mean`."""
    if instance.uncertain_rates and instance.weeks and mean > 0:
        return negative_binomial_probabilities(mean, instance.weeks)
    return poisson_probabilities(mean)


def _counts(instance: Instance, mean: float, uniforms: Floats) -> Ints:
    """The inverse of the distribution function."""
    cumulative = np.cumsum(count_probabilities(instance, mean))
    return np.searchsorted(cumulative / cumulative[-1], uniforms)


def _draw_customers(instance: Instance, counts: Ints, rng: np.random.Generator) -> Customers:
    zone = np.repeat(np.arange(len(counts)), counts)
    ranking = draw_rankings(instance, zone, rng)
    if (bank := instance.orders) is not None:
        if instance.uncertain_rates:
            drawn = distinct_from_bank(bank, zone, np.zeros_like(zone), rng.random(len(zone)))
        else:
            drawn = from_bank(bank, zone, rng.integers)
        return drawn._replace(ranking=np.where(drawn.ranking < 0, ranking, drawn.ranking))
    area, demand, service = zone_parameters(instance, zone)
    point = area[:, :2] + rng.random((len(zone), 2)) * (area[:, 2:] - area[:, :2])
    return Customers(zone, point, np.zeros_like(zone), _non_negative(demand, rng), _non_negative(service, rng), ranking)


def from_bank(bank: Customers, zone: Ints, pick: Callable[[Ints], Ints]) -> Customers:
    """An order of each given zone. `pick` is told how many each has, and gives a number below that."""
    sizes = np.bincount(bank.zone)
    rows = (np.cumsum(sizes) - sizes)[zone] + pick(sizes[zone])
    return bank.take(np.argsort(bank.zone, kind="stable")[rows])


def distinct_from_bank(bank: Customers, zone: Ints, scenario: Ints, uniforms: Floats) -> Customers:
    """As `from_bank`, but without replacement within a scenario."""
    starts = np.append(0, np.cumsum(np.bincount(bank.zone)))
    return bank.take(np.argsort(bank.zone, kind="stable")[distinct_places(starts, zone, scenario, uniforms)])


def zone_parameters(instance: Instance, zone: Ints) -> list[Floats]:
    """The area, demand and service parameters, a row a customer."""
    names = ("area", "demand", "service")
    return [np.array([getattr(each.distribution, name) for each in instance.zones], float)[zone] for name in names]


def _non_negative(normals: Floats, rng: np.random.Generator) -> Floats:
    """Draw from (mean, deviation) rows, again and again while negative."""
    values = np.full(len(normals), -1.0)
    while (again := values < 0).any():
        values[again] = rng.normal(*normals[again].T)
    return values


def expected_scenario(instance: Instance) -> Customers:
    """The mean number of customers, with their zone's mean demand and service, spread evenly over it.

    Their favourite days take turns, or are spread as their zone prefers.
    """
    means = mean_customers(instance)
    counts = np.diff(np.floor(np.cumsum(np.append(0, means)) + 0.5 + 1e-9)).astype(np.int64)
    zone = np.repeat(np.arange(len(counts)), counts)
    ranking = (np.arange(len(zone))[:, None] + np.arange(instance.days)) % instance.days
    ranking = with_preferences(instance, zone, (0.5 + np.arange(len(zone)) * _EVEN_STEPS[1]) % 1, ranking)
    if instance.zones[0].distribution:
        area, demand, service = zone_parameters(instance, zone)
        point = area[:, :2] + (0.5 + np.outer(np.arange(len(zone)), _EVEN_STEPS)) % 1 * (area[:, 2:] - area[:, :2])
        return Customers(zone, point, np.zeros_like(zone), demand[:, 0].copy(), service[:, 0].copy(), ranking)

    bank, weights = _bank(instance)
    by_zone = np.argsort(bank.zone, kind="stable")
    rank_in_zone = np.arange(len(zone)) - (np.cumsum(counts) - counts)[zone]
    targets = (np.cumsum(means) - means)[zone] + (rank_in_zone + 0.5) / counts[zone] * means[zone]
    typical = bank.take(by_zone[np.searchsorted(np.cumsum(weights[by_zone]), targets)])
    demand, service = (
        np.bincount(bank.zone, weights * values, len(means))[zone] / means[zone]
        for values in (bank.demand, bank.service)
    )
    return typical._replace(
        demand=demand, service=service, ranking=np.where(typical.ranking < 0, ranking, typical.ranking)
    )
