"""A rough guess, with no routes and no plan, at how many customers a scenario leaves unserved.

It only steers a sample towards the scenarios that matter. A poor guess makes the sample less precise, never biased.
"""

import math

import numpy as np

from stochroute.arrays import Floats
from stochroute.instances.smtwap.coupling import Drawn, chance_of_more
from stochroute.instances.smtwap.data import Instance
from stochroute.instances.smtwap.scenarios import expected_scenario, mean_customers

_LEG = 1.5  # a route's mean leg, in drives to the nearest neighbour
_TYPICAL_CUSTOMERS = 300
_NEGLIGIBLE = 0.03  # of a round trip: an expected penalty below this needs no scenarios of its own
_BLUR = 0.6  # customers: by about so much the guess is off
_TINY = 1e-9


def working_days(instance: Instance) -> int:
    return max(sum(vans > 0 for vans in instance.vehicles), 1)


def day_customers(instance: Instance) -> float:
    """On an average day that has vans."""
    return float(mean_customers(instance).sum()) / working_days(instance)


class AverageDay:
    """Its vans and zones, and the minutes and the load of its typical customer."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.vans = sum(instance.vehicles) / working_days(instance)
        visits = sum(zone.visits for zone in instance.zones)
        self.zones = min(max(round(visits / working_days(instance)), 1), len(instance.zones))
        self.hours = instance.hours[1] - instance.hours[0]
        widths = [max(window.end - window.start for window in zone.windows) for zone in instance.zones if zone.windows]
        self.width = min(float(np.mean(widths or [self.hours])), self.hours)
        self.leg = 0.0
        self.round_trip = 0.0
        self.minutes = _TINY
        self.demand = _TINY
        self.negligible = 1.0  # unserved customers
        typical = expected_scenario(instance)
        if len(typical.zone) == 0:
            return
        step = math.ceil(len(typical.zone) / _TYPICAL_CUSTOMERS)
        distance, time = instance.opened.matrices(typical.take(slice(None, None, step)))
        nearest = (time + np.diag(np.full(len(time), np.inf)))[1:].min(axis=1)
        self.leg = _LEG * float(nearest.mean()) / math.sqrt(step)
        self.hours -= float(time[0, 1:].mean())
        self.minutes += float(typical.service.mean()) + self.leg
        self.demand += float(typical.demand.mean())
        self.round_trip = 2 * float(distance[0, 1:].mean())
        self.negligible = min(max(_NEGLIGIBLE * self.round_trip / max(instance.penalty, 1e-300), 1e-12), 1.0)

    def overflow_depth(self, mean: float) -> float:
        """−ln of the chance that a total with this mean has the day's spare room on top, or is of no account."""
        room = self.vans * min(self.hours / self.minutes, self.instance.capacity / self.demand)
        return -math.log(
            max(chance_of_more(self.instance, mean, mean + room - day_customers(self.instance)), self.negligible)
        )

    def strain(self, drawn: Drawn, visits: Floats) -> Floats:
        """By scenario: what would overflow, were the fullest zones on one day. Each has its customers on `visits` days.

        The fullest zone must fit a window, all of the day's must fit its hours, and those in between in proportion.
        """
        work = self._fullest(drawn, drawn.customers.service + self.leg, visits)
        room = np.linspace(self.width + self.minutes, self.hours, self.zones)
        excess = (work - self.vans * np.minimum(room, self.hours)).max(axis=1) / self.minutes
        load = self._fullest(drawn, drawn.customers.demand, visits)[:, -1]
        excess = np.maximum(excess, (load - self.vans * self.instance.capacity) / self.demand)
        return _BLUR * np.logaddexp(0, (excess + 0.5) / _BLUR) + self.negligible

    def _fullest(self, drawn: Drawn, sizes: Floats, visits: Floats) -> Floats:
        """By scenario: the total of its fullest zone, its two fullest, and so on."""
        zones = len(visits)
        totals = np.bincount(drawn.scenario * zones + drawn.customers.zone, sizes, drawn.size * zones)
        return np.cumsum(-np.sort(-totals.reshape(-1, zones) / visits, axis=1)[:, : self.zones], axis=1)
