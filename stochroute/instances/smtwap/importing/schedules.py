"""A weekly schedule as a table: a row for each window, or for one window on several days."""

from typing import Any

from stochroute.errors import InputError, suggestion
from stochroute.instances.sheets import values
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.headers import Layout
from stochroute.instances.sheets.moments import DAY
from stochroute.instances.sheets.plans import Names
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.windows import WINDOW_FIELDS, read_windows
from stochroute.instances.smtwap.data import Instance
from stochroute.instances.smtwap.importing.zones import ZONE, zone_key, zone_names

SCHEDULE = Layout(
    "windows",
    {
        "zone": ZONE,
        "day": "day, weekday, day of week, delivery day, days, weekdays, delivery days",
        **WINDOW_FIELDS,
    },
    ("zone", "day"),
    unless="date",
)
Windows = dict[str, list[tuple[int, float, float]]]
"""By zone: a weekday, a start and an end."""


def spans_in(sheet: Sheet) -> list[tuple[float, float]]:
    """The day of a row is its weekday's, so the dates of timestamps do not count."""
    opens, closes, are_dated = read_windows([sheet])
    midnight = DAY * (opens // DAY) * are_dated
    return list(zip((opens - midnight).tolist(), (closes - midnight).tolist(), strict=True))


def schedule_in_use(dossier: Dossier, zones: list[str], prefix: int | str | None, digits: int | None) -> Windows:
    today: Windows = {}
    known = {zone_key(name): name for name in zones}
    for sheet in dossier.all(SCHEDULE):
        weekdays = sheet.parsed("day", values.weekdays, "a weekday such as Monday, or several, as in Mon, Thu")
        rows = zip(zone_names([sheet], prefix, digits), weekdays, spans_in(sheet), strict=True)
        for row, (name, days, span) in enumerate(rows):
            windows = today.setdefault(name if name in zones else known.get(zone_key(name), name), [])
            for day in days:
                if any(day == other[0] and span != other[1:] for other in windows):
                    cause = f'zone "{name}" has a second window on {values.WEEKDAYS[day]}'
                    raise sheet.error(row, f"{cause}; it can have one a day")
                windows[:] = sorted({*windows, (day, *span)})
    idle = sorted(set(today) - set(zones))
    for name in zones if today else ():
        if name not in today:
            hint = f" {suggestion(name, idle)}" if idle else ""
            raise InputError(f'{dossier.all(SCHEDULE)[0].source}: zone "{name}" has orders, but no window here{hint}')
    if idle:
        dossier.say(f"Today's schedule also has zones without orders: {', '.join(idle)}.")
    return today


def plan_from_sheet(instance: Instance, sheet: Sheet) -> dict[str, Any]:
    zones = Names("zone", {at: zone.name for at, zone in enumerate(instance.zones)})
    names = [instance.day_name(day) for day in range(instance.days)]

    def day_of(cell: str) -> int | None:
        weekday = values.weekday(cell)
        forms = (
            cell.casefold(),
            f"day {values.whole(cell)}",
            "" if weekday is None else values.WEEKDAYS[weekday].casefold(),
        )
        return next((day for day, name in enumerate(names) if name.casefold() in forms), None)

    def days_of(cell: str) -> list[int] | None:
        if (day := day_of(cell)) is not None:
            return [day]
        parts = [values.WEEKDAYS[weekday] for weekday in values.weekdays(cell) or ()] or cell.split(",")
        days = [day for part in parts if (day := day_of(part.strip())) is not None]
        return days if len(days) == len(parts) else None

    schedule: dict[str, list[Any]] = {}
    weekdays = sheet.parsed("day", days_of, f"one of {', '.join(names)}")
    for row, (name, days, span) in enumerate(zip(sheet.labels("zone"), weekdays, spans_in(sheet), strict=True)):
        zone, *others = zones.find(name, sheet, row)
        if others:
            raise sheet.error(row, f'"{name}" fits more than one zone; spell it as the instance does')
        schedule.setdefault(instance.zones[zone].name, []).extend([day, *span] for day in days)
    return {"schedule": schedule}
