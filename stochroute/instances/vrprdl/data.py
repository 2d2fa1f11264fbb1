"""A VRPRDL instance, and the settings under which it is solved."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.provenance import Provenance
from stochroute.instances.read_only import ReadOnly
from stochroute.instances.risk import RiskSettings

Route = tuple[int, ...]
"""Location ids in driving order, without the depot."""
Routes = tuple[Route, ...]

DEPOT = 0
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Stay:
    """A customer's car, parked at one location."""

    location: int
    opens: float
    closes: float
    origin: str = field(default="", compare=False)
    """Where a file defines the window, for messages."""
    name: str = ""


@dataclass(frozen=True)
class Customer:
    demand: float
    itinerary: tuple[Stay, ...]
    origin: str = field(default="", compare=False)
    name: str = ""


@dataclass(frozen=True, eq=False)
class ListedScenario(ReadOnly):
    probability: float
    travel_time: Floats


class Scenario(NamedTuple):
    """One day's traffic."""

    travel_time: Floats
    """By start and end."""
    opens: Floats
    """By location: when the customer's car arrives."""


@dataclass(frozen=True, eq=False)
class Instance(ReadOnly):
    """Customers who can each be served at any one stay of their itinerary. Location 0 is the depot."""

    problem: ClassVar[str] = "vrprdl"

    horizon: float
    capacity: float
    distance: Floats = field(repr=False)
    travel_time: Floats = field(repr=False)
    customers: tuple[Customer, ...] = field(repr=False)
    vehicles: int | None = None
    coordinates: Floats | None = field(default=None, repr=False)
    scenarios: tuple[ListedScenario, ...] = field(default=(), repr=False)
    name: str = ""
    source: str = "instance"
    """The file's name, for messages."""
    start: float | None = None
    """The minutes after midnight at which the day starts, if they are known."""

    planning_time: Floats | None = field(default=None, repr=False)
    """With listed scenarios: the times at which routes must keep their windows, if those are not `travel_time`."""
    imported: Provenance | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.customers:
            raise InputError(f"{self.source}: there are no customers")
        owners: dict[int, int] = {}
        for index, customer in enumerate(self.customers):
            if not customer.itinerary:
                raise self.error(index, "has no location")
            if customer.demand > self.capacity:
                raise self.error(index, f"has demand {customer.demand:g}, over the capacity of {self.capacity:g}")
            for stay in customer.itinerary:
                self._check_stay(index, stay, owners)
                owners[stay.location] = index

    def _check_stay(self, index: int, stay: Stay, owners: dict[int, int]) -> None:
        last = self.location_count - 1
        if not DEPOT < stay.location <= last:
            cause = f"has location {stay.location}, but ids run from 1 to {last}, and 0 is the depot"
        elif stay.location in owners:
            cause = f"shares location {stay.location} with customer {owners[stay.location]}; give each stay its own"
        elif stay.closes < stay.opens:
            cause = f"has a window that closes at {stay.closes:g}, before it opens at {stay.opens:g}"
        else:
            return
        raise self.error(index, cause, stay.origin)

    def error(self, customer: int, cause: str, origin: str = "") -> InputError:
        origin = origin or self.customers[customer].origin
        name = f'"{self.customers[customer].name}"' if self.customers[customer].name else customer
        return InputError(f"{self.source}{', ' if origin else ''}{origin}: customer {name} {cause}")

    @property
    def location_count(self) -> int:
        return len(self.distance)

    def label(self, customer: int) -> str:
        name = self.customers[customer].name
        return f'customer "{name}"' if name else f"customer {customer}"

    @cached_property
    def owner(self) -> dict[int, int]:
        """The customer of each location that has one."""
        return {stay.location: index for index, each in enumerate(self.customers) for stay in each.itinerary}

    @cached_property
    def windows(self) -> tuple[Floats, Floats]:
        """Listed opening and closing times by location. A location of no customer is never open."""
        opens = np.zeros(self.location_count)
        closes = np.full(self.location_count, -np.inf)
        closes[DEPOT] = self.horizon
        for customer in self.customers:
            for stay in customer.itinerary:
                opens[stay.location] = stay.opens
                closes[stay.location] = stay.closes
        return opens, closes

    @cached_property
    def drives_from(self) -> dict[int, int]:
        """For each location that the car drives to, the location that it comes from.

        A stay that overlaps the one before it is no later leg of a drive, as with a home that is open all day.
        """
        origins = {}
        for customer in self.customers:
            previous = None
            for stay in customer.itinerary:
                if previous is not None and stay.opens >= previous.closes:
                    origins[stay.location] = previous.location
                if previous is None or stay.opens >= previous.closes or stay.closes < previous.closes:
                    previous = stay
        return origins

    @cached_property
    def earliest_arrival(self) -> Floats:
        """By location: the time before which the car is not there, whatever the traffic.

        That is the listed opening, unless the listed drive explains it. In light traffic the car is then early.
        """
        opens, closes = self.windows
        earliest = opens.copy()
        for location, previous in self.drives_from.items():
            if opens[location] - closes[previous] <= self.travel_time[previous, location] + _ROUNDING:
                earliest[location] = 0.0
        return earliest


class Settings(RiskSettings):
    """What a plan pays for, and how traffic varies. The defaults are those of Sampaio et al., section 5."""

    recourse: Literal["r0", "r1", "r2", "r3", "r4", "full"] = Field(
        default="r0",
        description="What a driver does when late: r0 drives on, r1 passes over the stop, r2 over the "
        "cheapest set, r3 and r4 also try the customer's other locations, full re-plans the route.",
    )
    detours: bool = Field(default=False, description="Charge the change in distance driven, as full always does.")
    delay_base: Literal["free-flow", "listed"] = Field(
        default="free-flow", description="The time of which the mean delay is the share eta."
    )
    eta: float = Field(default=0.35, ge=0, le=100, description="Congestion: free-flow time is listed time / (1 + eta).")
    cv2: float = Field(default=0.25, ge=0, le=100, description="Squared coefficient of variation of a delay.")
    vehicles: int | None = Field(default=None, ge=1, description="Fleet limit, in place of the file's.")
    miss_factor: float = Field(
        default=10.0, ge=0, le=1e6, description="A missed customer costs this many round trips to its first location."
    )
    overtime_cost: float = Field(default=2.0, ge=0, le=1e6, description="Cost of a minute past the horizon.")
    overtime_limit: float = Field(
        default=120.0, ge=0, description="Under r1 to r4, a stop is not served if it would mean more overtime."
    )
