"""A design's revenue: exactly where an evaluator reaches, and else on scenarios. Routes are independent."""

from collections.abc import Callable

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget, give_way
from stochroute.errors import InputError
from stochroute.evaluation.stsm import arrival, labels
from stochroute.evaluation.stsm.arrival import Chain, new_chain, revenue_by_arrival
from stochroute.evaluation.stsm.checker import best_in_hindsight, by_enumeration
from stochroute.evaluation.stsm.labels import Sets, describe_sets, new_sets, revenue_by_labels
from stochroute.evaluation.stsm.market import Market, pack_market, slot_indices
from stochroute.evaluation.stsm.simulation import Van, load_van, new_van, simulate
from stochroute.instances.sampling import Draw
from stochroute.instances.stsm.data import Design, Instance, Sample, Settings, Tour, draw_moments
from stochroute.jit import kernel
from stochroute.streams import stream

LONGEST_ROUTE = {"arrival": arrival.LONGEST_ROUTE, "labels": labels.LONGEST_ROUTE, "enumeration": 9}
FALLBACK_BATCHES = 20
FALLBACK_BATCH = 2500
_SIMULATED = 4000
_MOST_SIMULATED_ORDERS = 1_000_000


def evaluator_for(instance: Instance, settings: Settings, design: Design) -> str:
    """The evaluator asked for, or the fastest that is valid for the design."""
    longest = max((len(tour.route) for tour in design), default=0)
    name = settings.evaluator
    if name == "auto":
        fastest = "arrival" if instance.is_metric else "labels"
        return fastest if longest <= LONGEST_ROUTE[fastest] else "sampling"
    if name == "arrival" and not instance.is_metric:
        raise InputError("--evaluator arrival: needs the triangle inequality, which these travel times break")
    if longest > LONGEST_ROUTE.get(name, longest):
        raise InputError(f"--evaluator {name}: takes routes of up to {LONGEST_ROUTE[name]} customers, not {longest}")
    return name


def exact_revenue(instance: Instance, tour: Tour, evaluator: str) -> float:
    give_way()
    if evaluator == "enumeration":
        return by_enumeration(instance, tour)
    arguments = _arrays(instance, tour)
    stops = len(tour.route)
    if evaluator == "arrival":
        return _by_arrival(*arguments, new_chain(stops))
    return _by_labels(*arguments, new_sets(stops), np.zeros(3**stops))


def exact_revenue_in_hindsight(instance: Instance, tour: Tour) -> float:
    sets = new_sets(len(tour.route))
    _describe(*_arrays(instance, tour), sets)
    best = sets.revenue * sets.feasible
    for position in range(len(tour.route)):  # carry each set's revenue to its supersets
        halves = best.reshape(-1, 2, 2**position)
        np.maximum(halves[:, 0], halves[:, 1], out=halves[:, 1])
    return float(sets.chance @ best)


def evaluate_plan(sample: Sample, design: Design) -> dict[str, Floats]:
    """The `objective` in each scenario. The true distribution counts as one scenario."""
    instance = sample.instance
    settings = sample.settings
    if sample.moments is not None:
        booked = sum(
            _simulate_all(*_arrays(instance, tour), new_van(len(tour.route)), sample.moments) for tour in design
        )
        if not settings.anticipative:
            return {"objective": np.asarray(booked)}
        chosen = ([c for tour in design for c in best_in_hindsight(instance, tour, each)] for each in sample.sequences)
        hindsight = [instance.revenue[customers].sum() for customers in chosen]
        return {"objective": np.array(hindsight), "first_come_revenue": np.asarray(booked)}
    if (evaluator := evaluator_for(instance, settings, design)) == "sampling":
        return {name: np.array([values.mean()]) for name, values in revenue_by_sampling(sample, design).items()}
    booked = np.array([sum(exact_revenue(instance, tour, evaluator) for tour in design)])
    if not settings.anticipative:
        return {"objective": booked}
    hindsight = [sum(exact_revenue_in_hindsight(instance, tour) for tour in design)]
    return {"objective": np.array(hindsight), "first_come_revenue": booked}


def revenue_by_sampling(sample: Sample, design: Design, budget: Budget | None = None) -> dict[str, Floats]:
    """The stand-in for the true distribution where no evaluator reaches. No search sees these scenarios.

    Once the time is up, the batches so far have to do.
    """
    size = FALLBACK_BATCH // (25 if sample.settings.anticipative else 1)
    parts = []
    for index in range(FALLBACK_BATCHES):
        moments = draw_moments(sample.instance, Draw(size, stream(0, "stand-in", index)))
        parts.append(evaluate_plan(Sample(sample.instance, sample.settings, moments), design))
        if budget and budget.timed and budget.spent:
            break
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def expected_revenue(sample: Sample, design: Design) -> float:
    return float(evaluate_plan(sample, design)["objective"].mean())


def acceptance_chances(instance: Instance, design: Design, sample: Callable[[Draw], Sample]) -> list[float | None]:
    """By customer: the share of its orders that are accepted, in simulated bookings. None if it placed none."""
    size = min(_SIMULATED, _MOST_SIMULATED_ORDERS // len(instance.customers))
    moments = sample(Draw(size, stream(0, "acceptance"), "lhs")).moments
    assert moments is not None
    accepted = np.zeros(len(instance.probability))
    for tour in design:
        _count_accepted(*_arrays(instance, tour), new_van(len(tour.route)), moments, accepted)
    orders = np.isfinite(moments).sum(axis=0)
    return [round(accepted[c] / orders[c], 4) if orders[c] else None for c in instance.customers]


def _arrays(instance: Instance, tour: Tour) -> tuple[Market, Ints, Ints]:
    return pack_market(instance), np.array(tour.route, dtype=np.int64), slot_indices(instance, (tour,))


@kernel
def _by_arrival(market: Market, route: Ints, slot_of: Ints, chain: Chain) -> float:
    return revenue_by_arrival(market, route, slot_of, chain)


@kernel
def _by_labels(market: Market, route: Ints, slot_of: Ints, sets: Sets, shares: Floats) -> float:
    return revenue_by_labels(market, route, slot_of, sets, shares)


@kernel
def _describe(market: Market, route: Ints, slot_of: Ints, sets: Sets) -> None:
    describe_sets(market, route, slot_of, sets)


@kernel
def _simulate_all(market: Market, route: Ints, slot_of: Ints, van: Van, moments: Floats) -> Floats:
    load_van(market, route, slot_of, van)
    revenues = np.empty(len(moments))
    for scenario in range(len(moments)):
        revenues[scenario] = simulate(market, van, len(route), moments[scenario])
    return revenues


@kernel
def _count_accepted(market: Market, route: Ints, slot_of: Ints, van: Van, moments: Floats, accepted: Floats) -> None:
    load_van(market, route, slot_of, van)
    for scenario in range(len(moments)):
        simulate(market, van, len(route), moments[scenario])
        for position in range(len(route)):
            accepted[route[position]] += van.following[position + 1] >= 0
