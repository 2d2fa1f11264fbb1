"""An STSM instance, its plans, its settings and its scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from stochroute.arrays import Flags, Floats
from stochroute.instances.paths import shortest_paths
from stochroute.instances.provenance import Provenance
from stochroute.instances.read_only import ReadOnly
from stochroute.instances.risk import RiskSettings
from stochroute.instances.sampling import Draw
from stochroute.instances.tours import shortest_tour

Slot = tuple[float, float]
Route = tuple[int, ...]

DEPOT = 0
TOLERANCE = 1e-9
"""Rounding error that a time may carry. A van that arrives just as a slot ends is on time."""


class Tour(NamedTuple):
    """One vehicle's a priori route, and its customers' slots in the same order."""

    route: Route
    slots: tuple[Slot, ...]


Design = tuple[Tour, ...]


class Scenario(NamedTuple):
    """One day's bookings."""

    orders: Route
    """The customers who order, first to last."""


@dataclass(frozen=True, eq=False)
class Instance(ReadOnly):
    """Node 0 is the depot, and customers are 1 to n. `probability` and `revenue` are by node, with 0 for the depot."""

    problem: ClassVar[str] = "stsm"

    horizon: float
    slots: tuple[Slot, ...] = field(repr=False)
    """In ascending order."""
    probability: Floats = field(repr=False)
    revenue: Floats = field(repr=False)
    travel_time: Floats = field(repr=False)
    coordinates: Floats | None = field(default=None, repr=False)
    tour: Route | None = field(default=None, repr=False)
    vehicles: int = 1
    names: tuple[str, ...] = field(default=(), repr=False)
    """Of the customers, if they have any."""
    start: float | None = None
    """The minutes after midnight at which the day starts, if they are known."""
    name: str = ""
    source: str = "instance"
    scenarios: tuple[Scenario, ...] = field(default=(), repr=False)
    """If there are any, they are equally likely, and take the place of `probability`."""
    imported: Provenance | None = field(default=None, repr=False)

    @property
    def customers(self) -> range:
        return range(1, len(self.travel_time))

    def label(self, node: int) -> str:
        return f'customer "{self.names[node - 1]}"' if self.names else f"customer {node}"

    @cached_property
    def fastest(self) -> Floats:
        return shortest_paths(self.travel_time)

    @cached_property
    def is_metric(self) -> bool:
        """Whether the triangle inequality holds, to well within the tolerance."""
        return bool((self.travel_time - self.fastest).max() <= TOLERANCE / 100)

    @cached_property
    def allowed(self) -> Flags:
        """By node and slot: whether a van can be there in the slot. One that is out of reach may have any slot."""
        starts, ends = np.array(self.slots).T
        earliest = self.fastest[DEPOT, :, None]
        latest = self.horizon - self.fastest[:, DEPOT, None]
        possible = np.maximum(starts, earliest) <= np.minimum(ends, latest) + TOLERANCE
        return possible | ~possible.any(axis=1, keepdims=True)

    @cached_property
    def fixed_routes(self) -> tuple[Route, ...]:
        """The file's tour, or else the shortest one. Several vehicles each get a shortest tour of a cluster."""
        if self.vehicles == 1:
            return (self.tour or shortest_tour(self.travel_time),)
        clusters = ((DEPOT, *cluster.tolist()) for cluster in np.array_split(self._sweep(), self.vehicles))
        return tuple(
            tuple(nodes[at] for at in shortest_tour(self.travel_time[np.ix_(nodes, nodes)], quick=True))
            for nodes in clusters
            if len(nodes) > 1
        )

    def _sweep(self) -> np.ndarray:
        """The customers by their angle from the depot, from the widest gap on. Without coordinates, along a tour."""
        if self.coordinates is None:
            return np.array(self.tour or shortest_tour(self.travel_time, quick=True))
        angles = np.arctan2(*(self.coordinates[1:] - self.coordinates[DEPOT]).T)
        order = np.argsort(angles, kind="stable")
        gaps = np.diff(angles[order], prepend=angles.max() - 2 * np.pi)
        return np.roll(order + 1, -int(np.argmax(gaps)))


class Settings(RiskSettings):
    """The simplifications of the thesis's section 4.5, and the choice of evaluator."""

    fixed_route: bool = Field(default=False, description="Keep the file's tour, or else the shortest one.")
    ascending: bool = Field(default=False, description="Slots may not get earlier along a route.")
    anticipative: bool = Field(default=False, description="The retailer knows all orders, and takes the best that fit.")
    evaluator: Literal["auto", "arrival", "labels", "enumeration", "sampling"] = Field(
        default="auto", description="How a design's expected revenue is found. auto takes the fastest valid way."
    )


@dataclass(frozen=True, eq=False)
class Sample:
    """Equally likely scenarios, or with no `moments` the true distribution."""

    instance: Instance
    settings: Settings
    moments: Floats | None = None
    """By scenario and node: when the customer orders, in [0, 1], or infinity if it does not."""

    @cached_property
    def sequences(self) -> list[Route]:
        """Who orders in each scenario, first to last."""
        rows = () if self.moments is None else self.moments
        return [tuple(np.argsort(row, kind="stable")[: np.isfinite(row).sum()].tolist()) for row in rows]


def draw_moments(instance: Instance, draw: Draw) -> Floats:
    """A uniform below p means an order, and is then uniform below p: one number gives both whether and when."""
    uniforms = draw.uniforms(len(instance.probability))
    probability = instance.probability
    moments = np.full(uniforms.shape, np.inf)
    return np.divide(uniforms, probability, out=moments, where=uniforms < probability)


def moments_in(instance: Instance, scenarios: Sequence[Scenario]) -> Floats:
    moments = np.full((len(scenarios), len(instance.probability)), np.inf)
    for row, (orders,) in zip(moments, scenarios, strict=True):
        row[list(orders)] = np.arange(len(orders)) / len(row)
    return moments
