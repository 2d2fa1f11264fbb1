"""Zones by name, and a weekly schedule as a table: one row for each window."""

import re
from typing import Any

from stochroute.errors import InputError, suggestion
from stochroute.instances.sheets import values
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.headers import Layout
from stochroute.instances.sheets.matrix import place_key
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.sites import WINDOW_FIELDS
from stochroute.instances.smtwap.data import Instance

ZONE = "zone, zone id, zone name, postcode, postal code, zip code, zip, plz, pc, district, area, region"
SCHEDULE = Layout(
    "windows",
    {
        "zone": ZONE,
        "day": "day, weekday, day of week, delivery day",
        **WINDOW_FIELDS,
    },
    ("zone", "day"),
    unless="date",
)
Windows = dict[str, list[tuple[int, float, float]]]
"""By zone: a weekday, a start and an end."""


def _spans(sheet: Sheet) -> list[tuple[float, float]]:
    return list(zip(*(times.tolist() for times in sheet.spans()), strict=True))


def zone_names(sheets: list[Sheet], prefix: int | None, digits: int | None) -> list[str]:
    """Codes are put in capitals. Postcodes get their zeros back, up to `digits` or else the longest's length."""
    names = [name for sheet in sheets for name in sheet.texts("zone")]
    codes = {name: re.sub(r"^(\d{3,})\.0$", r"\1", name) for name in dict.fromkeys(names)}
    is_postcode = any(re.search("post|zip|plz|pc", sheet.heading("zone"), re.IGNORECASE) for sheet in sheets)
    longest = max(map(len, codes.values())) if is_postcode and all(code.isdigit() for code in codes.values()) else 0
    spellings: dict[str, str] = {}
    for name, code in codes.items():
        code = (
            code.zfill(digits or longest * (longest > 3))
            if code.isdigit()
            else code.upper()
            if re.search(r"\d", code)
            else code
        )
        codes[name] = spellings.setdefault(code.casefold().replace(" ", ""), code)[:prefix].strip()
    return [codes[name] for name in names]


def schedule_in_use(dossier: Dossier, zones: list[str], prefix: int | None, digits: int | None) -> Windows:
    today: Windows = {}
    known = {place_key(name): name for name in zones}
    for sheet in dossier.all(SCHEDULE):
        days = sheet.parsed("day", values.weekday, "a weekday such as Monday or Mon")
        for row, (name, day, span) in enumerate(
            zip(zone_names([sheet], prefix, digits), days, _spans(sheet), strict=True)
        ):
            windows = today.setdefault(known.get(place_key(name), name), [])
            if any(day == other[0] and span != other[1:] for other in windows):
                raise sheet.error(
                    row, f'zone "{name}" has a second window on {values.WEEKDAYS[day]}; it can have one a day'
                )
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
    zones = {place_key(zone.name): zone.name for zone in instance.zones}
    names = [instance.day_name(day) for day in range(instance.days)]

    def day_of(cell: str) -> int | None:
        weekday = values.weekday(cell)
        forms = cell.casefold(), f"day {cell}", "" if weekday is None else values.WEEKDAYS[weekday].casefold()
        return next((day for day, name in enumerate(names) if name.casefold() in forms), None)

    days, schedule = sheet.parsed("day", day_of, f"one of {', '.join(names)}"), dict[str, list[Any]]()
    for row, (zone, day, span) in enumerate(zip(sheet.texts("zone"), days, _spans(sheet), strict=True)):
        if place_key(zone) not in zones:
            raise sheet.error(row, f'zone "{zone}" is not in the instance {suggestion(zone, zones.values())}')
        schedule.setdefault(zones[place_key(zone)], []).append([day, *span])
    return {"schedule": schedule}
