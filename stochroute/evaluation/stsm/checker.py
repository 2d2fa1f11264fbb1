"""The rules of a design, the booking simulator and the enumeration of all scenarios, in plain Python."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import combinations, pairwise, permutations

from stochroute.instances.stsm.data import DEPOT, TOLERANCE, Design, Instance, Route, Sample, Settings, Tour
from stochroute.instances.times import moment


def violations(instance: Instance, settings: Settings, design: Design) -> list[str]:
    visits = Counter(customer for tour in design for customer in tour.route)
    if strangers := [node for node in visits if node not in instance.customers]:
        return [f"{node} is not a customer: they run from 1 to {instance.customers[-1]}" for node in strangers]
    label = instance.label
    found = [f"{label(c)} is on the routes {visits[c]} times, not once" for c in instance.customers if visits[c] != 1]
    if len(design) > instance.vehicles:
        found.append(f"the plan has {len(design)} routes, but there are {instance.vehicles} vehicle(s)")
    if settings.fixed_route and sorted(tour.route for tour in design) != sorted(instance.fixed_routes):
        found.append(f"--fixed-route asks for {', '.join(str(list(route)) for route in instance.fixed_routes)}")
    for route, slots in design:
        for customer, (start, end) in zip(route, slots, strict=True):
            shown = f"[{moment(start, instance.start)}, {moment(end, instance.start)}]"
            if (start, end) not in instance.slots:
                found.append(f"{label(customer)}: {shown} is not one of the slots")
            elif not instance.allowed[customer, instance.slots.index((start, end))]:
                found.append(f"{label(customer)}: no van can be there in {shown} and back in time")
        for customer, (before, slot) in zip(route[1:], pairwise(slots), strict=True):
            if settings.ascending and (slot[0] < before[0] or slot[1] < before[1]):
                found.append(f"{label(customer)}: its slot is earlier than the one before, against --ascending")
    return found


def fits(instance: Instance, tour: Tour, customers: Collection[int]) -> bool:
    """Whether the van can serve these customers, in the order of its a priori route."""
    here = DEPOT
    clock = 0.0
    for customer, (start, end) in zip(*tour, strict=True):
        if customer in customers:
            clock = max(clock + instance.travel_time[here, customer], start)
            here = customer
            if clock > end + TOLERANCE:
                return False
    return bool(clock + instance.travel_time[here, DEPOT] <= instance.horizon + TOLERANCE)


def book(instance: Instance, tour: Tour, sequence: Route) -> list[int]:
    """The route's customers whose orders are accepted: each one that fits when it arrives."""
    accepted: list[int] = []
    for customer in sequence:
        if customer in tour.route and fits(instance, tour, [*accepted, customer]):
            accepted.append(customer)
    return accepted


def best_in_hindsight(instance: Instance, tour: Tour, sequence: Route) -> list[int]:
    """The accepted customers if all orders are known beforehand. Of two partial routes, later and poorer loses."""
    labels: list[tuple[float, float, list[int]]] = [(0.0, 0.0, [DEPOT])]
    for customer, (start, end) in zip(*tour, strict=True):
        if customer not in sequence:
            continue
        options = [
            (max(clock + instance.travel_time[path[-1], customer], start), loss - instance.revenue[customer], path)
            for clock, loss, path in labels
        ]
        least = math.inf
        for clock, loss, path in sorted(options):
            if clock <= end + TOLERANCE and loss < least:
                least = loss
                labels.append((clock, loss, [*path, customer]))
    return min((loss, path[1:]) for _, loss, path in labels if fits(instance, tour, path))[1]


def subsets(instance: Instance, customers: Route) -> Iterator[tuple[Route, float]]:
    """Each set of customers who may order, with its probability."""
    for size in range(len(customers) + 1):
        for subset in combinations(customers, size):
            chances = (instance.probability[c] if c in subset else 1 - instance.probability[c] for c in customers)
            if chance := math.prod(chances):
                yield subset, float(chance)


def all_scenarios(instance: Instance) -> dict[Route, float]:
    """Every sequence of orders, with its probability (4.2). Sequences of different lengths are not equally likely."""
    return {
        sequence: chance / math.factorial(len(subset))
        for subset, chance in subsets(instance, tuple(instance.customers))
        for sequence in permutations(subset)
    }


def scenarios_of(sample: Sample) -> dict[Route, float]:
    """The sample's distinct sequences of orders, with their probabilities."""
    if sample.moments is None:
        return all_scenarios(sample.instance)
    return {sequence: count / len(sample.moments) for sequence, count in Counter(sample.sequences).items()}


def by_enumeration(instance: Instance, tour: Tour) -> float:
    """Section 4.3.1. A set that fits whole needs no permuting, but only under the triangle inequality."""
    total = 0.0
    for subset, chance in subsets(instance, tour.route):
        orders = [subset] if instance.is_metric and fits(instance, tour, subset) else list(permutations(subset))
        total += chance * sum(instance.revenue[book(instance, tour, each)].sum() for each in orders) / len(orders)
    return float(total)
