"""An SMTWAP instance, and the settings under which it is solved."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats, Ints
from stochroute.instances.closed_arcs import closed_arcs, without_closed_arcs
from stochroute.instances.geometry import euclidean, haversine
from stochroute.instances.provenance import Provenance
from stochroute.instances.read_only import ReadOnly
from stochroute.instances.risk import RiskSettings


class Window(NamedTuple):
    day: int
    start: float
    end: float


DayRoutes = tuple[tuple[int, ...], ...]
"""One day's routes, as indices into the scenario's customers."""


@dataclass(frozen=True)
class Schedule:
    """The windows of each zone, in the order of the instance's zones.

    A method that found routes of its own leaves them in `routes`, by the scenario's key and the day. Evaluating
    checks them, and then takes them in place of its own.
    """

    windows: tuple[tuple[Window, ...], ...]
    routes: Mapping[tuple[bytes, int], DayRoutes] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Distribution:
    """A zone's customers: a Poisson number, uniform in a rectangle, with normal demands and service times."""

    customers: float
    area: tuple[float, float, float, float]
    demand: tuple[float, float]
    service: tuple[float, float]


@dataclass(frozen=True)
class Zone:
    name: str
    visits: int
    windows: tuple[Window, ...]
    distribution: Distribution | None = None
    preferences: tuple[float, ...] = ()
    """By day: the chance that it is a customer's favourite. Without them, all rankings are equally likely."""
    fixed_days: tuple[int, ...] = ()
    """Those on which it must have a window."""


class Customers(NamedTuple):
    """One scenario, or a bank of past orders. Each array has an entry, or a row, a customer."""

    zone: Ints
    point: Floats  # x and y
    location: Ints  # the row of the instance's matrix, if it has one
    demand: Floats
    service: Floats
    ranking: Ints  # the days, favourite first; in a bank, −1 where unknown

    def take(self, rows: Ints | slice) -> "Customers":
        return Customers(*(array[rows] for array in self))  # type: ignore[arg-type]

    @staticmethod
    def join(groups: "list[Customers]") -> "Customers":
        return Customers(*map(np.concatenate, zip(*groups, strict=True)))

    @property
    def key(self) -> bytes:
        return hashlib.blake2b(b"".join(array.tobytes() for array in self), digest_size=16).digest()


@dataclass(frozen=True, eq=False)
class Instance(ReadOnly):
    """Demand comes from one of three sources: the zones' distributions, a bank of `orders`, or `scenarios`."""

    problem: ClassVar[str] = "smtwap"

    days: int
    hours: tuple[float, float]
    depot: tuple[float, float]
    vehicles: tuple[int, ...]
    capacity: float
    speed: float
    penalty: float
    zones: tuple[Zone, ...] = field(repr=False)
    metric: Literal["euclidean", "haversine"] = "euclidean"
    distance: Floats | None = field(default=None, repr=False)
    travel_time: Floats | None = field(default=None, repr=False)
    orders: Customers | None = field(default=None, repr=False)
    weeks: float | None = None
    """How many planning periods the bank of orders spans."""
    scenarios: tuple[Customers, ...] = field(default=(), repr=False)
    probabilities: tuple[float, ...] = field(default=(), repr=False)
    day_names: tuple[str, ...] = ()
    current: Schedule | None = field(default=None, repr=False)
    """The schedule that is in use."""
    name: str = ""
    source: str = "instance"
    imported: Provenance | None = field(default=None, repr=False)
    uncertain_rates: bool = False
    """Whether the zones' rates are known only as well as the bank's `weeks` show them."""

    def day_name(self, day: int) -> str:
        return self.day_names[day] if self.day_names else f"Day {day}"

    @cached_property
    def opened(self) -> "Instance":
        """The instance with its closed arcs opened, which gives searches their scale. Itself, if none is closed."""
        if self.distance is None:
            return self
        closed = closed_arcs(self.distance)
        if self.travel_time is not None:
            closed |= closed_arcs(self.travel_time)
        if not closed.any():
            return self
        travel_time = None if self.travel_time is None else without_closed_arcs(self.travel_time, closed)
        return replace(self, distance=without_closed_arcs(self.distance, closed), travel_time=travel_time)

    def matrices(self, customers: Customers) -> tuple[Floats, Floats]:
        """Distances and travel times. Row 0 is the depot, and row i + 1 customer i."""
        if self.distance is None:
            points = np.vstack([self.depot, customers.point])
            distance = haversine(points) if self.metric == "haversine" else euclidean(points)
            return distance, distance / self.speed
        rows = np.ix_(*[np.append(0, customers.location)] * 2)
        distance = self.distance[rows]
        return distance, distance / self.speed if self.travel_time is None else self.travel_time[rows]


class Settings(RiskSettings):
    """What a route costs, and how hard the second stage is searched."""

    cost: Literal["distance", "duration"] = Field(
        default="distance", description="A route costs its length, or the minutes from its latest start to its return."
    )
    routing_effort: int = Field(
        default=100, ge=1, le=10**6, description="Search steps for each customer when a day's routes are evaluated."
    )
    variant: Literal["zones", "random"] = Field(
        default="zones", description="zones-vns moves the least used windows, or random ones."
    )
    show_routes: int | None = Field(default=None, ge=0, description="Also give the routes of this scenario.")
