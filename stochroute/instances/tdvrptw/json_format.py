"""TDVRPTW instances and plans as JSON."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from stochroute.arrays import Ints
from stochroute.errors import InputError
from stochroute.instances.files import FORMAT, instance_file, plain
from stochroute.instances.limits import check_locations
from stochroute.instances.schema import Amount, Count, Positive, Real, Schema, Whole, check_fields, square_matrix
from stochroute.instances.tdvrptw.data import Instance, Plan
from stochroute.instances.tdvrptw.speeds import checked_classes, checked_profile


class _Customer(Schema):
    name: str = ""
    demand: Amount
    service: Amount
    window: tuple[Amount, Amount]


class _File(Schema):
    format: int = FORMAT
    problem: Literal["tdvrptw"]
    name: str = ""
    hours: tuple[Amount, Amount]
    capacity: Amount
    vehicles: Whole | None = Field(default=None, ge=1)
    max_duration: Positive | None = None
    depot_service: Amount = 0
    speed_profile: list[tuple[Amount, Amount]] | None = None
    class_speeds: list[list[tuple[Amount, Amount]]] | None = None
    road_classes: list[list[Count]] | None = None
    objective: Literal["distance", "duration"] | None = None
    customers: list[_Customer] = Field(min_length=1)
    coordinates: list[tuple[Real, Real]] | None = None
    distance: list[list[Amount]] | None = None
    travel_time: list[list[Amount]] | None = None


class PlanFile(Schema):
    routes: list[list[Whole]]
    departures: list[Real] | None = None


def from_dict(data: dict[str, Any], source: str) -> Instance:
    file = check_fields(_File, data, source)
    size = len(file.customers) + 1
    windows = [file.hours, *(each.window for each in file.customers)]
    check_locations(size, source)
    if file.distance is None and file.coordinates is None:
        raise InputError(f'{source}: "distance" is missing, and so are "coordinates"')
    if file.coordinates is not None and len(file.coordinates) != size:
        raise InputError(f"{source}, coordinates: needs the depot and {size - 1} customers")
    for node, (opens, closes) in enumerate(windows):
        if closes < opens:
            raise InputError(f"{source}: the window of node {node} closes at {closes:g}, before it opens at {opens:g}")
    return Instance(
        capacity=file.capacity,
        demand=np.array([0.0, *(each.demand for each in file.customers)]),
        service=np.array([0.0, *(each.service for each in file.customers)]),
        windows=np.array(windows, dtype=float),
        coordinates=None if file.coordinates is None else np.array(file.coordinates, dtype=float),
        distance=None if file.distance is None else square_matrix(file.distance, size, f"{source}, distance"),
        travel_time=None
        if file.travel_time is None
        else square_matrix(file.travel_time, size, f"{source}, travel_time"),
        vehicles=file.vehicles,
        max_duration=file.max_duration,
        speed_profile=None
        if file.speed_profile is None
        else checked_profile(file.speed_profile, f"{source}, speed_profile"),
        names=tuple(each.name for each in file.customers) if any(each.name for each in file.customers) else (),
        name=file.name,
        source=source,
        depot_service=float(file.depot_service),
        road_classes=_road_classes(file, source),
        class_speeds=() if file.class_speeds is None else checked_classes(file.class_speeds, f"{source}, class_speeds"),
        objective=file.objective,
    )


def _road_classes(file: _File, source: str) -> Ints | None:
    if (file.road_classes is None) != (file.class_speeds is None):
        raise InputError(f'{source}: "road_classes" and "class_speeds" go together')
    if file.road_classes is None or file.class_speeds is None:
        return None
    if file.speed_profile is not None:
        raise InputError(f'{source}: "speed_profile" and "class_speeds" exclude each other')
    rows: Any = file.road_classes
    classes = square_matrix(rows, len(file.customers) + 1, f"{source}, road_classes").astype(np.int64)
    for here, there in np.argwhere(classes >= len(file.class_speeds))[:1]:
        cause = f'is {classes[here, there]}, but "class_speeds" has the classes 0 to {len(file.class_speeds) - 1}'
        raise InputError(f"{source}, road_classes[{here}][{there}]: {cause}")
    return classes


def to_dict(instance: Instance) -> dict[str, Any]:
    columns = (plain(each[1:]) for each in (instance.demand, instance.service, instance.windows))
    customers = [dict(zip(("demand", "service", "window"), row, strict=True)) for row in zip(*columns, strict=True)]
    for customer, name in zip(customers, instance.names, strict=False):
        customer["name"] = name
    optional = {
        name: getattr(instance, name)
        for name in ("max_duration", "speed_profile", "coordinates", "distance", "travel_time", "road_classes")
    }
    fields = {"hours": plain(instance.windows[0]), "capacity": plain(instance.capacity), "vehicles": instance.vehicles}
    if instance.depot_service:
        fields["depot_service"] = plain(instance.depot_service)
    fields |= {"objective": instance.objective, "class_speeds": list(map(plain, instance.class_speeds)) or None}
    fields |= {"customers": customers} | {
        name: None if value is None else plain(value) for name, value in optional.items()
    }
    return instance_file(instance, fields)


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    return {"routes": list(map(list, plan.routes)), "departures": list(plan.departures)}
