"""Speeds through the day from a table, for all roads or by their class."""

import math
from collections import Counter
from typing import Any

from stochroute.errors import InputError, suggestion
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.headers import PERCENT, Exactly, Layout
from stochroute.instances.sheets.moments import DAY
from stochroute.instances.sheets.plans import times_in
from stochroute.instances.sheets.roads import ROAD_CLASS, ROADS, fastest_roads
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.sites import Sites
from stochroute.instances.sheets.values import name_key
from stochroute.instances.sheets.windows import WINDOW_FIELDS

SPEEDS = Layout(
    "speeds",
    {"class": ROAD_CLASS, "start": WINDOW_FIELDS["start"], "factor": Exactly("factor, speed factor")},
    ("start", "factor"),
)
_MOST_DAYS = 31


def speed_fields(dossier: Dossier, sites: Sites, closes: float) -> dict[str, Any]:
    """Those of the instance's file. The depot `closes` so many minutes after the first midnight."""
    sheets = dossier.all(SPEEDS)
    if not sheets:
        return {}
    profiles = {name: _day_after_day(periods, closes) for name, periods in _profiles(sheets).items()}
    if list(profiles) == [""]:
        return {"speed_profile": profiles[""]}
    roads = dossier.all(ROADS)
    if not roads or not all("class" in sheet for sheet in (*roads, *sheets)):
        raise InputError(f'{sheets[0].source}: speeds by class need a table of roads, and a column "class" in both')
    for sheet in roads:
        for row, name in enumerate(sheet.texts("class")):
            if name_key(name) not in profiles:
                raise sheet.error(row, f'the class "{name}" has no speeds {suggestion(name, profiles)}')
    dossier.assume("that a trip has the speeds of the class on which it spends the most time", "--column class=")
    return {"class_speeds": list(profiles.values()), "road_classes": _main_classes(sites, list(profiles))}


def _profiles(sheets: list[Sheet]) -> dict[str, list[tuple[float, float]]]:
    """By the key of a class. Without classes, that is empty."""
    profiles: dict[str, dict[float, float]] = {}
    for sheet in sheets:
        names = map(name_key, sheet.texts("class")) if "class" in sheet else [""] * len(sheet)
        sheet.texts("start")  # refuses an empty cell
        factors = sheet.numbers("factor", PERCENT, (0.01, 100)).tolist()
        for row, (name, start, factor) in enumerate(zip(names, times_in(sheet, "start"), factors, strict=True)):
            if profiles.setdefault(name, {}).setdefault(start, factor) != factor:
                raise sheet.error(row, "an earlier row gives another factor from the same time on")
    return {name: sorted(periods.items()) for name, periods in profiles.items()}


def _day_after_day(periods: list[tuple[float, float]], closes: float) -> list[tuple[float, float]]:
    """Times of day come again after midnight, unless the table itself counts on past 24:00."""
    days = 1 if periods[-1][0] >= DAY else min(math.ceil(closes / DAY), _MOST_DAYS)
    later = [(start + DAY * day, factor) for day in range(1, days) for start, factor in periods]
    return [*periods, *(period for period in later if period[0] < closes)]


def _main_classes(sites: Sites, names: list[str]) -> list[list[int]]:
    """By two sites."""
    graph, places = sites.road_network()
    by_start = {}
    for start in set(places):
        minutes = {start: Counter[str]()}
        for before, node, road in fastest_roads(graph, start):
            minutes[node] = minutes[before] + Counter({name_key(road["class"]): road["time"]})
        main = (max(minutes[end], key=minutes[end].__getitem__, default=names[0]) for end in places)
        by_start[start] = [names.index(each) for each in main]
    return [by_start[start] for start in places]
