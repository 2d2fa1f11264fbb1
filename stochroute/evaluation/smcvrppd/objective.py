"""A plan's cost: in each scenario of a sample, or in expectation. Routes are independent."""

from collections.abc import Callable

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.evaluation.smcvrppd.checker import by_enumeration
from stochroute.evaluation.smcvrppd.expectation import (
    TOO_MANY_STATES,
    Cargo,
    expected_length,
    expected_outsourcing,
    new_cargo,
)
from stochroute.evaluation.smcvrppd.network import (
    Network,
    delivery_of,
    is_delivery,
    pack_network,
    request_of,
    tours_of,
)
from stochroute.instances.sampling import Draw
from stochroute.instances.smcvrppd.data import Instance, Routes, Sample, draw_sample
from stochroute.jit import kernel
from stochroute.streams import stream

MOST_STATES = 2**22
MOST_ENUMERATED = 16
STAND_INS = 100_000
_BATCH = 10_000
_BATCH_NUMBERS = 3_000_000


def _parts(distance: Floats, outsourcing: Floats) -> dict[str, Floats]:
    return {"objective": distance + outsourcing, "distance": distance, "outsourcing": outsourcing}


def exact_cost(
    instance: Instance, routes: Routes, evaluator: str = "auto", halt: Flags | None = None
) -> dict[str, Floats] | None:
    """One entry for each part. None if the evaluator is `sampling`, or if a van can be loaded in too many ways.

    Raising `halt` makes any further way one too many.
    """
    if evaluator == "sampling":
        return None
    if evaluator == "enumeration":
        if (longest := max(map(len, routes)) // 2) > MOST_ENUMERATED:
            raise InputError(
                f"--evaluator enumeration: takes routes of up to {MOST_ENUMERATED} requests, not {longest}"
            )
        costs = [by_enumeration(instance, route) for route in routes]
    else:
        network = pack_network(instance)
        cargo = new_cargo(network, min(MOST_STATES, 2 ** (network.requests + 1)), halt)
        costs = [_expectation(network, tour, cargo) for tour in tours_of(instance, routes)]
    if any(outsourcing == TOO_MANY_STATES for _, outsourcing in costs):
        return None
    return _parts(*np.sum(costs, axis=0)[:, None])


def sampled_cost(sample: Sample, routes: Routes) -> dict[str, Floats]:
    """By scenario."""
    return _parts(*_drive_all(sample, routes)[0])


def _batch_size(instance: Instance) -> int:
    return min(_BATCH, _BATCH_NUMBERS // len(instance.requests))


def stand_in_cost(instance: Instance, routes: Routes, budget: Budget | None = None) -> dict[str, Floats]:
    """By scenario, for plans that have no exact cost. No search sees these. Out of time, one batch has to do."""
    size = _batch_size(instance)
    batches = []
    for index in range(STAND_INS // size):
        batches.append(_drive_all(draw_sample(instance, Draw(size, stream(0, "stand-in", index))), routes)[0])
        if budget and budget.spent:
            break
    return _parts(*np.hstack(batches))


def outsourcing_chances(instance: Instance, routes: Routes, sample: Callable[[Draw], Sample]) -> list[float]:
    """By request: how often its pickup finds the van full, in simulated days."""
    days = _batch_size(instance)
    return (_drive_all(sample(Draw(days, stream(0, "picture"))), routes)[1] / days).tolist()


def _drive_all(sample: Sample, routes: Routes) -> tuple[Floats, Floats]:
    assert sample.present is not None
    network = pack_network(sample.instance)
    costs = np.zeros((2, len(sample.present)))
    full = np.zeros(network.requests)
    for tour in tours_of(sample.instance, routes):
        _drive(network, tour, sample.present, costs, full)
    return costs, full


@kernel
def _expectation(network: Network, tour: Ints, cargo: Cargo) -> tuple[float, float]:
    return expected_length(network, tour, cargo.place, 0.0), expected_outsourcing(network, tour, cargo)


@kernel
def _drive(network: Network, tour: Ints, present: Flags, costs: Floats, full: Floats) -> None:
    on_board = np.zeros(network.requests, dtype=np.int64)
    for scenario in range(len(present)):
        here = tour[0]
        loads = 0
        for stop in tour[1:-1]:
            request = request_of(stop)
            is_full = not is_delivery(stop) and loads == network.capacity
            full[request] += is_full
            if present[scenario, request]:
                costs[0, scenario] += network.distance[here, stop]
                costs[1, scenario] += is_full * network.distance[stop, delivery_of(stop)]
                on_board[request] = -on_board[request] if is_delivery(stop) else int(not is_full)
                here = stop
                loads = loads + on_board[request]
        costs[0, scenario] += network.distance[here, tour[0]]
