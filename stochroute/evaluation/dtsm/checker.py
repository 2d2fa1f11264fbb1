"""Whether a schedule serves each accepted order in its slot, by driving each route in plain Python."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from stochroute.evaluation.tdvrptw.checker import drive, route_faults
from stochroute.instances.dtsm.data import Instance, Trip
from stochroute.instances.geometry import euclidean, haversine
from stochroute.instances.tdvrptw import data as routing


def as_one_route(shift: Instance, trip: Trip) -> tuple[routing.Conditions, routing.Route, float]:
    """The trip as the one route of a TDVRPTW instance."""
    orders = [stop.order for stop in trip.stops]
    depot = shift.depots[trip.depot]
    points = np.array([(depot.x, depot.y), *((order.x, order.y) for order in orders)], dtype=float)
    instance = routing.Instance(
        capacity=shift.capacity,
        demand=np.array([0, *(order.demand for order in orders)]),
        service=np.array([0, *map(shift.service_of, orders)]),
        windows=np.array([shift.hours, *(shift.slots[stop.slot] for stop in trip.stops)]),
        distance=(haversine if shift.metric == "haversine" else euclidean)(points) / shift.speed,
        max_duration=shift.max_duration,
        speed_profile=shift.speeds,
        names=tuple(str(order.id) for order in orders),
    )
    return routing.Conditions.of(instance, routing.Settings()), tuple(range(1, len(points))), trip.departure


def times_of(shift: Instance, trip: Trip) -> list[float]:
    """When each service starts, and last when the van is back."""
    return drive(*as_one_route(shift, trip))


def violations(shift: Instance, trips: Sequence[Trip], promised: Mapping[Hashable, int]) -> list[str]:
    """`promised` has the slot of each accepted order, by its id."""
    served = Counter((stop.order.id, stop.slot) for trip in trips for stop in trip.stops)
    owed = Counter(promised.items())
    found = [f"order {name} is not served in slot {slot}" for name, slot in owed - served]
    found += [f"order {name} is served in slot {slot} without a promise" for name, slot in served - owed]
    for depot, count in Counter(trip.depot for trip in trips).items():
        if count > shift.depots[depot].vehicles:
            found.append(f"depot {depot} has {count} routes for {shift.depots[depot].vehicles} vehicle(s)")
    return found + [
        f"route {at} {fault}" for at, trip in enumerate(trips) for fault in route_faults(*as_one_route(shift, trip))
    ]
