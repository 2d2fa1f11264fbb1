"""Tiny random instances in small integers, so that vans often arrive just as a slot ends."""

from itertools import permutations, product

import numpy as np

import stochroute as sr
from stochroute.evaluation.stsm.checker import all_scenarios, best_in_hindsight, book, violations
from stochroute.instances.stsm.data import Tour


def tiny_instance(seed, customers, metric=True, **fields):
    rng = np.random.default_rng(seed)
    points = rng.integers(-2, 3, (customers + 1, 2))
    times = np.abs(points[:, None] - points).sum(axis=2) if metric else rng.integers(0, 7, (customers + 1,) * 2)
    horizon, width = int(rng.integers(8, 18)), int(rng.integers(3, 7))
    data = {
        "problem": "stsm",
        "horizon": horizon,
        "slots": [[start, start + width] for start in range(0, horizon, int(rng.choice([width, width - 1])))],
        "probability": rng.choice([0, 0.2, 0.5, 0.5, 0.9, 1, 1], customers).tolist(),
        "revenue": rng.integers(1, 9, customers).tolist(),
        "travel_time": times.tolist(),
    }
    return sr.from_dict(data | fields)


def options(instance, customer):
    return [slot for slot, allowed in zip(instance.slots, instance.allowed[customer], strict=True) if allowed]


def random_tour(instance, seed):
    rng = np.random.default_rng(seed)
    route = tuple(rng.permutation(instance.customers).tolist())
    shares = np.sort(rng.random(len(route))) if rng.random() < 0.7 else rng.random(len(route))
    choices = (options(instance, customer) for customer in route)
    return Tour(route, tuple(each[int(share * len(each))] for each, share in zip(choices, shares, strict=True)))


def plain_value(instance, tour, scenarios=None, anticipative=False):
    choose = best_in_hindsight if anticipative else book
    scenarios = all_scenarios(instance).items() if scenarios is None else scenarios
    return sum(chance * instance.revenue[choose(instance, tour, sequence)].sum() for sequence, chance in scenarios)


def brute_force(instance, settings, scenarios=None):
    """The best revenue of one vehicle, or None if the settings allow no design."""
    tours = (
        Tour(route, slots)
        for route in permutations(instance.customers)
        for slots in product(*(options(instance, customer) for customer in route))
    )
    scenarios = list(all_scenarios(instance).items()) if scenarios is None else scenarios
    allowed = (tour for tour in tours if not violations(instance, settings, (tour,)))
    return max((plain_value(instance, tour, scenarios, settings.anticipative) for tour in allowed), default=None)


def worked(points, revenue, horizon, width):
    slots = [[width * at, width * (at + 1)] for at in range(int(np.ceil(horizon / width)))]
    data = {"problem": "stsm", "horizon": horizon, "slots": slots, "probability": [0.5] * 3, "revenue": revenue}
    return sr.from_dict(data | {"coordinates": [[0, 0], *points]})
