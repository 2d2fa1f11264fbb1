"""Whether a schedule and a day's routes are allowed, and what the routes cost, in plain Python."""

from collections import Counter
from functools import cached_property
from itertools import pairwise

from stochroute.arrays import Floats
from stochroute.instances.smtwap.data import Customers, DayRoutes, Instance, Schedule, Window
from stochroute.instances.times import moment

TOLERANCE = 1e-6
"""Rounding error that a time or a load may carry."""


def _day(instance: Instance, day: int) -> str:
    return instance.day_names[day] if 0 <= day < len(instance.day_names) else f"day {day}"


def _shown(instance: Instance, window: Window) -> str:
    """As in a planner's table where the days have names, and else as in a plan's file."""
    day, start, end = window
    if instance.day_names:
        return f"{_day(instance, day)} {moment(start, 0)}-{moment(end, 0)}"
    return f"[{day}, {start:g}, {end:g}]"


def violations(instance: Instance, schedule: Schedule) -> list[str]:
    found = []
    for zone, windows in zip(instance.zones, schedule.windows, strict=True):
        faults = [
            f"{_shown(instance, window)} is not one of its candidate windows"
            for window in windows
            if window not in zone.windows
        ]
        days = Counter(window.day for window in windows)
        faults += [f"has {count} windows on {_day(instance, day)}" for day, count in days.items() if count > 1]
        faults += [
            f"has no window on {_day(instance, day)}, which is fixed" for day in zone.fixed_days if day not in days
        ]
        if len(windows) != zone.visits:
            faults.append(f"has {len(windows)} window(s), but needs {zone.visits}")
        found += [f'zone "{zone.name}": {fault}' for fault in faults]
    return found


def can_be_routed(instance: Instance, schedule: Schedule) -> bool:
    """Whether the schedule has a cost, though it may break the zones' rules."""
    return all(
        len({window.day for window in windows}) == len(windows)
        and all(0 <= day < instance.days and start <= end for day, start, end in windows)
        for windows in schedule.windows
    )


class Week:
    """One scenario under a schedule."""

    def __init__(self, instance: Instance, schedule: Schedule, customers: Customers) -> None:
        self.instance = instance
        self.customers = customers
        self.window_of: dict[int, Window] = {}
        """Each customer's window: that of its favourite day among those on which its zone has one."""
        for customer, (zone, ranking) in enumerate(zip(customers.zone, customers.ranking.tolist(), strict=True)):
            if offered := schedule.windows[zone]:
                self.window_of[customer] = min(offered, key=lambda window: ranking.index(window.day))

    @cached_property
    def _matrices(self) -> tuple[Floats, Floats]:
        return self.instance.matrices(self.customers)

    def distance(self, route: tuple[int, ...]) -> float:
        return float(sum(self._matrices[0][i + 1, j + 1] for i, j in pairwise((-1, *route, -1))))

    def times(self, route: tuple[int, ...], departure: float) -> list[float]:
        """When each service starts, and last when the vehicle is back."""
        clock = departure
        starts = []
        for here, there in pairwise((-1, *route, -1)):
            clock += self._matrices[1][here + 1, there + 1] + (self.customers.service[here] if here >= 0 else 0)
            clock = max(clock, self.window_of[there].start) if there >= 0 else clock
            starts.append(float(clock))
        return starts

    def latest_departure(self, route: tuple[int, ...]) -> float:
        clock = self.instance.hours[1]
        for there, here in pairwise((-1, *reversed(route), -1)):
            clock -= self._matrices[1][here + 1, there + 1] + (self.customers.service[here] if here >= 0 else 0)
            clock = min(clock, self.window_of[here].end) if here >= 0 else clock
        return float(clock)

    def duration(self, route: tuple[int, ...]) -> float:
        departure = self.latest_departure(route)
        return self.times(route, departure)[-1] - departure

    def allows(self, day: int, routes: DayRoutes) -> bool:
        served = [customer for route in routes for customer in route]
        return (
            len(routes) <= self.instance.vehicles[day]
            and len(set(served)) == len(served)
            and all(customer in self.window_of and self.window_of[customer].day == day for customer in served)
            and all(map(self._is_drivable, routes))
        )

    def _is_drivable(self, route: tuple[int, ...]) -> bool:
        opens, closes = self.instance.hours
        deadlines = [*(self.window_of[customer].end for customer in route), closes]
        on_time = all(time <= end + TOLERANCE for time, end in zip(self.times(route, opens), deadlines, strict=True))
        return on_time and sum(self.customers.demand[list(route)]) <= self.instance.capacity + TOLERANCE
