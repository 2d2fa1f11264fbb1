"""VRPRDL instances and plans as JSON."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.files import FORMAT, instance_file, plain, without_numpy
from stochroute.instances.schema import (
    LARGEST,
    Amount,
    Positive,
    Real,
    Schema,
    Whole,
    check_fields,
    check_probabilities,
    square_matrix,
)
from stochroute.instances.vrprdl.data import Customer, Instance, ListedScenario, Routes, Stay


class _Stay(Schema):
    id: Whole
    name: str = ""
    window: tuple[Amount, Amount]


class _Customer(Schema):
    name: str = ""
    demand: Amount
    locations: list[_Stay]


class _Traffic(Schema):
    travel_time: list[list[Amount]]


class _Scenario(_Traffic):
    probability: Amount


class _File(Schema):
    format: int = FORMAT
    problem: Literal["vrprdl"]
    name: str = ""
    start: Amount | None = None
    horizon: Positive
    capacity: Amount
    vehicles: Whole | None = Field(default=None, ge=1)
    customers: list[_Customer]
    coordinates: list[tuple[Real, Real]] | None = None
    distance: list[list[Amount]] = Field(min_length=1)
    travel_time: list[list[Amount]]
    planning_time: list[list[Amount]] | None = None
    scenarios: list[_Scenario] | None = None


class _Plan(Schema):
    routes: list[list[Whole]]


def from_dict(data: dict[str, Any], source: str) -> Instance:
    file = check_fields(_File, data, source)
    size = len(file.distance)

    def square(rows: list[list[float]], place: str) -> Floats:
        return square_matrix(rows, size, f"{source}, {place}")

    if file.coordinates is not None and len(file.coordinates) != size:
        raise InputError(f"{source}, coordinates: has {len(file.coordinates)} points for {size} locations")
    listed = file.scenarios or []
    if file.planning_time is not None and not listed:
        raise InputError(f'{source}: "planning_time" needs "scenarios" beside it')
    check_probabilities([each.probability for each in listed], f"{source}, scenarios")
    return Instance(
        horizon=file.horizon,
        capacity=file.capacity,
        distance=square(file.distance, "distance"),
        travel_time=square(file.travel_time, "travel_time"),
        customers=tuple(_customer(each, f"customers[{index}]") for index, each in enumerate(file.customers)),
        vehicles=file.vehicles,
        coordinates=None if file.coordinates is None else np.array(file.coordinates),
        scenarios=tuple(
            ListedScenario(each.probability, square(each.travel_time, f"scenarios[{index}].travel_time"))
            for index, each in enumerate(listed)
        ),
        name=file.name,
        source=source,
        start=file.start,
        planning_time=None if file.planning_time is None else square(file.planning_time, "planning_time"),
    )


def read_scenario(instance: Instance, data: object, source: str) -> Floats:
    """The travel times. An array that is plainly right is spared the slow check, number by number."""
    size = instance.location_count
    times = data.get("travel_time") if isinstance(data, dict) and len(data) == 1 else None
    is_plain = isinstance(times, np.ndarray) and times.shape == (size, size) and times.dtype.kind in "fiu"
    if times is not None and is_plain and times.min() >= 0 and times.max() <= LARGEST:
        return times * (1.0 - np.eye(size))
    return square_matrix(
        check_fields(_Traffic, without_numpy(data), source).travel_time, size, f"{source}, travel_time"
    )


def _customer(fields: _Customer, origin: str) -> Customer:
    stays = (
        Stay(stay.id, *stay.window, f"{origin}.locations[{index}]", stay.name)
        for index, stay in enumerate(fields.locations)
    )
    return Customer(fields.demand, tuple(stays), origin, fields.name)


def to_dict(instance: Instance) -> dict[str, Any]:
    fields = {
        "start": None if instance.start is None else plain(instance.start),
        "horizon": plain(instance.horizon),
        "capacity": plain(instance.capacity),
        "vehicles": instance.vehicles,
        "customers": [
            {
                **_named(customer.name),
                "demand": plain(customer.demand),
                "locations": [
                    {"id": stay.location, **_named(stay.name), "window": plain([stay.opens, stay.closes])}
                    for stay in customer.itinerary
                ],
            }
            for customer in instance.customers
        ],
        "coordinates": None if instance.coordinates is None else plain(instance.coordinates),
        "distance": plain(instance.distance),
        "travel_time": plain(instance.travel_time),
        "planning_time": None if instance.planning_time is None else plain(instance.planning_time),
        "scenarios": [
            {"probability": listed.probability, "travel_time": plain(listed.travel_time)}
            for listed in instance.scenarios
        ]
        or None,
    }
    return instance_file(instance, fields)


def _named(name: str) -> dict[str, str]:
    return {"name": name} if name else {}


def plan_from_dict(data: object, source: str) -> Routes:
    return tuple(tuple(route) for route in check_fields(_Plan, data, source).routes)


def plan_to_dict(routes: Routes) -> dict[str, Any]:
    return {"routes": [list(route) for route in routes]}
