"""The weekdays and weeks that past orders cover."""

from collections import Counter
from datetime import date

from stochroute.errors import InputError
from stochroute.instances.sheets import values

_RARE_DAY = 0.1  # of the busiest weekday's orders


def weekdays_in(text: str) -> list[int]:
    days = set()
    for part in text.split(","):
        ends = [values.weekday(word.strip()) for word in part.split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise InputError(f'--days: "{part}" is neither a weekday nor a range, as in Mon-Fri or Tue,Thu')
        days |= {(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)}
    return sorted(days)


def usual_days(dates: list[date]) -> list[int]:
    counts = Counter(day.weekday() for day in dates)
    return [day for day, count in counts.items() if count >= _RARE_DAY * max(counts.values())]


def weeks_covered(dates: list[date]) -> float:
    """Weeks without any order do not count, and the first and the last count as far as the history covers them."""
    usual, first, last = usual_days(dates), min(dates).toordinal(), max(dates).toordinal()
    mondays = {day.toordinal() - day.weekday() for day in set(dates)}
    return max(1, sum(first <= monday + day <= last for monday in mondays for day in usual)) / len(usual)
