"""Samples of days, for orders that are Poisson and whose rankings are random.

A zone with n visits then sends 1/n of its orders to each, so a day's customers are Poisson too. Their distribution
depends only on which zones the day visits, and a schedule's expected cost is a sum over its days. So each day can be
sampled by itself, with strata of its own.

All possible days are made from the same random numbers. Two schedules therefore meet equally full days with the same
demands, and neither can win by luck, as it can on a sample of weeks.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.instances.sampling import Draw
from stochroute.instances.smtwap.coupling import chance_of_more, draw_coupled
from stochroute.instances.smtwap.data import Customers, Instance, Schedule, Settings
from stochroute.instances.smtwap.preferences import has_preferences
from stochroute.instances.smtwap.scenarios import Sample, mean_customers
from stochroute.instances.smtwap.strain import AverageDay
from stochroute.instances.smtwap.strata import Strata, draw_strata


def splits_into_days(instance: Instance) -> bool:
    if instance.scenarios or instance.uncertain_rates or has_preferences(instance):
        return False
    return instance.orders is None or bool((instance.orders.ranking < 0).all())


def day_rates(instance: Instance) -> Floats:
    """By zone: the expected customers on a day on which it is visited."""
    visits = np.array([zone.visits for zone in instance.zones])
    return np.where(visits > 0, mean_customers(instance) / np.maximum(visits, 1), 0.0)


def unvisited_customers(instance: Instance) -> float:
    """The expected customers of zones that get no window. They belong to no day."""
    return float(mean_customers(instance) @ [zone.visits == 0 for zone in instance.zones])


def zones_by_day(instance: Instance, schedule: Schedule) -> list[Flags]:
    return [
        np.array([any(window.day == day for window in windows) for windows in schedule.windows])
        for day in range(instance.days)
    ]


@dataclass(frozen=True, eq=False)
class DaySample:
    """A scenario fixes how full a day is, and the random numbers of its first customer, its second, and so on."""

    instance: Instance
    settings: Settings
    draw: Draw

    @cached_property
    def _strata(self) -> Strata:
        """Those of a day with the usual number of zones, whose rates are spread like those of all zones."""
        average = AverageDay(self.instance)
        rates = day_rates(self.instance)
        visited = np.argsort(rates, kind="stable")[np.count_nonzero(rates == 0) :]
        places = (np.arange(average.zones) + 0.5) / average.zones * len(visited)
        typical = np.isin(np.arange(len(rates)), visited[places.astype(int)] if len(visited) else [])
        return draw_strata(average, rates * typical, np.ones(len(rates)), self.draw)

    @property
    def weights(self) -> Floats:
        return self._strata.weights

    def day(self, zones: Flags, day: int) -> Sample:
        """The scenarios of a day that visits these zones. Its customers all like that day best."""
        instance = self.instance
        drawn = draw_coupled(instance, day_rates(instance) * zones, self._strata.seeds)
        ranking = np.tile((day + np.arange(instance.days)) % instance.days, (len(drawn.scenario), 1))
        return Sample(instance, self.settings, drawn.split(ranking), self.weights, is_stratified=True)

    def weeks(self, schedule: Schedule) -> Sample:
        """The schedule's days, joined. The customers of zones without a window are not among them."""
        days = [self.day(zones, day) for day, zones in enumerate(zones_by_day(self.instance, schedule))]
        weeks = zip(*(day.scenarios for day in days), strict=True)
        return replace(days[0], scenarios=tuple(Customers.join(list(week)) for week in weeks))

    def heaviest_beyond(self, zones: Flags, count: int) -> float:
        """The largest weight of a scenario in which a day with these zones may have more than `count` customers."""
        return self._strata.heaviest_within(
            chance_of_more(self.instance, float(day_rates(self.instance) @ zones), count)
        )
