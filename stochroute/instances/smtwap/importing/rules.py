"""A planner's rules as a table: a row fixes or forbids a zone's days, its times, or both."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from stochroute.errors import InputError, suggestion
from stochroute.instances.sheets import values
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.headers import Exactly, Layout
from stochroute.instances.sheets.sheet import Sheet, listed
from stochroute.instances.sheets.windows import WINDOW_FIELDS
from stochroute.instances.smtwap.importing.schedules import SCHEDULE, spans_in
from stochroute.instances.smtwap.importing.zones import zone_key, zone_names
from stochroute.instances.times import clock

RULES = Layout(
    "rules",
    {**SCHEDULE.fields, "rule": Exactly("rule, rules, constraint, restriction, fix or forbid, fix forbid")},
    ("zone", "rule"),
    unless="date",
)
_FIXES = {
    **dict.fromkeys(("fix", "fixed", "must", "require", "required", "keep"), True),
    **dict.fromkeys(("forbid", "forbidden", "never", "ban", "banned"), False),
}
_EVERY_ZONE = ("*", "all")

Span = tuple[float, float]
ZoneFields = dict[str, Any]
"""A zone as it stands in an instance's file."""


class _Rule(NamedTuple):
    place: str
    zone: ZoneFields
    fixes: bool
    days: list[int]
    """Among the instance's. There are none if the row names none."""
    span: Span | None


def check_for_stray_rules(dossier: Dossier) -> None:
    """Under a heading that is not known, rules pass for today's windows, and a forbidden one for its opposite."""
    for sheet in dossier.all(SCHEDULE):
        for at in sorted(set(range(len(sheet.headings))) - set(sheet.columns.values())):
            cells = ["".join(row.cells[at : at + 1]) for row in sheet.rows]
            fixes = [_FIXES.get(cell.casefold()) for cell in cells]
            advice = f'if the table holds rules, give --column "rule={sheet.headings[at]}"'
            if False in fixes and None not in fixes:
                row = fixes.index(False)
                raise sheet.error(row, f'says "{cells[row]}", but was taken for a window that is in use; {advice}')
            if False in fixes or None not in fixes:
                sheet.warn(0, f"this table is taken for today's schedule; {advice}")


def apply_rules(
    dossier: Dossier,
    zones: list[ZoneFields],
    weekdays: list[int],
    hours: Span,
    naming: tuple[int | str | None, int | None],
    visits_are_given: bool,
) -> None:
    """Change the zones' candidate windows and fixed days. `naming` has the options of `zone_names`."""
    rules = [rule for sheet in dossier.all(RULES) for rule in _rules_in(sheet, zones, weekdays, naming)]
    written = [", ".join(filter(None, row.cells)) for sheet in dossier.all(RULES) for row in sheet.rows]
    if written:
        dossier.assume(f"that these rules hold: {listed([f'[{each:.80}]' for each in written])}", "your table")
    names = [values.WEEKDAYS[day] for day in weekdays]
    fixed: dict[tuple[str, int], _Rule] = {}
    for rule in (each for each in rules if each.fixes):
        _fix(rule, fixed, names, hours)
    for rule in (each for each in rules if not each.fixes):
        _forbid(rule, names)
    for rule in reversed(rules):
        _fit_visits(rule, visits_are_given)
    if rules:
        dossier.say(f"Rules fix or forbid days and times in {len({rule.zone['name'] for rule in rules})} zone(s).")


def _rules_in(
    sheet: Sheet, zones: list[ZoneFields], weekdays: list[int], naming: tuple[int | str | None, int | None]
) -> Iterator[_Rule]:
    fixes = sheet.parsed("rule", lambda cell: _FIXES.get(cell.casefold()), "fix or forbid")
    days: list[list[int]] = [[] for _ in fixes]
    if "day" in sheet:
        days = sheet.parsed("day", values.weekdays, "a weekday such as Monday, or several, as in Mon, Thu", blank=[])
    spans = _spans(sheet)
    for row, own in enumerate(_zones(sheet, zones, naming)):
        if not days[row] and spans[row] is None:
            raise sheet.error(row, "a rule needs a day, a window, or both")
        for day in sorted(set(days[row]) - set(weekdays)) if fixes[row] else ():
            raise sheet.error(row, f"there are no deliveries on {values.WEEKDAYS[day]}; add it to --days")
        known = [weekdays.index(day) for day in days[row] if day in weekdays]
        if known or not days[row]:
            yield from (_Rule(sheet.place(row), zone, fixes[row], known, spans[row]) for zone in own)


