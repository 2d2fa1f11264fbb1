"""STSM instances and plans as JSON."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from stochroute.errors import InputError
from stochroute.instances.files import FORMAT, instance_file, plain, without_numpy
from stochroute.instances.geometry import euclidean
from stochroute.instances.limits import check_locations
from stochroute.instances.schema import (
    Amount,
    Positive,
    Real,
    Schema,
    Whole,
    check_equally_likely,
    check_fields,
    check_members,
    square_matrix,
)
from stochroute.instances.stsm.data import Design, Instance, Scenario, Slot, Tour


class _Orders(Schema):
    orders: list[Whole]


class _Scenario(_Orders):
    probability: Amount


class _File(Schema):
    format: int = FORMAT
    problem: Literal["stsm"]
    name: str = ""
    start: Amount | None = None
    horizon: Positive
    vehicles: Whole = Field(default=1, ge=1)
    slots: list[tuple[Amount, Amount]] = Field(min_length=1)
    names: list[str] | None = None
    probability: list[Annotated[float, Field(ge=0, le=1, strict=True)]] = Field(min_length=1)
    revenue: list[Amount]
    tour: list[Whole] | None = None
    coordinates: list[tuple[Real, Real]] | None = None
    travel_time: list[list[Amount]] | None = None
    scenarios: list[_Scenario] | None = None


class _OneRoute(Schema):
    route: list[Whole]
    slots: list[tuple[Real, Real]]


class _SeveralRoutes(Schema):
    routes: list[list[Whole]]
    slots: list[list[tuple[Real, Real]]]


def from_dict(data: dict[str, Any], source: str) -> Instance:
    file = check_fields(_File, data, source)
    count = len(file.probability)
    check_locations(count + 1, source)
    if fault := _fault(file, count):
        raise InputError(f"{source}, {fault}")
    points = None if file.coordinates is None else np.array(file.coordinates, dtype=float)
    rows = euclidean(points).tolist() if file.travel_time is None and points is not None else file.travel_time or []
    listed = file.scenarios or []
    check_equally_likely([each.probability for each in listed], f"{source}, scenarios")
    return Instance(
        horizon=file.horizon,
        slots=tuple(sorted(set(file.slots))),
        probability=np.append(0.0, file.probability),
        revenue=np.append(0.0, file.revenue),
        travel_time=square_matrix(rows, count + 1, f"{source}, travel_time"),
        coordinates=points,
        tour=tuple(file.tour) if file.tour else None,
        vehicles=file.vehicles,
        names=tuple(file.names or ()),
        start=file.start,
        name=file.name,
        source=source,
        scenarios=tuple(_scenario(each, count, f"{source}, scenarios[{index}].") for index, each in enumerate(listed)),
    )


def read_scenario(instance: Instance, data: object, source: str) -> Scenario:
    return _scenario(check_fields(_Orders, without_numpy(data), source), len(instance.customers), f"{source}, ")


def _scenario(fields: _Orders, count: int, place: str) -> Scenario:
    return Scenario(check_members(fields.orders, range(1, count + 1), "customer", f"{place}orders"))


def _fault(file: _File, count: int) -> str | None:
    for index, (start, end) in enumerate(file.slots):
        if end < start:
            return f"slots[{index}]: ends at {end:g}, before it starts at {start:g}"
    faults = {
        f"revenue: has {len(file.revenue)} entries, but probability has {count}": len(file.revenue) != count,
        f"names: needs one for each of the {count} customers": file.names is not None and len(file.names) != count,
        "travel_time: is missing, and so are coordinates": file.travel_time is None and file.coordinates is None,
        f"coordinates: needs the depot and {count} customers": (
            file.coordinates is not None and len(file.coordinates) != count + 1
        ),
        f"tour: should list each of the customers 1 to {count} once": (
            file.tour is not None and sorted(file.tour) != list(range(1, count + 1))
        ),
    }
    return next((fault for fault, found in faults.items() if found), None)


def to_dict(instance: Instance) -> dict[str, Any]:
    fields = {
        "start": None if instance.start is None else plain(instance.start),
        "horizon": plain(instance.horizon),
        "vehicles": instance.vehicles,
        "slots": plain(instance.slots),
        "names": list(instance.names) or None,
        "probability": plain(instance.probability[1:]),
        "revenue": plain(instance.revenue[1:]),
        "tour": instance.tour and list(instance.tour),
        "coordinates": None if instance.coordinates is None else plain(instance.coordinates),
        "travel_time": plain(instance.travel_time),
        "scenarios": [
            {"probability": 1 / len(instance.scenarios), "orders": list(each.orders)} for each in instance.scenarios
        ]
        or None,
    }
    return instance_file(instance, fields)


def plan_from_dict(instance: Instance, data: object, source: str) -> Design:
    if isinstance(data, dict) and "routes" in data:
        several = check_fields(_SeveralRoutes, data, source)
        routes = several.routes
        slots = several.slots
    else:
        one = check_fields(_OneRoute, data, source)
        routes = [one.route]
        slots = [one.slots]
    if list(map(len, routes)) != list(map(len, slots)):
        raise InputError(f"{source}, slots: there must be one for each stop, in route order")

    def known(slot: Slot) -> Slot:
        """3 × 3.3 is not 9.9 in floating point, but a user who types either means the same slot."""
        if slot in instance.slots:
            return slot
        return next((each for each in instance.slots if np.allclose(each, slot, rtol=1e-9, atol=1e-9)), slot)

    return tuple(
        Tour(tuple(route), tuple(map(known, each))) for route, each in zip(routes, slots, strict=True) if route
    )


def plan_to_dict(instance: Instance, design: Design) -> dict[str, Any]:
    routes = [list(tour.route) for tour in design]
    slots = [plain(tour.slots) for tour in design]
    if instance.vehicles == len(design) == 1:
        return {"route": routes[0], "slots": slots[0]}
    return {"routes": routes, "slots": slots}
