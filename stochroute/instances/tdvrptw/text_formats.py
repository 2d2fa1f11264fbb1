"""VRPLIB and Solomon instances, and VRPLIB solutions."""

import re
from pathlib import PurePath
from typing import Any

from stochroute.errors import InputError
from stochroute.instances.limits import check_locations
from stochroute.instances.lines import Line, Sections, numbered_lines
from stochroute.instances.tdvrptw.data import Instance
from stochroute.instances.tdvrptw.json_format import from_dict
from stochroute.instances.tsplib import explicit_distances, one_of, points_in

_ALL_DAY = [0, 1e9]
_READ = """VEHICLES_MAX_DURATION SERVICE_TIME EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE
EDGE_WEIGHT_SECTION NODE_COORD_SECTION DISPLAY_DATA_SECTION DEMAND_SECTION TIME_WINDOW_SECTION SERVICE_TIME_SECTION
DEPOT_SECTION"""


def from_text(text: str, source: str) -> Instance | None:
    """The instance in `text`, or None if the text is in neither form."""
    if re.search(r"^\s*DEMAND_SECTION", text, re.IGNORECASE | re.MULTILINE):
        fields = _vrplib(Sections(text, source), source)
    elif re.search(r"^\s*CUST\.? ?NO", text, re.IGNORECASE | re.MULTILINE):
        fields = _solomon(list(numbered_lines(text, source)), source)
    else:
        return None
    return from_dict({"problem": "tdvrptw", "name": PurePath(source).stem, **fields}, source)


def _customers(rows: list[tuple[float, float, list[float]]]) -> dict[str, Any]:
    """From each node's demand, service time and window."""
    customers = [{"demand": demand, "service": service, "window": window} for demand, service, window in rows[1:]]
    return {"hours": rows[0][2], "customers": customers}


def _vrplib(file: Sections, source: str) -> dict[str, Any]:
    """It counts from 1. Distances are not rounded, whatever their type says: that is for --rounding."""
    for name in file.names:
        if name not in _READ.split() and re.fullmatch(r"\w+_\w+|DISTANCE", name):
            raise file[name].heading.error(f"{name} belongs to a kind of problem that cannot be solved here")
    size = file.count("DIMENSION", 2)
    check_locations(size, source)

    def column(name: str, expected: str, width: int, default: list[float]) -> list[list[float]]:
        return (
            [row for _, row in file[name].by_id(size, 1, f"an id and {expected}", width)]
            if name in file
            else [default] * size
        )

    demands = column("DEMAND_SECTION", "a demand", 2, [0])
    services = column(
        "SERVICE_TIME_SECTION", "a time", 2, [file.amount("SERVICE_TIME") if "SERVICE_TIME" in file else 0]
    )
    windows = column("TIME_WINDOW_SECTION", "two times", 3, _ALL_DAY)
    depots = file["DEPOT_SECTION"]  # it comes last, so a file that is cut off lacks it
    if [node for line in depots.lines for node in line.numbers("a depot") if node != -1] != [1]:
        raise depots.heading.error("there must be one depot, node 1")
    is_explicit = one_of(file, "EDGE_WEIGHT_TYPE", ["EUC_2D", "EXACT_2D", "EXPLICIT"]) == "EXPLICIT"
    is_located = "NODE_COORD_SECTION" in file or not is_explicit
    return {
        "capacity": file.amount("CAPACITY"),
        "vehicles": file.count("VEHICLES", 1) if "VEHICLES" in file else None,
        "max_duration": file.amount("VEHICLES_MAX_DURATION") if "VEHICLES_MAX_DURATION" in file else None,
        "coordinates": points_in(file, "NODE_COORD_SECTION", size).tolist() if is_located else None,
        "distance": explicit_distances(file, size).tolist() if is_explicit else None,
        **_customers([(a, b, window) for (a,), (b,), window in zip(demands, services, windows, strict=True)]),
    }


def _solomon(lines: list[Line], source: str) -> dict[str, Any]:
    header = next(
        at for at, line in enumerate(lines) if line.text.upper().startswith("CUST") and "NO" in line.text.upper()
    )
    fleet = [line for line in lines[:header] if re.fullmatch(r"[\d.]+ [\d.]+", line.text)]
    if not fleet or not lines[header + 1 :]:
        raise lines[header].error("expected the number of vehicles and their capacity above this line, and nodes below")
    vehicles, capacity = fleet[-1].numbers("the number of vehicles and their capacity", 2)
    rows = [line.numbers("an id, x, y, a demand, two times and a service time", 7) for line in lines[header + 1 :]]
    for node, (line, row) in enumerate(zip(lines[header + 1 :], rows, strict=True)):
        if row[0] != node:
            raise line.error(f"expected node {node}, not {row[0]:g}")
    points = [row[1:3] for row in rows]
    return {
        "vehicles": vehicles,
        "capacity": capacity,
        "coordinates": points,
        **_customers([(r[3], r[6], r[4:6]) for r in rows]),
    }


def plan_from_text(text: str, source: str) -> dict[str, Any]:
    """Lines such as `Route #1: 5 2`."""
    routes = []
    for number, raw in enumerate(text.splitlines(), start=1):
        if found := re.match(r"\s*Route[^:]*:(.*)", raw, re.IGNORECASE):
            line = Line(source, number, found[1])
            routes.append([line.whole(line.parse(word), "a customer", 0) for word in found[1].split()])
    if not routes:
        raise InputError(f'{source}: is neither JSON, nor has it lines such as "Route #1: 5 2"')
    return {"routes": routes}
