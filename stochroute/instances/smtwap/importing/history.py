"""The weekdays and weeks that past orders cover, and the days that they favour."""

from collections import Counter
from datetime import date
from statistics import median

import numpy as np

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.sheets import values

_RARE_DAY = 0.1  # of the busiest weekday's orders
_BREAK = 10  # days without an order
_FEW = 0.25  # of a usual week's orders


def weekdays_in(text: str) -> list[int]:
    if (days := values.weekdays(text)) is None:
        raise InputError(f'--days: "{text}" is neither a weekday nor a range, as in Mon-Fri or Tue,Thu')
    return days


def days_apart(dates: list[date]) -> list[int]:
    """By order: 0, or for one of a few that lie apart from the history, the days to the nearest other order."""
    counts = Counter(dates)
    by_week = Counter(day.isocalendar()[:2] for day in dates)
    usual_week = median(by_week[day.isocalendar()[:2]] for day in dates)
    spells: list[list[date]] = []
    for day in sorted(counts):
        if not spells or (day - spells[-1][-1]).days > _BREAK:
            spells.append([])
        spells[-1].append(day)
    bulk = [day for spell in spells if sum(map(counts.__getitem__, spell)) > _FEW * usual_week for day in spell]
    gaps = {day: min(abs((day - other).days) for other in bulk) for day in counts.keys() - set(bulk)}
    return [gaps.get(day, 0) for day in dates]


def usual_days(dates: list[date]) -> list[int]:
    counts = Counter(day.weekday() for day in dates)
    return [day for day, count in counts.items() if count >= _RARE_DAY * max(counts.values())]


def weeks_covered(dates: list[date]) -> float:
    """Weeks without any order do not count, and the first and the last count as far as the history covers them."""
    usual = usual_days(dates)
    first = min(dates).toordinal()
    last = max(dates).toordinal()
    mondays = {day.toordinal() - day.weekday() for day in set(dates)}
    return max(1, sum(first <= monday + day <= last for monday in mondays for day in usual)) / len(usual)


def favourite_days(counts: Floats) -> Floats:
    """By zone and day: the estimated share of favourites, from the numbers of past orders.

    A zone's own shares are drawn towards the town's, the more so the less the zones differ beyond chance. The weight
    is that of a Dirichlet-multinomial model, whose correlation is estimated from Pearson's statistic.
    """
    town = (counts.sum(axis=0) + 0.5) / (counts.sum() + 0.5 * counts.shape[1])
    sizes = counts.sum(axis=1, keepdims=True)
    expected = np.maximum(sizes, 1) * town
    zones = int(np.count_nonzero(sizes))
    freedom = max((zones - 1) * (int(np.count_nonzero(counts.sum(axis=0))) - 1), 1)
    pearson = float(((counts - sizes * town) ** 2 / expected).sum())
    correlation = np.clip((pearson / freedom - 1) / max(float(sizes.sum()) / zones - 1, 1.0), 0, 0.999)
    own = sizes * correlation / (1 + (sizes - 1) * correlation)
    return own * counts / np.maximum(sizes, 1) + (1 - own) * town
