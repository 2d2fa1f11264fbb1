"""What a schedule costs in each scenario. The routes are a heuristic's, so a cost is an upper bound."""

import time
from typing import Any

import numpy as np

from stochroute.arrays import Floats, Ints, Keys
from stochroute.budget import Budget, give_way
from stochroute.evaluation.smtwap.checker import Week
from stochroute.evaluation.smtwap.day import Day, new_day, totals
from stochroute.evaluation.smtwap.orders import Orders, day_keys, load_day, pack_orders, timetable_of
from stochroute.evaluation.smtwap.sparing import Sparing, new_sparing, route_within
from stochroute.instances.smtwap.data import DayRoutes, Schedule
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.jit import kernel

_FEWEST_CUSTOMERS = 5  # a smaller day gets the steps of this many


class WeekRouter:
    """Routes the scenarios of one sample under any schedule."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._orders = pack_orders(sample)
        self._day = new_day(sample)
        self._sparing = new_sparing(sample, len(self._day.order))

    def routes(self, schedule: Schedule, scenario: int, effort: int | None = None) -> tuple[list[DayRoutes], Floats]:
        """Each day's routes, and their cost. Routes that come with the schedule are used as they are, if allowed."""
        instance = self.sample.instance
        customers = self.sample.scenarios[scenario]
        known = [schedule.routes.get((customers.key, day)) for day in range(instance.days)] if schedule.routes else []
        if known and all(routes is not None for routes in known):
            week = Week(instance, schedule, customers)
            days = [routes or () for routes in known]
            if all(week.allows(day, routes) for day, routes in enumerate(days)):
                cost = week.duration if self._day.by_duration else week.distance
                return days, np.array([sum(map(cost, routes)) for routes in days], dtype=float)
        effort = self.sample.settings.routing_effort if effort is None else effort
        stops = np.full((instance.days, *self._day.stops.shape), -1)
        costs = np.zeros(instance.days)
        keys = np.zeros(instance.days, dtype=np.uint64)
        timetable = timetable_of(instance, schedule)
        _route_week(self._orders, timetable, scenario, effort, self._sparing, self._day, keys, stops, costs)
        return [tuple(tuple(row[row >= 0].tolist()) for row in day if row[0] >= 0) for day in stops], costs

    def with_routes(self, schedule: Schedule, budget: Budget) -> Schedule:
        """The schedule with the routes of every scenario. Under a deadline, the effort is what the time allows."""
        found: dict[tuple[bytes, int], DayRoutes] = {}
        most = self.sample.settings.routing_effort
        count = len(self.sample.scenarios)
        pace = self._seconds_per_effort(schedule) if budget.timed and not budget.spent else 0.0
        for scenario, customers in enumerate(self.sample.scenarios):
            effort = min(most, int(budget.seconds_left / (count - scenario) / pace)) if pace else most
            days, _ = self.routes(schedule, scenario, 0 if budget.spent else effort)
            found |= {(customers.key, day): routes for day, routes in enumerate(days)}
        return Schedule(schedule.windows, found)

    def _seconds_per_effort(self, schedule: Schedule) -> float:
        began = time.perf_counter()
        self.routes(schedule, 0, 2)
        return (time.perf_counter() - began) / 2


def evaluate_plan(sample: Sample, schedule: Schedule) -> dict[str, Floats]:
    """The schedule's `objective` and its parts, each by scenario."""
    router = WeekRouter(sample)
    costs = []
    unserved = []
    for scenario, customers in enumerate(sample.scenarios):
        give_way()
        days, cost = router.routes(schedule, scenario)
        costs.append(cost.sum())
        unserved.append(len(customers.zone) - sum(len(route) for routes in days for route in routes))
    return {
        "objective": np.array(costs) + sample.instance.penalty * np.array(unserved),
        "unserved_customers": np.array(unserved, dtype=float),
        sample.settings.cost: np.array(costs),
    }


def expected_cost(sample: Sample, schedule: Schedule) -> float:
    return float(sample.weights @ evaluate_plan(sample, schedule)["objective"])


def itemise(sample: Sample, schedule: Schedule, scenario: int) -> dict[str, Any]:
    """One scenario's routes with their times, as the plain checker drives them, and who is left unserved."""
    customers = sample.scenarios[scenario]
    week = Week(sample.instance, schedule, customers)
    days = WeekRouter(sample).routes(schedule, scenario)[0]
    people = [{"customer": at, "zone": sample.instance.zones[zone].name} for at, zone in enumerate(customers.zone)]
    when = {}
    if sample.actual:
        when["monday"], names = sample.actual[scenario]
        people = [person | {"name": name} for person, name in zip(people, names, strict=True)]
    served = set[int]()
    routes = []
    for day, route in ((day, route) for day, each in enumerate(days) for route in each):
        leaves = week.latest_departure(route)
        *starts, back = week.times(route, leaves)
        stops = [people[customer] | {"start": start} for customer, start in zip(route, starts, strict=True)]
        routes.append({"day": day, "leaves": leaves, "back": back, "distance": week.distance(route), "stops": stops})
        served.update(route)
    return {
        "scenario": scenario,
        **when,
        "routes": routes,
        "unserved": [each for at, each in enumerate(people) if at not in served],
    }


@kernel
def _route_week(
    orders: Orders,
    timetable: Ints,
    scenario: int,
    effort: int,
    sparing: Sparing,
    day: Day,
    keys: Keys,
    stops: Ints,
    costs: Floats,
) -> None:
    day_keys(orders, timetable, scenario, keys)
    for weekday in range(len(keys)):
        load_day(orders, timetable, scenario, weekday, day)
        route_within(day, effort * max(day.customers[0], _FEWEST_CUSTOMERS), sparing, keys[weekday])
        costs[weekday] = totals(day)[0]
        for route in range(day.vehicles[0]):
            for position in range(day.size[route]):
                stops[weekday, route, position] = day.order[day.stops[route, position + 1]] - orders.first[scenario]
