"""The two text forms in which the instances of Reyes, Savelsbergh and Toriello (2017) circulate."""

import re
from pathlib import PurePath

import numpy as np

from stochroute.arrays import Floats
from stochroute.instances.geometry import euclidean, shortest_paths
from stochroute.instances.lines import Line, Section, Sections
from stochroute.instances.schema import square_matrix
from stochroute.instances.vrprdl.data import Customer, Instance, Stay


def from_text(text: str, source: str) -> Instance | None:
    """The instance in `text`, or None if the text is in neither form."""
    if re.search(r"^\s*(TYPE\s*:\s*VRPRDL|TIME_HORIZON\s*:)", text, re.IGNORECASE | re.MULTILINE):
        return _read_vrp(Sections(text, source), source)
    if re.search(r"^\s*General parameters", text, re.IGNORECASE | re.MULTILINE):
        return _read_original(Sections(text, source), source)
    return None


def _read_vrp(file: Sections, source: str) -> Instance:
    """The VRPLIB-like form. It counts from 1, and its first cluster is the depot."""
    size, clusters = file.count("DIMENSION", 1), file.count("NUM_CUSTOMERS", 1)
    horizon, capacity = file.amount("TIME_HORIZON"), file.amount("CAPACITY")
    has_points = "NODE_COORD_SECTION" in file
    coordinates = _coordinates(file["NODE_COORD_SECTION"], size, first=1) if has_points else None
    distance = _matrix(file["EDGE_WEIGHT_SECTION"], size)
    travel_time = _matrix(file["EDGE_TRAVEL_TIME_SECTION"], size)
    windows = file["TIME_WINDOW_SECTION"].by_id(size, 1, "an id, an opening and a closing time", 3)
    members = file["CLUSTER_SECTION"].by_id(clusters, 1, "an id and its locations", None)
    demands = file["DEMAND_SECTION"].by_id(clusters, 1, "an id and a demand", 2)
    if "EOF" not in file:  # something must follow the last demand, or it may have lost a digit
        file["DEPOT_SECTION"]
    if members[0][1] != [1]:
        raise members[0][0].error("cluster 1 must be the depot, with location 1 alone")
    _check_depot(*windows[0], horizon)

    def stay(line: Line, number: float) -> Stay:
        location = line.whole(number, "a customer's location", 2, size) - 1
        return _stay(location, *windows[location])

    customers = tuple(
        Customer(
            demand_line.amount(demand, "a demand"),
            tuple(stay(line, number) for number in numbers),
            f"lines {line.number} and {demand_line.number} (cluster {cluster})",
        )
        for cluster, (line, numbers), (demand_line, (demand,)) in zip(
            range(2, clusters + 1), members[1:], demands[1:], strict=True
        )
    )
    vehicles = file.count("VEHICLES", 1) if "VEHICLES" in file else None
    name = file.text("NAME") if "NAME" in file else PurePath(source).stem
    return Instance(horizon, capacity, distance, travel_time, customers, vehicles, coordinates, (), name, source)


def _read_original(file: Sections, source: str) -> Instance:
    """The authors' form. Its last customer and location repeat the depot, and it lists no costs."""
    (line,) = file["General parameters"].exactly(1)
    first, second, horizon, capacity = line.numbers("customers, locations, horizon and capacity", 4)
    count, size = line.whole(first, "the number of customers", 0), line.whole(second, "that of locations", 2)
    schedules = file["Customer schedules"].by_id(count + 2, 0, "an id, a demand and an itinerary", None)
    customers = tuple(_scheduled_customer(line, numbers, size) for line, numbers in schedules[1:-1])
    _check_depot(schedules[0][0], schedules[0][1][2:], horizon)
    coordinates = _coordinates(file["Location coordinates"], size, first=0)[:-1]

    entries = file["Travel time matrix"].exactly(size * size)
    travel_time = np.full((size, size), np.nan)
    for line in entries:
        *ends, minutes = line.numbers("(from, to) and a time", 3)
        arc = tuple(line.whole(end, "a location", 0, size - 1) for end in ends)
        if not np.isnan(travel_time[arc]):
            raise line.error(f"the time of {arc} stands twice")
        travel_time[arc] = line.amount(minutes, "a travel time")

    distance = shortest_paths(euclidean(coordinates).round())
    name = PurePath(source).stem
    return Instance(
        horizon,
        capacity,
        distance,
        square_matrix(travel_time[:-1, :-1].tolist(), size - 1, source),
        customers,
        None,
        coordinates,
        (),
        name,
        source,
    )


def _scheduled_customer(line: Line, numbers: list[float], size: int) -> Customer:
    if len(numbers) % 3 != 1:
        raise line.error("expected an id, a demand, and then a location and [opens,closes] for each stay")
    stays = (
        _stay(line.whole(numbers[at], "a customer's location", 1, size - 2), line, numbers[at + 1 : at + 3])
        for at in range(1, len(numbers), 3)
    )
    return Customer(line.amount(numbers[0], "a demand"), tuple(stays), f"line {line.number}")


def _stay(location: int, line: Line, window: list[float]) -> Stay:
    opens, closes = (line.amount(time, "a time") for time in window)
    return Stay(location, opens, closes, f"line {line.number}")


def _check_depot(line: Line, window: list[float], horizon: float) -> None:
    if horizon <= 0 or window != [0, horizon]:
        raise line.error(f"the depot's window must run from 0 to a positive horizon, which is {horizon:g}")


def _coordinates(section: Section, size: int, first: int) -> Floats:
    return np.array([point for _, point in section.by_id(size, first, "an id, x and y", 3)])


def _matrix(section: Section, size: int) -> Floats:
    rows = []
    for line in section.exactly(size):
        rows.append(line.numbers(f"a row of {size} numbers", size))
        line.amount(min(rows[-1]), "a distance or time")
    return square_matrix(rows, size, section.heading.source)
