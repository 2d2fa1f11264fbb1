"""The booked orders of one van, for its driver."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stochroute.instances.dtsm.data import Instance, Trip
from stochroute.instances.provenance import Provenance
from stochroute.instances.tdvrptw import data as routing
from stochroute.reports import tdvrptw
from stochroute.reports.stops import Row, in_degrees


def van_sheet(
    shift: Instance, van: int, trip: Trip, alone: routing.Instance, arrival: Callable[[int, int, float], float]
) -> list[Row]:
    """`alone` has just the trip's stops, in their order. Each order's id is its index among the shift's arrivals."""
    on_a_clock = replace(alone, imported=Provenance())
    plan = routing.Plan((tuple(range(1, len(trip.stops) + 1)),), (trip.departure,))
    ids: list[Any] = [stop.order.id for stop in trip.stops]
    depot = shift.depots[trip.depot], f"Depot {trip.depot}"
    places = [depot, *((shift.arrivals[at], f"Order {at}") for at in ids), depot]
    rows = []
    for row, (place, number) in zip(tdvrptw.van_sheets(on_a_clock, plan, arrival), places, strict=True):
        degrees = in_degrees((place.x, place.y)) if shift.metric == "haversine" else {}
        rows.append(row | {"van": van, "name": place.name or number} | degrees)
    return rows
