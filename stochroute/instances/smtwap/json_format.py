"""SMTWAP instances and plans as JSON."""

from dataclasses import asdict, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from stochroute.errors import InputError, suggestion
from stochroute.instances.files import FORMAT, instance_file, plain, without_numpy
from stochroute.instances.limits import WEEKLY_CUSTOMERS, WINDOW_TIMES, ZONES, check_count
from stochroute.instances.schema import (
    Amount,
    Count,
    Positive,
    Real,
    Schema,
    Whole,
    check_fields,
    check_probabilities,
    square_matrix,
)
from stochroute.instances.smtwap.data import Customers, Distribution, Instance, Schedule, Window, Zone

_SHORTEST_HISTORY = 0.1


class _Zone(Schema):
    name: str
    visits: Count
    windows: list[tuple[Whole, Amount, Amount]]
    customers: Amount | None = Field(default=None, le=1e5)
    area: tuple[Real, Real, Real, Real] | None = None
    demand: tuple[Amount, Amount] | None = None
    service: tuple[Amount, Amount] | None = None
    preferences: list[Amount] | None = None
    fixed_days: list[Whole] | None = None


class _Customer(Schema):
    zone: str
    x: Real | None = None
    y: Real | None = None
    location: Count | None = None
    demand: Amount
    service: Amount
    ranking: list[Whole] | None = None


class _Week(Schema):
    customers: list[_Customer]


class _Scenario(_Week):
    probability: Amount


class _File(Schema):
    format: int = FORMAT
    problem: Literal["smtwap"]
    name: str = ""
    days: Whole = Field(ge=1, le=62)
    day_names: list[str] | None = None
    hours: tuple[Amount, Amount]
    depot: tuple[Real, Real] | None = None
    vehicles: list[Count]
    capacity: Amount
    speed: Positive | None = None
    penalty: Amount
    metric: Literal["euclidean", "haversine"] = "euclidean"
    zones: list[_Zone] = Field(min_length=1)
    current: dict[str, list[tuple[Whole, Real, Real]]] | None = None
    distance: list[list[Amount]] | None = Field(default=None, min_length=1)
    travel_time: list[list[Amount]] | None = None
    weeks: Positive | None = None
    uncertain_rates: bool = False
    orders: list[_Customer] | None = None
    scenarios: list[_Scenario] | None = None


class _Setting(NamedTuple):
    """What a list of customers is checked against."""

    zones: list[str]
    days: int
    metric: str
    locations: int  # 0 without a matrix


class _Plan(Schema):
    schedule: dict[str, list[tuple[Whole, Real, Real]]]


def from_dict(data: dict[str, Any], source: str) -> Instance:
    file = check_fields(_File, data, source)
    _check_size(file, source)
    if fault := _general_fault(file):
        raise InputError(f"{source}: {fault}")
    for index, zone in enumerate(file.zones):
        if fault := _zone_fault(file, index):
            raise InputError(f'{source}, zones[{index}]: zone "{zone.name}" {fault}')
    listed = file.scenarios or []
    check_probabilities([each.probability for each in listed], f"{source}, scenarios")
    size = len(file.distance or ())
    setting = _Setting([zone.name for zone in file.zones], file.days, file.metric, size)
    instance = Instance(
        days=file.days,
        hours=file.hours,
        depot=file.depot or (0.0, 0.0),
        vehicles=tuple(file.vehicles),
        capacity=file.capacity,
        speed=file.speed or 1.0,
        penalty=file.penalty,
        zones=tuple(map(_zone, file.zones)),
        metric=file.metric,
        distance=square_matrix(file.distance, size, f"{source}, distance") if file.distance else None,
        travel_time=square_matrix(file.travel_time, size, f"{source}, travel_time") if file.travel_time else None,
        orders=None if file.orders is None else _customers(setting, file.orders, f"{source}, orders", ranked=False),
        weeks=file.weeks,
        uncertain_rates=file.uncertain_rates,
        scenarios=tuple(
            _customers(setting, each.customers, f"{source}, scenarios[{index}].customers", ranked=True)
            for index, each in enumerate(listed)
        ),
        probabilities=tuple(each.probability for each in listed),
        day_names=tuple(file.day_names or ()),
        name=file.name,
        source=source,
    )
    return (
        replace(instance, current=_schedule(instance, file.current, f"{source}, current")) if file.current else instance
    )


