"""A delivery shift, and the customers who come to book it. Its fields are those of the file."""

from collections.abc import Hashable
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from stochroute.arrays import Floats
from stochroute.instances.files import FORMAT
from stochroute.instances.geometry import EARTH_RADIUS, on_sphere
from stochroute.instances.schema import Amount, Count, Positive, Real, Schema, check_fields
from stochroute.instances.tdvrptw.speeds import STEADY, SpeedProfile, checked_profile

MOST_VEHICLES = 1000
MOST_STOPS = 100
MOST_ORDERS = 20_000

Loads = Annotated[Count, Field(ge=1)]


class Order(NamedTuple):
    """A customer's wish for a delivery.

    Attributes
    ----------
    id
        Tells orders apart.
    x, y
        With the haversine metric, the longitude and the latitude.
    demand, service
        Whole loads, and minutes. By default the shift's `service`.
    """

    id: Hashable
    x: float
    y: float
    demand: int = 1
    service: float | None = None


class _Place(Schema):
    name: str = ""
    x: Real
    y: Real


class Arrival(_Place):
    demand: Loads = 1
    service: Amount | None = None
    preferences: tuple[Count, ...]


class Depot(_Place):
    vehicles: Count


class Instance(Schema):
    format: int = FORMAT
    problem: Literal["dtsm"]
    name: str = ""
    hours: tuple[Amount, Amount]
    slots: tuple[tuple[Amount, Amount], ...] = Field(min_length=1, max_length=1000)
    capacity: Loads
    max_duration: Positive | None = None
    service: Amount = 0
    speed: Positive
    metric: Literal["euclidean", "haversine"] = "euclidean"
    speed_profile: tuple[tuple[Amount, Amount], ...] | None = None
    depots: tuple[Depot, ...] = Field(min_length=1, max_length=MOST_VEHICLES)
    arrivals: tuple[Arrival, ...] = Field(default=(), repr=False)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for place, (start, end) in [
            ("hours", self.hours),
            *((f"slots[{at}]", slot) for at, slot in enumerate(self.slots)),
        ]:
            if end < start:
                raise ValueError(f"{place} ends at {end:g}, before it starts at {start:g}")
        if not 1 <= sum(depot.vehicles for depot in self.depots) <= MOST_VEHICLES:
            raise ValueError(f"the depots need 1 to {MOST_VEHICLES:,} vehicles in all")
        for at, arrival in enumerate(self.arrivals):
            if max(arrival.preferences, default=0) >= len(self.slots):
                raise ValueError(
                    f"arrivals[{at}] prefers a slot that is not among the slots 0 to {len(self.slots) - 1}"
                )
        if self.metric == "haversine" and any(abs(each.y) > 90 for each in (*self.depots, *self.arrivals)):
            raise ValueError('with "haversine", x is the longitude and y the latitude, which lies within ±90')
        _ = self.speeds
        return self

    @property
    def speeds(self) -> SpeedProfile:
        return checked_profile(list(self.speed_profile), "speed_profile") if self.speed_profile else STEADY

    @property
    def orders(self) -> list[Order]:
        """Of the arrivals, each with its index as its id."""
        return [Order(at, each.x, each.y, each.demand, each.service) for at, each in enumerate(self.arrivals)]

    def service_of(self, order: Order) -> float:
        return self.service if order.service is None else order.service

    def in_space(self, x: float, y: float) -> Floats:
        return on_sphere(np.array([[x, y]]))[0] if self.metric == "haversine" else np.array([x, y, 0.0])

    def minutes(self, here: Floats, others: Floats) -> Floats:
        """At a speed factor of 1, between points `in_space`."""
        apart = others - here
        length = np.sqrt(np.einsum("ij,ij->i", apart, apart))
        if self.metric == "haversine":
            length = 2 * EARTH_RADIUS * np.arcsin(np.minimum(length / (2 * EARTH_RADIUS), 1))
        return length / self.speed


class Stop(NamedTuple):
    order: Order
    slot: int


class Trip(NamedTuple):
    """One van's route."""

    depot: int
    departure: float
    stops: tuple[Stop, ...]


def from_dict(data: dict[str, Any], source: str) -> Instance:
    return check_fields(Instance, data, source)


def to_dict(instance: Instance) -> dict[str, Any]:
    return {"format": FORMAT, **instance.model_dump(mode="json", exclude_defaults=True)}
