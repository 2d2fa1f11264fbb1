"""A plan under search, how its tours are evaluated, and the edits that all searches share."""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.evaluation.smcvrppd.expectation import (
    TOO_MANY_STATES,
    Cargo,
    expected_outsourcing,
    new_cargo,
)
from stochroute.evaluation.smcvrppd.network import (
    Network,
    delivery_of,
    is_delivery,
    partner_of,
    pickup_of,
    request_of,
    route_of,
    tours_of,
)
from stochroute.evaluation.smcvrppd.simulation import Crowd, mean_length, mean_outsourcing, new_crowd
from stochroute.heuristics.smcvrppd.guide import guide_of
from stochroute.heuristics.smcvrppd.shares import Shares, length_of, new_shares
from stochroute.instances.sampling import Draw
from stochroute.instances.smcvrppd.data import Routes, Sample, draw_sample
from stochroute.instances.tours import reverse
from stochroute.jit import helper, inlined, kernel, record

STAND_INS = 1024
EXACT_WIDTH = 62
_MANY_REQUESTS = 25
_MOST_DRAWS = 2**22


class _Precision(NamedTuple):
    """Beyond so many ways to load the van, sampled days are quicker. Arcs of a `negligible` chance are left out."""

    quick_states: int
    exact_states: int
    negligible: float


_FOR_FEW = _Precision(64, 2**15, 1e-4)
_FOR_MANY = _Precision(8, 2**9, 2e-3)


@record
class Evaluator(NamedTuple):
    """A sample's costs are exact. For the true distribution the length is, but for arcs of `negligible` chance.

    Outsourcing is then exact while at most `width` requests are open at once and `cargo` has room.
    Else it is the mean over `crowd`.
    """

    network: Network
    crowd: Crowd
    cargo: Cargo
    shares: Shares  # it is empty but while the annealing takes steps
    is_sample: bool
    width: int
    negligible: float
    guide: Network  # these two are from the `Guide`
    near: Ints


def _quick_width(capacity: int, states: int) -> int:
    """The most open requests of which there are only a few ways to load the van."""
    ways = (sum(math.comb(width, loads) for loads in range(capacity + 1)) for width in range(1, EXACT_WIDTH + 1))
    return sum(count <= states for count in ways)


