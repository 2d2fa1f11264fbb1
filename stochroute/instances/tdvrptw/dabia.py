"""The instances of Dabia, Ropke, van Woensel and de Kok, in the JSON of Lera-Romero, Miranda Bront and Soulignac."""

from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import ConfigDict, Field

from stochroute.errors import InputError
from stochroute.instances.schema import LARGEST, Amount, Count, Positive, Real, Schema, check_fields, square_matrix
from stochroute.instances.tdvrptw import json_format
from stochroute.instances.tdvrptw.data import Instance
from stochroute.instances.tdvrptw.speeds import checked_classes


class _Digraph(Schema):
    model_config = ConfigDict(extra="ignore")
    arcs: list[list[Amount]]
    coordinates: list[tuple[Real, Real]] | None = None


class _File(Schema):
    instance_name: str = ""
    dataset_name: str = ""
    digraph: _Digraph
    start_depot: Count
    end_depot: Count
    capacity: Amount
    vehicle_count: Count | None = None
    horizon: tuple[Amount, Amount] | None = None
    demands: list[Amount] = Field(min_length=3)
    service_times: list[Amount]
    time_windows: list[tuple[Amount, Amount]]
    distances: list[list[Amount]]
    clusters: list[list[Count]]
    cluster_count: Count | None = None
    cluster_speeds: list[list[Positive]]
    speed_zones: list[tuple[Amount, Amount]]
    speed_zone_count: Count | None = None


def from_dabia(data: dict[str, Any], source: str) -> Instance | None:
    """None if the data are of another kind. The last node repeats the depot, and the objective is the duration."""
    if "cluster_speeds" not in data and "digraph" not in data:
        return None
    file = check_fields(_File, data, source)
    size = len(file.demands)
    _check(file, size, source)
    tables: dict[str, Any] = {"distances": file.distances, "clusters": file.clusters, "digraph.arcs": file.digraph.arcs}
    distance, classes, arcs = (
        _to_one_depot(square_matrix(rows, size, f"{source}, {name}")) for name, rows in tables.items()
    )
    for here, there in np.argwhere(classes >= len(file.cluster_speeds))[:1]:
        raise InputError(f'{source}, clusters[{here}][{there or size - 1}]: is no class of "cluster_speeds"')
    starts = [start for start, _ in file.speed_zones]
    speeds = [list(zip(starts, own, strict=True)) for own in file.cluster_speeds]
    checked_classes(speeds, f"{source}, cluster_speeds")
    rows = zip(file.demands[1:-1], file.service_times[1:-1], file.time_windows[1:-1], strict=True)
    fields = {
        "problem": "tdvrptw",
        "name": file.instance_name,
        "hours": (file.time_windows[0][0], file.time_windows[-1][1]),
        "capacity": file.capacity,
        "vehicles": file.vehicle_count or None,
        "objective": "duration",
        "customers": [dict(zip(("demand", "service", "window"), row, strict=True)) for row in rows],
        "coordinates": file.digraph.coordinates and file.digraph.coordinates[:-1],
        "distance": np.where(arcs > 0, distance, LARGEST).tolist(),
        "road_classes": classes.tolist(),
        "class_speeds": speeds,
    }
    return json_format.from_dict(fields, source)


def _to_one_depot(matrix: np.ndarray) -> np.ndarray:
    """The arcs into the last node become those into the first."""
    return np.hstack([matrix[:-1, -1:], matrix[:-1, 1:-1]])


def _check(file: _File, size: int, source: str) -> None:
    lists: dict[str, list[Any]] = {"service_times": file.service_times, "time_windows": file.time_windows}
    for name in (name for name, values in lists.items() if len(values) != size):
        raise InputError(f'{source}, {name}: needs an entry for each of the {size} nodes that "demands" has')
    faults = {
        f'"start_depot" must be 0, and "end_depot" {size - 1}': (file.start_depot, file.end_depot) != (0, size - 1),
        "the depots can have no demand and no service time": any(
            values[at] for values in (file.demands, file.service_times) for at in (0, -1)
        ),
        "both depots must have the same window": file.time_windows[0] != file.time_windows[-1],
        'each of the "speed_zones" must start where the one before it ends': any(
            before[1] != after[0] for before, after in pairwise(file.speed_zones)
        ),
        'each class of "cluster_speeds" needs a speed for each of the "speed_zones"': any(
            len(own) != len(file.speed_zones) for own in file.cluster_speeds
        ),
    }
    for fault in filter(faults.get, faults):
        raise InputError(f"{source}: {fault}")