def _spans(sheet: Sheet) -> list[Span | None]:
    columns = [sheet.cells(name) for name in WINDOW_FIELDS if name in sheet]
    has_times = [any(column[row] for column in columns) for row in range(len(sheet))]
    spans = iter(spans_in(sheet.take(has_times)) if any(has_times) else ())
    return [next(spans) if has else None for has in has_times]


def _zones(
    sheet: Sheet, zones: list[ZoneFields], naming: tuple[int | str | None, int | None]
) -> list[list[ZoneFields]]:
    """By row."""
    known = {zone_key(zone["name"]): zone for zone in zones} | {zone["name"]: zone for zone in zones}
    is_for_one = [cell in known or cell.casefold() not in _EVERY_ZONE for cell in sheet.texts("zone")]
    names = iter(zone_names([sheet.take(is_for_one)], *naming) if any(is_for_one) else ())
    found = []
    for row, is_one in enumerate(is_for_one):
        if not is_one:
            found.append(zones)
        elif zone := known.get(name := next(names)) or known.get(zone_key(name)):
            found.append([zone])
        else:
            raise sheet.error(row, f'zone "{name}" has no orders {suggestion(name, [each["name"] for each in zones])}')
    return found


def _fix(rule: _Rule, fixed: dict[tuple[str, int], _Rule], names: list[str], hours: Span) -> None:
    """Times without a day hold on whichever days the zone is visited."""
    zone = rule.zone
    if rule.days:
        zone["fixed_days"] = sorted({*zone.get("fixed_days", ()), *rule.days})
    if rule.span is None:
        return
    if rule.span[1] < hours[0] or rule.span[0] > hours[1]:
        raise InputError(f"{rule.place}: the window lies outside {clock(hours[0])}-{clock(hours[1])} (--hours)")
    for day in rule.days or range(len(names)):
        earlier = fixed.setdefault((zone["name"], day), rule)
        if earlier.span != rule.span:
            raise InputError(f'{rule.place}: zone "{zone["name"]}" has other times on {names[day]} in {earlier.place}')
        zone["windows"] = sorted([*(each for each in zone["windows"] if each[0] != day), (day, *rule.span)])


def _forbid(rule: _Rule, names: list[str]) -> None:
    """Every window goes that overlaps the times."""
    zone = rule.zone
    days = rule.days or range(len(names))
    zone["windows"] = [
        (day, start, end)
        for day, start, end in zone["windows"]
        if day not in days or (rule.span and (end <= rule.span[0] or start >= rule.span[1]))
    ]
    for day in sorted(set(zone.get("fixed_days", ())) - {window[0] for window in zone["windows"]}):
        raise InputError(f'{rule.place}: leaves zone "{zone["name"]}" no window on {names[day]}, which a rule fixes')


def _fit_visits(rule: _Rule, are_given: bool) -> None:
    """A number of visits that was only worked out gives way to the rules."""
    zone = rule.zone
    fewest = len(zone.get("fixed_days", ()))
    most = len({window[0] for window in zone["windows"]})
    if not are_given:
        zone["visits"] = max(min(zone["visits"], most), fewest, 1)
    needs = f'zone "{zone["name"]}" has {zone["visits"]} window(s) a week'
    if rule.fixes and zone["visits"] < fewest:
        raise InputError(f"{rule.place}: {needs}, but {fewest} fixed days")
    if not rule.fixes and zone["visits"] > most:
        raise InputError(f"{rule.place}: {needs}, but the rules leave it {most} day(s)")
