"""The actual weeks in a table of orders, as scenarios of an instance that was imported from an earlier one."""

from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.errors import InputError, suggestion
from stochroute.instances.limits import WEEKLY_CUSTOMERS, check_count
from stochroute.instances.sheets import values
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.matrix import DISTANCES, Matrix
from stochroute.instances.sheets.sites import Sites
from stochroute.instances.smtwap.data import Customers, Instance
from stochroute.instances.smtwap.importing.assembly import Options, orders_in
from stochroute.instances.smtwap.importing.zones import zone_key
from stochroute.instances.smtwap.preferences import nearest_first

_NEW = -1


class ActualWeek(NamedTuple):
    monday: date
    customers: Customers
    weekdays: Ints
    """By customer, the weekday that the table gives, with 0 for Monday."""
    is_whole: bool
    """False if the table begins or ends within the week's delivery days."""
    names: list[str]
    """By customer, its order number, or else its row."""


class History(NamedTuple):
    weeks: list[ActualWeek]
    new_zones: dict[str, int]
    """With their numbers of orders, which the weeks leave out, since no plan has a window for them."""
    vanished_zones: list[str]


def weekdays_of(instance: Instance) -> list[int]:
    """The weekday of each of the instance's days."""
    if not instance.day_names or not set(instance.day_names) <= set(values.WEEKDAYS):
        raise InputError(f'--orders: {instance.source} needs weekdays as its "day_names", as an imported one has')
    return [values.WEEKDAYS.index(name) for name in instance.day_names]


def history_in(dossier: Dossier, instance: Instance, options: Options) -> History:
    """Orders are joined and left out as by the import, whose `options` these are."""
    days = np.array(weekdays_of(instance))
    if instance.distance is not None:
        dossier.matrices = {DISTANCES: _matrix_of(instance, instance.distance)}
    sites, dates, labels, demand, service, numbers = orders_in(dossier, options)
    zone = _zones(instance, labels)
    is_known = zone != _NEW
    if not is_known.any():
        hint = suggestion(labels[0], [each.name for each in instance.zones])
        raise sites.error(0, f'neither "{labels[0]}" nor any other zone here is one of the instance\'s {hint}')

    weekdays = np.array([day.weekday() for day in dates])
    location = _locations(sites, is_known)
    everyone = Customers(zone, _points(sites, instance), location, demand, service, nearest_first(weekdays, days))
    mondays = np.array([day.toordinal() for day in dates]) - weekdays
    begins = min(dates)
    ends = max(dates)
    lines = sites.column(lambda sheet: [row.number for row in sheet.rows])
    weeks = []
    for ordinal in np.unique(mondays[is_known]).tolist():
        monday = date.fromordinal(ordinal)
        rows = np.flatnonzero((mondays == ordinal) & is_known)
        check_count(len(rows), WEEKLY_CUSTOMERS, f"orders in the week of {monday}", sites.sheets[0].source)
        first, last = (monday + timedelta(int(day)) for day in (days.min(), days.max()))
        names = [numbers[row] or f"row {lines[row]}" for row in rows]
        weeks.append(ActualWeek(monday, everyone.take(rows), weekdays[rows], begins <= first and last <= ends, names))
    new = Counter(label for label, known in zip(labels, is_known, strict=True) if not known)
    present = set(zone.tolist())
    vanished = [each.name for at, each in enumerate(instance.zones) if at not in present]
    return History(weeks, dict(sorted(new.items())), vanished)


def _matrix_of(instance: Instance, distance: Floats) -> Matrix:
    if instance.imported is None or len(instance.imported.places) != len(distance):
        raise InputError(f"--orders: {instance.source} has no names for the places of its matrix; import it again")
    index = {values.name_key(name): at for at, name in enumerate(instance.imported.places) if name}
    return Matrix(instance.source, DISTANCES, index, distance)


def _zones(instance: Instance, labels: list[str]) -> Ints:
    """A spreadsheet may have changed a name's case or spaces, or taken its leading zeros."""
    exact = {zone.name: at for at, zone in enumerate(instance.zones)}
    keys = [zone_key(name).lstrip("0") for name in exact]
    alike = {key: at for at, key in enumerate(keys) if keys.count(key) == 1}
    found = {label: exact.get(label, alike.get(zone_key(label).lstrip("0"), _NEW)) for label in set(labels)}
    return np.array([found[label] for label in labels], dtype=np.int64)


def _points(sites: Sites, instance: Instance) -> Floats:
    """With a matrix, points only serve pictures."""
    fits = sites.geographic == (instance.metric == "haversine")
    if sites.row_points is not None and fits:
        return sites.row_points
    if not sites.networked:
        wanted = "latitudes and longitudes" if instance.metric == "haversine" else "x and y"
        raise InputError(f"{sites.sheets[0].source}: needs {wanted}, as {instance.source} has")
    return np.zeros((sum(map(len, sites.sheets)), 2))


def _locations(sites: Sites, is_needed: Flags) -> Ints:
    """Each order's row in the instance's matrix, if it has one."""
    if not sites.networked:
        return np.zeros(len(is_needed), dtype=np.int64)
    matrix = sites.dossier.matrices[DISTANCES]
    names = sites.place_names()
    for row, name in enumerate(names):
        if is_needed[row] and values.name_key(name) not in matrix.index:
            cause = f'{matrix.source} knows no way to "{name}", since none of its orders lay there'
            raise sites.error(row, f"{cause}; import both tables together")
    return np.array([matrix.index.get(values.name_key(name), 0) for name in names], dtype=np.int64)
