"""Customers' favourite days. One whose favourite has no window takes the nearest day that has, and of two the later."""

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.instances.sheets.values import WEEKDAYS
from stochroute.instances.smtwap.data import Instance


def has_preferences(instance: Instance) -> bool:
    return any(zone.preferences for zone in instance.zones)


def favourite_shares(instance: Instance) -> Floats:
    """By zone and day."""
    weights = np.array([zone.preferences or (1.0,) * instance.days for zone in instance.zones])
    return weights / weights.sum(axis=1, keepdims=True)


def nearest_first(favourites: Ints, days: Ints, period: int = len(WEEKDAYS)) -> Ints:
    """A ranking of `days` for each favourite. Both are places in a period that repeats."""
    later = (days - favourites[:, None]) % period
    return np.argsort(np.minimum(later, period + 0.5 - later), axis=1, kind="stable").astype(np.int64)


def draw_rankings(instance: Instance, zone: Ints, rng: np.random.Generator) -> Ints:
    """For customers of these zones."""
    uniforms = rng.random((len(zone), instance.days))
    if not has_preferences(instance):
        return uniforms.argsort(axis=1)
    return with_preferences(instance, zone, rng.random(len(zone)), uniforms.argsort(axis=1))


def with_preferences(instance: Instance, zone: Ints, uniforms: Floats, otherwise: Ints) -> Ints:
    """The rankings whose favourites the `uniforms` pick, and those of `otherwise` in zones without preferences."""
    favourites = (np.cumsum(favourite_shares(instance), axis=1)[zone, :-1] < uniforms[:, None]).sum(axis=1)
    if instance.day_names and set(instance.day_names) <= set(WEEKDAYS):
        weekdays = np.array([WEEKDAYS.index(name) for name in instance.day_names])
        rankings = nearest_first(weekdays[favourites], weekdays)
    else:
        rankings = nearest_first(favourites, np.arange(instance.days), instance.days)
    is_known: Flags = np.array([bool(each.preferences) for each in instance.zones])
    return np.where(is_known[zone, None], rankings, otherwise)
