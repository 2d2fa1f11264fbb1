"""A sample as flat arrays, and how a schedule turns one of its scenarios into days."""

import math
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.evaluation.smtwap.day import DEPOT, SLACK, UNSERVED, Day, refresh
from stochroute.instances.geometry import EARTH_RADIUS, on_sphere
from stochroute.instances.smtwap.data import Customers, Instance, Schedule, Window
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.jit import helper, inlined, record
from stochroute.randomness import hashed, packed

NO_VISIT = -1
"""In a timetable, which holds an index into `slots` for each zone and day."""


@record
class Orders(NamedTuple):
    """All scenarios' customers, one after another. Row 0 is the depot."""

    first: Ints  # by scenario, and one more for the end
    weights: Floats
    zone: Ints
    point: Floats  # in three dimensions, so that a chord gives the distance on a sphere
    location: Ints
    demand: Floats
    service: Floats
    ranking: Ints
    slots: Floats  # every (start, end) that a window can have
    vehicles: Ints  # by day
    distance: Floats  # these two are empty without a matrix
    time: Floats
    diameter: float  # of the sphere; 0 in the plane
    pace: float


def slots_of(instance: Instance) -> list[tuple[float, float]]:
    """The times of all candidate windows, of those in use, and of the whole day."""
    by_zone = [*(zone.windows for zone in instance.zones), *(instance.current.windows if instance.current else ())]
    return sorted({instance.hours, *((start, end) for windows in by_zone for _, start, end in windows)})


def timetable_of(instance: Instance, schedule: Schedule) -> Ints:
    slots = slots_of(instance)
    timetable = np.full((len(instance.zones), instance.days), NO_VISIT)
    for zone, windows in enumerate(schedule.windows):
        for day, start, end in windows:
            timetable[zone, day] = slots.index((start, end))
    return timetable


def schedule_of(instance: Instance, timetable: Ints) -> Schedule:
    slots = slots_of(instance)
    rows = (((day, slot) for day, slot in enumerate(row) if slot != NO_VISIT) for row in timetable.tolist())
    return Schedule(tuple(tuple(Window(day, *slots[slot]) for day, slot in row) for row in rows))


def pack_orders(sample: Sample) -> Orders:
    instance = sample.instance
    zero = np.zeros(1, dtype=np.int64)
    depot = Customers(zero, np.array([instance.depot]), zero, np.zeros(1), np.zeros(1), np.arange(instance.days)[None])
    everyone = Customers.join([depot, *sample.scenarios])
    curved = instance.metric == "haversine"
    distance = np.zeros((0, 0)) if instance.distance is None else instance.distance
    return Orders(
        first=np.cumsum([1, *(len(scenario.zone) for scenario in sample.scenarios)]),
        weights=sample.weights,
        zone=everyone.zone,
        point=on_sphere(everyone.point) if curved else np.pad(everyone.point.astype(float), ((0, 0), (0, 1))),
        location=everyone.location,
        demand=everyone.demand,
        service=everyone.service,
        ranking=np.ascontiguousarray(everyone.ranking),
        slots=np.array(slots_of(instance), dtype=float),
        vehicles=np.array(instance.vehicles),
        distance=distance,
        time=distance / instance.speed if instance.travel_time is None else instance.travel_time,
        diameter=2 * EARTH_RADIUS * curved,
        pace=1 / instance.speed,
    )


@inlined
def day_of(orders: Orders, timetable: Ints, order: int) -> int:
    """The customer's favourite day among its zone's, or NO_VISIT."""
    for rank in range(orders.ranking.shape[1]):
        if timetable[orders.zone[order], orders.ranking[order, rank]] != NO_VISIT:
            return orders.ranking[order, rank]
    return NO_VISIT


@helper
def day_keys(orders: Orders, timetable: Ints, scenario: int, keys: Keys) -> None:
    """Hash each day's contents: its vehicles, customers and windows. Equal keys mean equal routing problems."""
    for weekday in range(len(keys)):
        keys[weekday] = hashed(np.uint64(1), orders.vehicles[weekday])
    first = orders.first[scenario]
    for order in range(first, orders.first[scenario + 1]):
        weekday = day_of(orders, timetable, order)
        if weekday != NO_VISIT:
            slot = timetable[orders.zone[order], weekday]
            keys[weekday] += hashed(np.uint64(0), packed(order - first, slot, 24))


@helper
def load_day(orders: Orders, timetable: Ints, scenario: int, weekday: int, day: Day) -> None:
    """Set `day` up with its customers, all unserved."""
    count = 0
    for order in range(orders.first[scenario], orders.first[scenario + 1]):
        slot = timetable[orders.zone[order], weekday]
        if slot != NO_VISIT and day_of(orders, timetable, order) == weekday:
            count += 1
            day.zone[count] = orders.zone[order]
            day.order[count] = order
            day.route_of[count] = UNSERVED
            day.opens[count] = orders.slots[slot, 0]
            day.closes[count] = orders.slots[slot, 1] + SLACK
            day.demand[count] = orders.demand[order]
            day.service[count] = orders.service[order]
    day.customers[0] = count
    day.vehicles[0] = min(orders.vehicles[weekday], count)
    if len(orders.distance):
        _look_up_arcs(orders, day)
    else:
        _measure_arcs(orders, day)
    for route in range(day.vehicles[0]):
        day.size[route] = 0
        refresh(day, route)


@inlined
def _look_up_arcs(orders: Orders, day: Day) -> None:
    for here in range(day.customers[0] + 1):
        for there in range(day.customers[0] + 1):
            start = orders.location[day.order[here]]
            end = orders.location[day.order[there]]
            day.distance[here, there] = orders.distance[start, end]
            day.time[here, there] = day.service[here] + orders.time[start, end]


@inlined
def _measure_arcs(orders: Orders, day: Day) -> None:
    point = orders.point
    for here in range(DEPOT + 1, day.customers[0] + 1):
        x = point[day.order[here], 0]
        y = point[day.order[here], 1]
        z = point[day.order[here], 2]
        for there in range(here):
            other = day.order[there]
            length = math.sqrt((point[other, 0] - x) ** 2 + (point[other, 1] - y) ** 2 + (point[other, 2] - z) ** 2)
            if orders.diameter > 0:
                length = orders.diameter * _arcsine(length / orders.diameter)
            day.distance[here, there] = length
            day.distance[there, here] = length
            day.time[here, there] = day.service[here] + length * orders.pace
            day.time[there, here] = day.service[there] + length * orders.pace


@inlined
def _arcsine(sine: float) -> float:
    """Within a town's distances, three terms of the series are exact to rounding, and much faster."""
    return sine * (1 + sine * sine * (1 / 6 + sine * sine * 0.075)) if sine < 0.005 else math.asin(min(sine, 1.0))
