"""SMCVRPPD instances and plans as JSON."""

from typing import Any, Literal

import numpy as np
from pydantic import Field

from stochroute.errors import InputError
from stochroute.instances.files import FORMAT, instance_file, plain, without_numpy
from stochroute.instances.geometry import euclidean
from stochroute.instances.limits import check_locations
from stochroute.instances.schema import (
    Amount,
    Count,
    Real,
    Schema,
    Whole,
    check_equally_likely,
    check_fields,
    check_members,
    square_matrix,
)
from stochroute.instances.smcvrppd.data import Instance, Request, Routes, Scenario


class _Request(Schema):
    name: str = ""
    pickup: Count
    delivery: Count
    probability: float = Field(ge=0, le=1, strict=True)


class _Requests(Schema):
    requests: list[Whole]


class _Scenario(_Requests):
    probability: Amount


class _File(Schema):
    format: int = FORMAT
    problem: Literal["smcvrppd"]
    name: str = ""
    depots: list[Count] = Field(min_length=1)
    depot_names: list[str] | None = None
    capacity: Count
    requests: list[_Request] = Field(min_length=1)
    coordinates: list[tuple[Real, Real]] | None = None
    distance: list[list[Amount]] | None = None
    scenarios: list[_Scenario] | None = None


class _Plan(Schema):
    routes: list[list[Whole]]


def from_dict(data: dict[str, Any], source: str) -> Instance:
    file = check_fields(_File, data, source)
    if not (size := len(file.distance or file.coordinates or ())):
        raise InputError(f'{source}: "distance" is missing, and so are "coordinates"')
    if file.coordinates is not None and len(file.coordinates) != size:
        raise InputError(f"{source}, coordinates: has {len(file.coordinates)} points for {size} nodes")
    if file.depot_names is not None and len(file.depot_names) != len(file.depots):
        raise InputError(f"{source}, depot_names: needs one for each of the {len(file.depots)} depots")
    check_locations(size, source)
    _check_nodes(file, size, source)
    points = None if file.coordinates is None else np.array(file.coordinates, dtype=float)
    listed = file.scenarios or []
    check_equally_likely([each.probability for each in listed], f"{source}, scenarios")
    return Instance(
        distance=square_matrix(file.distance, size, f"{source}, distance")
        if file.distance
        else euclidean(np.asarray(points)),
        depots=tuple(file.depots),
        capacity=file.capacity,
        requests=tuple(Request(each.pickup, each.delivery, each.probability, each.name) for each in file.requests),
        coordinates=points,
        name=file.name,
        source=source,
        depot_names=tuple(file.depot_names or ()),
        scenarios=tuple(
            _scenario(each, len(file.requests), f"{source}, scenarios[{index}].") for index, each in enumerate(listed)
        ),
    )


def read_scenario(instance: Instance, data: object, source: str) -> Scenario:
    return _scenario(check_fields(_Requests, without_numpy(data), source), len(instance.requests), f"{source}, ")


def _scenario(fields: _Requests, count: int, place: str) -> Scenario:
    return Scenario(check_members(fields.requests, range(count), "request", f"{place}requests"))


def _check_nodes(file: _File, size: int, source: str) -> None:
    uses = [(node, f"depots[{index}]") for index, node in enumerate(file.depots)]
    for index, request in enumerate(file.requests):
        uses += [(request.pickup, f"requests[{index}].pickup"), (request.delivery, f"requests[{index}].delivery")]
    first: dict[int, str] = {}
    for node, place in uses:
        if node >= size:
            raise InputError(f"{source}, {place}: is node {node}, but the nodes run from 0 to {size - 1}")
        if first.setdefault(node, place) != place:
            raise InputError(f"{source}, {place}: node {node} is already {first[node]}; list the place once more")


def to_dict(instance: Instance) -> dict[str, Any]:
    points = instance.coordinates
    is_euclidean = points is not None and np.array_equal(euclidean(points), instance.distance)
    fields = {
        "depots": list(instance.depots),
        "depot_names": list(instance.depot_names) or None,
        "capacity": instance.capacity,
        "requests": [
            {name: value for name, value in each._asdict().items() if value != ""} for each in instance.requests
        ],
        "coordinates": None if points is None else plain(points),
        "distance": None if is_euclidean else plain(instance.distance),
        "scenarios": [
            {"probability": 1 / len(instance.scenarios), "requests": list(each.requests)} for each in instance.scenarios
        ]
        or None,
    }
    return instance_file(instance, fields)


def plan_from_dict(data: object, source: str) -> Routes:
    return tuple(map(tuple, check_fields(_Plan, data, source).routes))


def plan_to_dict(routes: Routes) -> dict[str, Any]:
    return {"routes": list(map(list, routes))}
