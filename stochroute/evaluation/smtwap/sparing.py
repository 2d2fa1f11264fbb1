"""Routing a weighted sample with less polish, where the penalty dwarfs the distance.

Such a sample gains more from further scenarios than from shorter routes. So a day gets few more steps once counting
shows that no further customer can be served. Its cost is still that of real routes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Floats
from stochroute.evaluation.smtwap.day import LARGE_DAY, Day
from stochroute.evaluation.smtwap.overflow import Overflow, count_unserved, new_overflow
from stochroute.evaluation.smtwap.router import route_day, route_day_sparingly
from stochroute.evaluation.smtwap.work import Work, new_work
from stochroute.instances.smtwap.data import Instance
from stochroute.instances.smtwap.scenarios import Sample, mean_customers
from stochroute.instances.smtwap.strain import AverageDay, day_customers
from stochroute.jit import helper, record

_DOMINANT_PENALTY = 100  # round trips
_LARGE_STEP = 4.0  # microseconds
_SHORTENING_SHARE = 0.05  # of a day's steps


@record
class Sparing(NamedTuple):
    """Whether to spare, and working memory for counting."""

    applies: bool
    work: Work
    overflow: Overflow
    widths: Floats  # by zone; infinite, since the loaded windows are the real ones


@lru_cache(maxsize=8)
def penalty_dominates(instance: Instance) -> bool:
    return instance.penalty >= _DOMINANT_PENALTY * AverageDay(instance).round_trip


def seconds_a_week(instance: Instance, effort: int, is_weighted: bool = True) -> float:
    """Roughly what drawing and routing one week takes. Counting settles few large days."""
    size = day_customers(instance)
    steps = effort * float(mean_customers(instance).sum())
    taken = min(0.08 + 0.014 * size, 0.85) if is_weighted and penalty_dominates(instance) else 1.0
    microseconds = _LARGE_STEP if size > 1.2 * LARGE_DAY and max(instance.vehicles) > 1 else 1.8 + 0.2 * size
    return 3e-4 + taken * steps * microseconds * 1e-6


def new_sparing(sample: Sample, nodes: int) -> Sparing:
    applies = sample.is_stratified and penalty_dominates(sample.instance)
    size = nodes if applies else 1
    return Sparing(bool(applies), new_work(size), new_overflow(size), np.full(len(sample.instance.zones), np.inf))


@helper
def route_within(day: Day, steps: int, sparing: Sparing, key: np.uint64) -> None:
    """Route a freshly loaded day, in at most so many steps."""
    if sparing.applies and steps > 0:
        fewest = count_unserved(day, sparing.work, sparing.overflow, sparing.widths)
        route_day_sparingly(day, steps, int(_SHORTENING_SHARE * steps), fewest, key)
    else:
        route_day(day, steps, key)