def _check_size(file: _File, source: str) -> None:
    check_count(len(file.zones), ZONES, "zones", source, "join some, as `import --zone-prefix` does")
    times = {window[1:] for zone in file.zones for window in zone.windows}
    check_count(len(times), WINDOW_TIMES, "different times for windows", source, "offer fewer")
    weeks = [len(each.customers) for each in file.scenarios or ()]
    expected = sum(zone.customers or 0 for zone in file.zones) + len(file.orders or ()) / (file.weeks or 1)
    check_count(max([expected, *weeks]), WEEKLY_CUSTOMERS, "customers a week", source)


def _general_fault(file: _File) -> str | None:
    drawn = any(zone.customers is not None for zone in file.zones)
    faults = {
        f'"hours" end at {file.hours[1]:g}, before they start': file.hours[1] < file.hours[0],
        f'"vehicles" has {len(file.vehicles)} count(s) for {file.days} day(s)': len(file.vehicles) != file.days,
        '"day_names" needs a different name for each day': (
            file.day_names is not None and not len(set(file.day_names)) == len(file.day_names) == file.days
        ),
        '"depot" is missing': file.depot is None and not file.distance,
        '"speed" is missing': file.speed is None and not file.travel_time,
        '"travel_time" needs "distance" beside it': bool(file.travel_time) and not file.distance,
        'with "haversine", the depot is [longitude, latitude]': not _on_earth(file.metric, *(file.depot or (0, 0))),
        'demand needs exactly one source: "customers" in the zones, "orders", or "scenarios"': (
            drawn + (file.orders is not None) + bool(file.scenarios) != 1
        ),
        '"orders" and "weeks", the number of periods that they span, go together': (
            (file.orders is None) != (file.weeks is None)
        ),
        f'"uncertain_rates" needs "orders" that span at least {_SHORTEST_HISTORY} "weeks"': (
            file.uncertain_rates and (file.weeks or 0) < _SHORTEST_HISTORY
        ),
        'a "distance" matrix needs "orders" or "scenarios", whose customers have a location': (
            drawn and bool(file.distance)
        ),
    }
    return next((fault for fault, found in faults.items() if found), None)


def _on_earth(metric: str, x: float, y: float) -> bool:
    return metric != "haversine" or (abs(x) <= 360 and abs(y) <= 90)


def _zone_fault(file: _File, index: int) -> str | None:
    zone = file.zones[index]
    if any(other.name == zone.name for other in file.zones[:index]):
        return "stands twice"
    if not zone.windows:
        return "has no candidate window"
    for day, start, end in zone.windows:
        if not 0 <= day < file.days:
            return f"has a window on day {day}, but the days run from 0 to {file.days - 1}"
        if end < start:
            return f"has a window that closes at {end:g}, before it opens at {start:g}"
    if zone.visits > file.days:
        return f"asks for {zone.visits} visits in {file.days} day(s); a zone is visited at most once a day"
    if zone.visits > (days := len({day for day, _, _ in zone.windows})):
        return f"asks for {zone.visits} visits, but has candidate windows on {days} day(s) only"
    if zone.preferences is not None and (len(zone.preferences) != file.days or not any(zone.preferences)):
        return f'needs "preferences" with a share for each of the {file.days} day(s), not all of them 0'
    for day in set(zone.fixed_days or ()) - {day for day, _, _ in zone.windows}:
        return f"has the fixed day {day}, but no candidate window on it"
    if len(set(zone.fixed_days or ())) > zone.visits:
        return f"has {len(set(zone.fixed_days or ()))} fixed days, but only {zone.visits} visit(s)"
    if any(other.customers is not None for other in file.zones):
        for name in ("customers", "area", "demand", "service"):
            if getattr(zone, name) is None:
                return f'lacks "{name}", which its distribution needs'
    return None


def _zone(zone: _Zone) -> Zone:
    windows = tuple(dict.fromkeys(Window(*window) for window in zone.windows))
    distribution = None
    if zone.customers is not None and zone.area and zone.demand and zone.service:
        distribution = Distribution(zone.customers, zone.area, zone.demand, zone.service)
    fixed_days = tuple(sorted(set(zone.fixed_days or ())))
    return Zone(zone.name, zone.visits, windows, distribution, tuple(zone.preferences or ()), fixed_days)


def read_scenario(instance: Instance, data: object, source: str) -> Customers:
    customers = check_fields(_Week, without_numpy(data), source).customers
    check_count(len(customers), WEEKLY_CUSTOMERS, "customers a week", source)
    locations = 0 if instance.distance is None else len(instance.distance)
    setting = _Setting([zone.name for zone in instance.zones], instance.days, instance.metric, locations)
    return _customers(setting, customers, f"{source}, customers", ranked=True)


