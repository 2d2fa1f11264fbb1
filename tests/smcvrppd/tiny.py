"""Small random instances and plans, and the best plan by trying them all."""

from functools import cache
from itertools import permutations, product

import numpy as np

import stochroute as sr
from stochroute.evaluation.smcvrppd.checker import by_enumeration, drive


def tiny_instance(seed, requests, depots=2, capacity=None):
    """With odd seeds, distances are asymmetric and break the triangle inequality. Some chances are 0 or 1."""
    rng, size = np.random.default_rng(seed), depots + 2 * requests + 1
    nodes = rng.permutation(size).tolist()
    chances = np.where(rng.random(requests) < 0.3, rng.integers(0, 2, requests), rng.random(requests)).tolist()
    travel = (
        {"distance": rng.uniform(0, 50, (size, size)).tolist()}
        if seed % 2
        else {"coordinates": rng.uniform(0, 50, (size, 2)).tolist()}
    )
    pairs = [{"pickup": nodes.pop(), "delivery": nodes.pop(), "probability": chance} for chance in chances]
    capacity = int(rng.integers(0, 4)) if capacity is None else capacity
    return sr.from_dict(
        {"problem": "smcvrppd", "depots": nodes[:depots], "capacity": capacity, "requests": pairs, **travel}
    )


def random_routes(instance, rng):
    routes = [[depot] for depot in instance.depots]
    for request in instance.requests:
        route = routes[rng.integers(len(routes))]
        first, second = sorted(rng.integers(1, len(route) + 1, 2).tolist())
        route.insert(second, request.delivery)
        route.insert(first, request.pickup)
    return tuple(map(tuple, routes))


def brute_force(instance, present=None):
    def cost(route):
        if present is None:
            return sum(by_enumeration(instance, route))
        return np.mean([sum(drive(instance, route, set(np.flatnonzero(row)))) for row in present])

    @cache
    def cheapest(depot, requests):
        orders = permutations(node for request in requests for node in request[:2])
        return min(
            cost((depot, *order))
            for order in orders
            if all(order.index(r.pickup) < order.index(r.delivery) for r in requests)
        )

    return min(
        sum(
            cheapest(depot, tuple(r for r, own in zip(instance.requests, homes, strict=True) if own == depot))
            for depot in instance.depots
        )
        for homes in product(instance.depots, repeat=len(instance.requests))
    )
