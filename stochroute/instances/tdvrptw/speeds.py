"""Speed profiles."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from stochroute.errors import InputError, suggestion
from stochroute.instances.sheets import values

NAMED = {  # Table 2.3 of Visser's thesis, after Figliozzi
    "TD0": (1.0,),
    "TD1": (1.0, 1.6, 1.05, 1.6, 1.0),
    "TD2": (1.0, 2.0, 1.5, 2.0, 1.0),
    "TD3": (1.0, 2.5, 1.75, 2.5, 1.0),
}
_MOST_PERIODS = 100
_MOST_CLASSES = 100
_SLOWEST = 0.01
_FASTEST = 100


class Period(NamedTuple):
    """The factor holds until the next period starts. The first one also holds before its start."""

    start: float
    factor: float


SpeedProfile = tuple[Period, ...]
STEADY = (Period(0, 1),)


def factor_at(profile: SpeedProfile, time: float) -> float:
    return next((period.factor for period in reversed(profile) if period.start <= time), profile[0].factor)


def on_common_periods(profiles: Sequence[SpeedProfile]) -> list[SpeedProfile]:
    """The same speeds, in profiles whose periods all have the same starts."""
    starts = sorted({period.start for profile in profiles for period in profile})
    return [tuple(Period(start, factor_at(profile, start)) for start in starts) for profile in profiles]


def fastest_of(profiles: Sequence[SpeedProfile]) -> SpeedProfile:
    """At each time, the highest of the factors."""
    return tuple(max(periods) for periods in zip(*on_common_periods(profiles), strict=True))


def checked_classes(profiles: list[list[tuple[float, float]]], place: str) -> tuple[SpeedProfile, ...]:
    if not 1 <= len(profiles) <= _MOST_CLASSES:
        raise InputError(f"{place}: needs 1 to {_MOST_CLASSES} classes of road, not {len(profiles)}")
    checked = tuple(checked_profile(periods, f"{place}[{at}]") for at, periods in enumerate(profiles))
    checked_profile(list(fastest_of(checked)), f"{place}, all classes together")
    return checked


def checked_profile(periods: list[tuple[float, float]], place: str) -> SpeedProfile:
    if not 1 <= len(periods) <= _MOST_PERIODS:
        raise InputError(f"{place}: needs 1 to {_MOST_PERIODS} periods, not {len(periods)}")
    for (before, _), (start, _) in pairwise(periods):
        if start <= before:
            raise InputError(f"{place}: the period from {start:g} must start after the one before it, at {before:g}")
    for _, factor in periods:
        if not _SLOWEST <= factor <= _FASTEST:
            raise InputError(f"{place}: a speed factor lies between {_SLOWEST} and {_FASTEST}, not at {factor:g}")
    return tuple(Period(*period) for period in periods)


def profile_from(text: str, horizon: tuple[float, float]) -> SpeedProfile:
    """A name, factors for equal periods as in `1,0.5,1`, or their starts too, as in `06:00=1,07:00=0.5`.

    Equal periods start at whole times, as in the thesis, unless they are shorter than one unit.
    """
    parts = [part.strip().rpartition("=") for part in text.split(",")]
    factors = NAMED.get(text.strip().upper()) or [values.number(factor, ".") for _, _, factor in parts]
    length = (horizon[1] - horizon[0]) / len(factors)
    starts: list[float | None] = [
        horizon[0] + (round(at * length) if length >= 1 else at * length) for at in range(len(factors))
    ]
    if "=" in text:
        starts = [values.clock(start) if ":" in start else values.number(start, ".") for start, _, _ in parts]
    if None in factors or None in starts:
        forms = "factors as in 1,0.5,1, periods as in 06:00=1,07:00=0.5, or a name"
        raise InputError(f'--speed-profile: expected {forms}, not "{text:.40}" {suggestion(text, NAMED)}')
    return checked_profile(list(zip(starts, factors, strict=True)), "--speed-profile")  # type: ignore[arg-type]