def _customers(setting: _Setting, customers: list[_Customer], place: str, ranked: bool) -> Customers:
    zones = {name: index for index, name in enumerate(setting.zones)}
    for index, customer in enumerate(customers):
        if customer.zone not in zones:
            raise InputError(f'{place}[{index}]: zone "{customer.zone}" is unknown {suggestion(customer.zone, zones)}')
        if fault := _customer_fault(setting, customer, ranked):
            raise InputError(f"{place}[{index}]: {fault}")
    unranked = [0] if setting.days == 1 else [-1] * setting.days
    return Customers(
        zone=np.array([zones[each.zone] for each in customers], dtype=np.int64),
        point=np.array([(each.x or 0.0, each.y or 0.0) for each in customers], dtype=float).reshape(-1, 2),
        location=np.array([each.location or 0 for each in customers], dtype=np.int64),
        demand=np.array([each.demand for each in customers], dtype=float),
        service=np.array([each.service for each in customers], dtype=float),
        ranking=np.array([each.ranking or unranked for each in customers], dtype=np.int64).reshape(-1, setting.days),
    )


def _customer_fault(setting: _Setting, customer: _Customer, ranked: bool) -> str | None:
    if setting.locations:
        if customer.location is None or customer.location >= setting.locations:
            return f'needs a "location" from 0 to {setting.locations - 1}, its row in the matrix'
    elif customer.x is None or customer.y is None:
        return 'needs "x" and "y"'
    elif not _on_earth(setting.metric, customer.x, customer.y):
        return 'with "haversine", x is the longitude and y the latitude, which lies within ±90'
    if customer.ranking is None:
        return '"ranking" is missing' if ranked and setting.days > 1 else None
    if missed := sorted(set(range(setting.days)) - set(customer.ranking)):
        return f"the ranking {customer.ranking} misses day {missed[0]}; it lists every day, favourite first"
    if len(customer.ranking) != setting.days:
        return f"the ranking {customer.ranking} should list each of the {setting.days} day(s) once"
    return None


def to_dict(instance: Instance) -> dict[str, Any]:
    fields = {
        "days": instance.days,
        "day_names": list(instance.day_names) or None,
        "hours": plain(instance.hours),
        "depot": plain(instance.depot),
        "vehicles": list(instance.vehicles),
        "capacity": plain(instance.capacity),
        "speed": instance.speed,
        "penalty": plain(instance.penalty),
        "metric": instance.metric,
        "zones": [
            {"name": zone.name, "visits": zone.visits}
            | {name: plain(value) for name, value in (asdict(zone.distribution) if zone.distribution else {}).items()}
            | {name: list(own) for name in ("preferences", "fixed_days") if (own := getattr(zone, name))}
            | {"windows": _window_lists(zone.windows)}
            for zone in instance.zones
        ],
        "current": instance.current and plan_to_dict(instance, instance.current)["schedule"],
        "distance": None if instance.distance is None else plain(instance.distance),
        "travel_time": None if instance.travel_time is None else plain(instance.travel_time),
        "weeks": instance.weeks,
        "uncertain_rates": instance.uncertain_rates or None,
        "orders": None if instance.orders is None else _customer_dicts(instance, instance.orders),
        "scenarios": [
            {"probability": probability, "customers": _customer_dicts(instance, customers)}
            for probability, customers in zip(instance.probabilities, instance.scenarios, strict=True)
        ]
        or None,
    }
    return instance_file(instance, fields)


def _window_lists(windows: tuple[Window, ...]) -> list[list[float]]:
    return [[day, *plain([start, end])] for day, start, end in windows]


def _customer_dicts(instance: Instance, customers: Customers) -> list[dict[str, Any]]:
    return [
        {"zone": instance.zones[zone].name, "x": x, "y": y}
        | ({} if instance.distance is None else {"location": location})
        | {"demand": demand, "service": service}
        | ({"ranking": ranking} if ranking[0] >= 0 else {})
        for zone, (x, y), location, demand, service, ranking in zip(*(each.tolist() for each in customers), strict=True)
    ]


def plan_from_dict(instance: Instance, data: object, source: str) -> Schedule:
    return _schedule(instance, check_fields(_Plan, data, source).schedule, f"{source}, schedule")


def _schedule(instance: Instance, schedule: dict[str, list[tuple[int, float, float]]], place: str) -> Schedule:
    names = [zone.name for zone in instance.zones]
    for name in schedule:
        if name not in names:
            raise InputError(f'{place}: zone "{name}" is not in the instance {suggestion(name, names)}')
    return Schedule(tuple(tuple(sorted(Window(*window) for window in schedule.get(name, ()))) for name in names))


def plan_to_dict(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    pairs = zip(instance.zones, schedule.windows, strict=True)
    return {"schedule": {zone.name: _window_lists(windows) for zone, windows in pairs}}