def new_evaluator(sample: Sample, seed: int, exact: bool = False, halt: Flags | None = None) -> Evaluator:
    """Raising `halt` ends the long loops that use this evaluator."""
    guide = guide_of(sample.instance)
    network = guide.network._replace(chance=guide.network.chance.copy())
    present = sample.present
    if present is None:
        days = min(16 * STAND_INS, _MOST_DRAWS // network.requests) if exact else STAND_INS
        present = draw_sample(sample.instance, Draw(days, seed, "lhs")).present
        assert present is not None
    else:
        network.chance[: 2 * network.requests] = np.repeat(present.mean(axis=0), 2)
    precision = _FOR_FEW if network.requests < _MANY_REQUESTS else _FOR_MANY
    return Evaluator(
        network=network,
        crowd=new_crowd(network, present),
        cargo=new_cargo(network, precision.exact_states, halt),
        shares=new_shares(network),
        is_sample=sample.present is not None,
        width=EXACT_WIDTH if exact else _quick_width(network.capacity, precision.quick_states),
        negligible=1e-14 if exact or guide.toll else precision.negligible,  # any prohibitive arc counts
        guide=network._replace(distance=guide.distance),
        near=guide.near,
    )


@record
class Fleet(NamedTuple):
    """Row v is depot v's tour, with `size` entries in use. Two more rows, the drafts, hold the tours of a move."""

    tours: Ints
    size: Ints
    cost: Floats
    van: Ints  # by stop
    place: Ints  # by stop: its position in its tour

    def routes(self, sample: Sample) -> Routes:
        return tuple(route_of(sample.instance, self.tours[van, : self.size[van]]) for van in range(len(self.size) - 2))

    @property
    def order(self) -> Ints:
        """The requests' stops, tour after tour."""
        return np.concatenate([self.tours[van, 1 : self.size[van] - 1] for van in range(len(self.size) - 2)])

    @property
    def total(self) -> float:
        return float(self.cost[:-2].sum())

    def copy(self) -> "Fleet":
        return Fleet(*map(np.copy, self))  # type: ignore[arg-type]


def new_fleet(evaluator: Evaluator, stops: list[list[int]]) -> Fleet:
    """`stops` has a list for each depot."""
    rows = len(stops) + 2
    first_depot = 2 * evaluator.network.requests
    by_stop = np.zeros((2, len(evaluator.network.chance)), np.int64)
    fleet = Fleet(np.zeros((rows, first_depot + 2), np.int64), np.zeros(rows, np.int64), np.zeros(rows), *by_stop)
    for van, own in enumerate(stops):
        fleet.size[van] = len(own) + 2
        fleet.tours[van, : len(own) + 2] = [first_depot + van, *own, first_depot + van]
    evaluate_anew(evaluator, fleet)
    return fleet


def fleet_of(evaluator: Evaluator, sample: Sample, routes: Routes) -> Fleet:
    first_depot = 2 * evaluator.network.requests
    stops = {int(tour[0]) - first_depot: tour[1:-1].tolist() for tour in tours_of(sample.instance, routes)}
    return new_fleet(evaluator, [stops.get(van, []) for van in range(len(sample.instance.depots))])


@kernel
def evaluate_anew(evaluator: Evaluator, fleet: Fleet) -> None:
    for van in range(len(fleet.size) - 2):
        fleet.cost[van] = cost_of(evaluator, fleet, van, np.inf)
        adopt(fleet, van, van)


@helper
def cost_of(evaluator: Evaluator, fleet: Fleet, row: int, limit: float) -> float:
    """Infinite if a delivery comes before its pickup. A cost over `limit` may be understated, but stays over it."""
    tour = fleet.tours[row, : fleet.size[row]]
    network = evaluator.network
    width = 0
    opened = 0
    for at in range(1, len(tour) - 1):
        evaluator.cargo.place[tour[at]] = at
        opened += -1 if is_delivery(tour[at]) else 1
        width = max(width, opened)
    for stop in tour[1:-1]:
        if evaluator.cargo.place[delivery_of(stop)] < evaluator.cargo.place[pickup_of(stop)]:
            return np.inf
    if evaluator.is_sample:
        length = mean_length(network, tour, evaluator.crowd)
    else:
        length = length_of(network, evaluator.shares, tour, evaluator.cargo.place, evaluator.negligible, False)
    if width <= network.capacity or length > limit:
        return length
    exact = not evaluator.is_sample and width <= evaluator.width
    outsourcing = expected_outsourcing(network, tour, evaluator.cargo) if exact else TOO_MANY_STATES
    return length + (
        mean_outsourcing(network, tour, evaluator.crowd) if outsourcing == TOO_MANY_STATES else outsourcing
    )


@inlined
def remember(evaluator: Evaluator, fleet: Fleet, van: int) -> None:
    if not evaluator.is_sample:
        tour = fleet.tours[van, : fleet.size[van]]
        length_of(evaluator.network, evaluator.shares, tour, fleet.place, evaluator.negligible, True)


@inlined
def draft(fleet: Fleet, which: int) -> int:
    """The row of draft 0 or 1."""
    return len(fleet.size) - 2 + which


@helper
def copy_tour(fleet: Fleet, source: int, target: int) -> None:
    fleet.size[target] = fleet.size[source]
    fleet.cost[target] = fleet.cost[source]
    for at in range(fleet.size[source]):
        fleet.tours[target, at] = fleet.tours[source, at]


@helper
def adopt(fleet: Fleet, row: int, van: int) -> None:
    copy_tour(fleet, row, van)
    for at in range(fleet.size[van] - 1):
        fleet.van[fleet.tours[van, at]] = van
        fleet.place[fleet.tours[van, at]] = at


@helper
def take_out(fleet: Fleet, row: int, request: int) -> None:
    tour = fleet.tours[row]
    kept = 1
    for at in range(1, fleet.size[row]):
        if at == fleet.size[row] - 1 or request_of(tour[at]) != request:
            tour[kept] = tour[at]
            kept += 1
    fleet.size[row] = kept


@helper
def put_in(fleet: Fleet, row: int, request: int, first: int, second: int) -> None:
    """The pickup comes after position `first`, and the delivery after `second`, of the tour as it was."""
    tour = fleet.tours[row]
    for at in range(fleet.size[row] - 1, first, -1):
        tour[at + 1 + (at > second)] = tour[at]
    tour[first + 1] = 2 * request
    tour[second + 2] = 2 * request + 1
    fleet.size[row] += 2


@helper
def mirror(tour: Ints, first: int, last: int, place: Ints) -> None:
    """Reverse a stretch, in which a request that lies wholly inside has its pickup and delivery change places."""
    for at in range(first, last + 1):
        place[partner_of(tour[at])] = -1
    for at in range(first, last + 1):
        place[tour[at]] = at
    for at in range(first, last + 1):
        if place[partner_of(tour[at])] >= 0:
            tour[at] = partner_of(tour[at])
    reverse(tour, first, last)


@helper
def swap_stretches(tour: Ints, first: int, middle: int, last: int) -> None:
    """The stretch from `first` to `middle` changes places with the one after it, which ends at `last`."""
    reverse(tour, first, middle)
    reverse(tour, middle + 1, last)
    reverse(tour, first, last)


@helper
def hand_over(fleet: Fleet, one: int, other: int) -> None:
    """Draft two vans' tours with their depots exchanged."""
    for which, (source, target) in enumerate(((other, one), (one, other))):
        row = draft(fleet, which)
        copy_tour(fleet, source, row)
        depot = fleet.tours[target, 0]
        fleet.tours[row, 0] = depot
        fleet.tours[row, fleet.size[row] - 1] = depot
