"""One cell as a number, a time of day, a date or a weekday. None says that it is no such thing."""

import calendar
import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from stochroute.instances.sheets.cells import Typed

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_NOISE = re.compile(r"[€$£¥°]|\b(EUR|USD|GBP|CHF|kg)$|^(EUR|USD|GBP|CHF)", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|h)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"[T ,]+\d{1,2}:\d\d.*", re.IGNORECASE)
_DATE_FORMATS = {
    "any": ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%d %b %y", "%b %d %y", "%Y %b %d"),
    "dmy": ("%d %m %Y", "%d %m %y"),
    "mdy": ("%m %d %Y", "%m %d %y"),
    "ymd": ("%y %m %d",),
}
_MONTH = re.compile(f"({'|'.join(calendar.month_abbr[1:])})[a-z]*", re.IGNORECASE)


def number(cell: str, decimal: str) -> float | None:
    """The other mark, a space or an apostrophe may stand between thousands."""
    if isinstance(cell, Typed):
        decimal = "."
    text = _NOISE.sub("", cell).replace("−", "-").strip()
    thousands = "[ '’,]" if decimal == "." else "[ '’.]"
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+"
    found = re.fullmatch(rf"([-+]?(?:{whole}))(?:[{decimal}](\d*))?([eE][-+]?\d+)?", text, re.ASCII)
    if not found or not re.search(r"\d", found[1] + (found[2] or "")):
        return None
    return float(f"{re.sub(thousands, '', found[1])}.{found[2] or ''}{found[3] or ''}")


def sure_decimal(cell: str) -> str | None:
    """The decimal mark, if the cell makes sense with only one."""
    fits = [mark for mark in ".," if number(cell, mark) is not None]
    return fits[0] if len(fits) == 1 else None


def clock(cell: str) -> float | None:
    """Minutes after midnight, from 08:30, 8h30 or 8:30 am. A bare number is none."""
    found = _CLOCK.fullmatch(cell)
    if not found or cell.isdigit():
        return None
    hours, minutes, seconds = (float(part or 0) for part in found.groups()[:3])
    if minutes >= 60 or seconds >= 60 or (found[4] and not 1 <= hours <= 12):
        return None
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    return 60 * hours + minutes + seconds / 60


def hhmm(cell: str) -> float | None:
    """From 830, 0830 or 8.30."""
    found = re.fullmatch(r"([0-9]{1,2})[.,]?([0-9]{2})|0", cell)
    return clock(f"{found[1] or 0}:{found[2] or '00'}") if found else None


def time_span(text: str) -> tuple[float, float] | None:
    """From 08:00-11:00, 0800-1100, 8-11 or 1-4 pm."""
    parts = re.split(r" ?(?:[-–—]|to) ?", text.strip())
    times = [
        (hhmm(part) if len(part) > 2 else clock(f"{part}:00")) if part.isdigit() else clock(part) for part in parts
    ]
    if len(times) != 2 or times[0] is None or times[1] is None:
        return None
    shares_pm = "p" in parts[1].lower() and "m" not in parts[0].lower() and times[0] + 720 < times[1]
    return times[0] + 720 * shares_pm, times[1] or 1440


def dates(cell: str) -> dict[str, date]:
    """What the cell can mean: under `dmy`, `mdy` and `ymd`, or under `any` order. A time of day is dropped."""
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell, re.ASCII):  # as spreadsheets count days
        return {"any": date(1899, 12, 30) + timedelta(int(cell[:5]))}
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", _TIME_OF_DAY.sub("", cell))
    words = [word for word in re.split(r"[-/., ]+", text) if word and weekday(word) is None]
    text = _MONTH.sub(r"\1", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", " ".join(words)))
    found: dict[str, date] = {}
    for order, formats in _DATE_FORMATS.items():
        for each in formats if order != "ymd" or "-" in cell else ():
            with suppress(ValueError):
                found.setdefault(order, datetime.strptime(text, each).date())
    return found


def weekday(cell: str) -> int | None:
    """From Monday, Mon or Mo, which is 0."""
    word = cell.rstrip(".").casefold()
    return next((at for at, name in enumerate(WEEKDAYS) if len(word) > 1 and name.casefold().startswith(word)), None)
