"""Weeks to come, where a bank of orders is all that is known of the zones' rates.

A zone with n orders in w weeks has a rate that is gamma distributed, with shape n and mean n / w. So its orders in a
week are negative binomial: they have the Poisson mean, and 1 + 1 / w times its variance.
"""

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.jit import kernel


def negative_binomial_probabilities(mean: float, weeks: float) -> Floats:
    """Of 0, 1, ..., as far as they matter."""
    shape = mean * weeks
    spread = 1 + 1 / weeks
    counts = np.arange(1, int(mean + 10 * (mean * spread) ** 0.5 + 30 * spread))
    ratios = (shape + counts - 1) / counts / (weeks + 1)
    return np.exp(np.cumsum(np.append(-shape * np.log(spread), np.log(ratios))))


@kernel
def zones_from_urn(bank: Ints, scenario: Ints, uniforms: Floats) -> Ints:
    """Pólya's urn: each customer takes the zone of an order in the `bank`, or of an earlier one in its scenario.

    That splits a negative binomial total into the zones' own negative binomial counts.
    """
    zone = np.empty(len(scenario), dtype=np.int64)
    first = 0
    for customer in range(len(scenario)):
        if scenario[customer] != scenario[first]:
            first = customer
        pick = int(uniforms[customer] * (len(bank) + customer - first))
        zone[customer] = bank[pick] if pick < len(bank) else zone[first + pick - len(bank)]
    return zone


@kernel
def distinct_places(starts: Ints, zone: Ints, scenario: Ints, uniforms: Floats) -> Ints:
    """For each customer, a place from `starts[zone]` to the next start. A scenario repeats none while others are left.

    Two orders at one address would spare a drive, which next month's orders will not.
    """
    places = np.arange(starts[-1])
    taken = np.zeros(len(starts), dtype=np.int64)
    swapped = np.empty((len(zone), 2), dtype=np.int64)
    found = np.empty(len(zone), dtype=np.int64)
    first = 0
    for customer in range(len(zone)):
        while scenario[first] != scenario[customer]:  # put back what the last scenario took
            places[swapped[first, 0]] = swapped[first, 0]
            places[swapped[first, 1]] = swapped[first, 1]
            taken[zone[first]] = 0
            first += 1
        own = zone[customer]
        front = starts[own] + taken[own] % (starts[own + 1] - starts[own])
        pick = front + int(uniforms[customer] * (starts[own + 1] - front))
        found[customer] = places[pick]
        places[pick] = places[front]
        places[front] = found[customer]
        swapped[customer, 0] = front
        swapped[customer, 1] = pick
        taken[own] += 1
    return found
