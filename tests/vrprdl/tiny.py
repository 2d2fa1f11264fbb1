"""Tiny random instances, and their optima by trying everything."""

from functools import cache
from itertools import combinations, permutations, product

import numpy as np

import stochroute as sr
from stochroute.evaluation.vrprdl.checker import planned_distance, route_violations
from stochroute.evaluation.vrprdl.reach import check_servable
from stochroute.evaluation.vrprdl.reference import Day
from stochroute.instances.vrprdl.data import Settings
from stochroute.instances.vrprdl.sample import Sample


def tiny_data(seed, customers=4, scenarios=0, stays=3):
    """Asymmetric, far from the triangle inequality, with zeros, and in small integers so that ties occur."""
    rng = np.random.default_rng(seed)
    itineraries, size = [], 1
    for _ in range(customers):
        count = int(rng.integers(1, stays + 1))
        cuts = [0, *np.sort(rng.integers(0, 100, 2 * count - 2)).tolist(), int(rng.choice([100, 100, 110]))]
        windows = [{"id": size + at, "window": cuts[2 * at : 2 * at + 2]} for at in range(count)]
        itineraries.append({"demand": int(rng.integers(0, 5)), "locations": windows})
        size += count

    def matrix(high):
        return rng.integers(1, high, (size, size)) * (rng.random((size, size)) > 0.1)

    time = matrix(rng.choice([25, 45, 80]))
    data = {
        "problem": "vrprdl",
        "horizon": 100,
        "capacity": int(rng.choice([5, 8, 100])),
        "distance": matrix(12).tolist(),
        "travel_time": time.tolist(),
        "customers": itineraries,
        "vehicles": [None, None, 1, 2][rng.integers(4)],
    }
    weights = rng.random(scenarios) + 0.1
    listed = [{"probability": p, "travel_time": (time + matrix(40)).tolist()} for p in weights / weights.sum()]
    return data | {"scenarios": listed}


def tiny_sample(seed, customers=4, scenarios=0, **settings):
    """The first instance from this seed on in which every customer is within reach."""
    for attempt in range(100):
        instance = sr.from_dict(tiny_data([seed, attempt], customers, scenarios))
        sample = Sample(instance, Settings(**settings), listed=instance.scenarios)
        try:
            check_servable(sample)
        except sr.InputError:
            continue
        return sample
    raise AssertionError("no servable instance")


def reference_cost(sample, route):
    matrices = [] if sample.deterministic else sample.matrices()
    recourse = [Day(sample.instance, sample.settings, time).recourse_cost(route) for time in matrices]
    return planned_distance(sample.instance, (route,)) + float(np.dot(sample.weights, recourse))


def brute_force(sample):
    """The optimum, or infinity. It uses the plain checker and the reference policies alone."""
    places = [[stay.location for stay in customer.itinerary] for customer in sample.instance.customers]

    @cache
    def one_route(group):
        routes = (route for order in permutations(group) for route in product(*(places[c] for c in order)))
        allowed = [route for route in routes if not route_violations(sample, route)]
        if sample.settings.recourse == "full" and not sample.deterministic:
            allowed = allowed[:1]  # the vehicle re-plans, so only the group matters
        return min((reference_cost(sample, route) for route in allowed), default=np.inf)

    def best(left, vehicles):
        if not left or not vehicles:
            return np.inf if left else 0.0
        groups = ((left[0], *others) for size in range(len(left)) for others in combinations(left[1:], size))
        return min(one_route(group) + best([c for c in left if c not in group], vehicles - 1) for group in groups)

    return best(list(range(len(places))), sample.vehicles or len(places))


def all_routes(sample):
    places = [[stay.location for stay in customer.itinerary] for customer in sample.instance.customers]
    orders = (order for size in range(1, len(places) + 1) for order in permutations(places, size))
    return (route for order in orders for route in product(*order))
