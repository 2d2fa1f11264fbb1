"""A sample problem: an instance, its settings, and the scenarios on which plans are evaluated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget, check_time
from stochroute.instances.sampling import Draw
from stochroute.instances.vrprdl.data import DEPOT, Instance, ListedScenario, Settings
from stochroute.instances.vrprdl.travel import TravelTable, arc_times, gamma_quantiles, listed_table, sampled_table


@dataclass(frozen=True, eq=False)
class Sample:
    """The scenarios are drawn or listed. With neither, this is the deterministic problem."""

    instance: Instance
    settings: Settings
    draw: Draw | None = None
    listed: tuple[ListedScenario, ...] = ()

    @property
    def deterministic(self) -> bool:
        return self.draw is None and not self.listed

    @property
    def replans(self) -> bool:
        """Whether there is a second stage, and its recourse is `full`."""
        return self.settings.recourse == "full" and not self.deterministic

    @cached_property
    def weights(self) -> Floats:
        if self.draw:
            return np.full(self.draw.size, 1 / self.draw.size)
        probabilities = np.array([scenario.probability for scenario in self.listed], dtype=float)
        return probabilities / probabilities.sum()

    @cached_property
    def planning_time(self) -> Floats:
        """The travel times at which first-stage routes must keep their windows."""
        if self.listed and self.instance.planning_time is not None:
            return self.instance.planning_time
        return self.instance.travel_time / (1 + self.settings.eta if self.draw else 1)

    @property
    def vehicles(self) -> int | None:
        return self.settings.vehicles or self.instance.vehicles

    @cached_property
    def penalties(self) -> Floats:
        """What it costs to miss each customer."""
        homes = [customer.itinerary[0].location for customer in self.instance.customers]
        distance = self.instance.distance
        return self.settings.miss_factor * (distance[DEPOT, homes] + distance[homes, DEPOT])

    def travel_table(self) -> TravelTable:
        """A new table. Reading one changes it, so threads do not share it."""
        if self.draw is None:
            return listed_table([each.travel_time for each in self.listed], self.instance.location_count)
        return sampled_table(self.planning_time, self._delay_share, self.settings.cv2, self.draw)

    @property
    def _delay_share(self) -> float:
        """The mean delay, as a share of the free-flow time."""
        eta = self.settings.eta
        return eta if self.settings.delay_base == "free-flow" else eta * (1 + eta)

    @property
    def largest_slowdown(self) -> float:
        """No drawn travel time is more than this many times the free-flow time."""
        return 1 + self._delay_share * float(gamma_quantiles(self.settings.cv2)[-1])

    def times(self, starts: Ints, ends: Ints) -> Floats:
        """The realised times of some arcs: a row an arc, a column a scenario."""
        return arc_times(self.travel_table(), np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64))

    def matrices(self, budget: Budget | None = None) -> Floats:
        """Every realised time, by scenario, start and end. For models, which are that large anyway."""
        size = self.instance.location_count
        table = self.travel_table()
        times = np.empty((size, size, len(self.weights)))
        for start in range(size):
            if budget is not None:
                check_time(budget)
            times[start] = arc_times(table, np.full(size, start), np.arange(size))
        return times.transpose(2, 0, 1)

    @cached_property
    def opens(self) -> Floats:
        """When the car arrives, by location and scenario: the last stay's close, plus the realised drive."""
        instance = self.instance
        listed_opens, closes = instance.windows
        opens = np.repeat(listed_opens[:, None], len(self.weights), axis=1)
        if instance.drives_from and not self.deterministic:
            ends, starts = np.array(list(instance.drives_from.items())).T
            arrivals = closes[starts, None] + self.times(starts, ends)
            opens[ends] = np.maximum(arrivals, instance.earliest_arrival[ends, None])
        return opens
