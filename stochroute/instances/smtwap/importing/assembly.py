"""An SMTWAP instance from past orders, and perhaps the schedule that is in use."""

import math
from collections import Counter
from datetime import date
from typing import Any

import numpy as np
from pydantic import Field, field_validator

from stochroute.arrays import Floats, Ints
from stochroute.errors import InputError
from stochroute.instances.limits import ZONES, check_count
from stochroute.instances.schema import LARGEST
from stochroute.instances.sheets import values
from stochroute.instances.sheets.dossier import Dossier, Importer
from stochroute.instances.sheets.headers import Layout
from stochroute.instances.sheets.moments import working_day
from stochroute.instances.sheets.orders import ORDER, STATUS_FIELDS
from stochroute.instances.sheets.sheet import WARNING
from stochroute.instances.sheets.sites import (
    DEMAND,
    PLACE_FIELDS,
    SERVICE,
    SiteOptions,
    Sites,
)
from stochroute.instances.smtwap.importing.bank import Bank, bank_of
from stochroute.instances.smtwap.importing.history import favourite_days, usual_days, weekdays_in, weeks_covered
from stochroute.instances.smtwap.importing.rules import RULES, ZoneFields, apply_rules, check_for_stray_rules
from stochroute.instances.smtwap.importing.schedules import SCHEDULE, Windows, plan_from_sheet, schedule_in_use
from stochroute.instances.smtwap.importing.trips import Trips
from stochroute.instances.smtwap.importing.zones import OUTWARD, ZONE, is_full_postcode, zone_names
from stochroute.instances.smtwap.preferences import nearest_first
from stochroute.instances.times import clock

ORDERS = Layout(
    "orders",
    {
        "date": "delivery date, date, delivered, delivered on, order date, datum, timestamp",
        "zone": ZONE,
        "demand": DEMAND,
        "service": SERVICE,
        "order": ORDER,
        **STATUS_FIELDS,
        **PLACE_FIELDS,
    },
    ("date", "zone"),
)
_BUSY_WEEK = 1.645  # deviations above the mean: the 95% quantile, as in (24)
_PENALTY_TRIPS = 10
_READING = {"depot", "service", "postcode_digits", "zone_prefix"}
"""The options that decide what a table's rows mean."""


class Options(SiteOptions):
    """Weekly windows for zones, from past orders."""

    days: str | None = Field(default=None, description="Such as Mon-Fri or Tue,Thu. By default, those with orders.")
    vehicles: int | None = Field(
        default=None, ge=1, le=1000, description="Vans a day. By default, enough for a busy week."
    )
    capacity: float | None = Field(
        default=None, gt=0, le=LARGEST, description="Of a van. By default there is no limit."
    )
    window_width: float | None = Field(default=None, ge=5, description="Minutes. By default today's, or else 180.")
    window_step: float = Field(default=60, ge=5, description="Minutes between the starts of candidate windows.")
    visits: int | None = Field(
        default=None, ge=1, description="Windows a week for each zone. By default today's, or else as its work needs."
    )
    penalty: float | None = Field(
        default=None, ge=0, le=LARGEST, description="For an unserved order. By default, 10 mean round trips."
    )
    service: float = Field(default=10, ge=0, le=1440, description="Minutes at a customer, where no column says.")
    postcode_digits: int | None = Field(
        default=None, ge=1, le=20, description="Restore leading zeros up to this length."
    )
    zone_prefix: str | int | None = Field(
        default=None, description="A zone is this many first signs of a postcode, or with outward its first part."
    )
    plain_demand: bool = Field(
        default=False, description="As in the paper, take the rates as known, and all rankings of days as alike."
    )

    @field_validator("zone_prefix", mode="before")
    @classmethod
    def _is_a_prefix(cls, prefix: object) -> str | int:
        text = str(prefix).strip().lower()
        if text != OUTWARD and not values.whole(text):
            raise ValueError(f"should be a number of at least 1, or {OUTWARD}, not {prefix}")
        return values.whole(text) or OUTWARD


def orders_in(dossier: Dossier, options: Options) -> Bank:
    """The orders that count, read alike for an import and a backtest."""
    sites = Sites.of(dossier, ORDERS, "zone", options)
    dates = sites.column(lambda sheet: sheet.dates("date"))
    labels = zone_names(sites.sheets, options.zone_prefix, options.postcode_digits)
    return bank_of(sites, dates, labels, options.service)


def assemble(dossier: Dossier, options: Options) -> dict[str, Any]:
    dossier.reading = options.model_dump(include=_READING, exclude_defaults=True)
    check_for_stray_rules(dossier)
    sites, dates, labels, demand, service, _ = orders_in(dossier, options)
    names = sorted(set(labels))
    _check_zones(dossier, names, sites.sheets[0].source)
    today = schedule_in_use(dossier, names, options.zone_prefix, options.postcode_digits)
    days, hours, width = _calendar(dossier, options, dates, today)
    weeks = weeks_covered(dates)
    for row in np.flatnonzero((service > hours[1] - hours[0]) | (demand > (options.capacity or math.inf)))[:1]:
        raise sites.error(
            row, f"a demand of {demand[row]:g} and {service[row]:g} minutes do not fit --capacity or --hours"
        )
    dossier.say(
        f"{len(dates):,} orders in {len(names)} zones from {min(dates)} to {max(dates)}: "
        f"{weeks:.3g} weeks with orders, and {len(dates) / weeks:,.1f} orders a week."
    )

    travel = Trips(sites)
    orders = np.arange(1, len(dates) + 1)
    is_far = sites.check_reach(travel.minutes(0, orders) + travel.minutes(orders, 0), hours[1] - hours[0])
    if is_far.any():
        dossier.say("Rows that lie far off have no say in the vans, the windows a week and the penalty.")
        orders = orders[~is_far]
    work, approach = _work(travel, orders, np.searchsorted(names, labels), service, weeks)
    visits = _visits(dossier, options, dict(zip(names, work / width, strict=True)), today, len(days))
    minutes = float(work.sum() + approach @ [visits[name] for name in names])
    load = demand.mean() * _busy(len(dates) / weeks) / (options.capacity or math.inf)
    vehicles = options.vehicles or max(1, math.ceil(max(minutes / (hours[1] - hours[0]), load) / len(days)))
    penalty = options.penalty
    if options.vehicles is None:
        dossier.assume(f"{vehicles} van(s) a day, which suits a busy week", "--vehicles")
    if options.capacity is None:
        dossier.assume("that a van can carry any day's orders", "--capacity")
    if penalty is None:
        penalty = math.ceil(_PENALTY_TRIPS * np.mean(travel.length(0, orders) + travel.length(orders, 0)))
        dossier.assume(f"that an unserved order costs as much as driving {penalty:,}", "--penalty")

    starts = [*np.arange(hours[0], hours[1] - width, options.window_step).tolist(), hours[1] - width]
    candidates = [(day, start, start + width) for day in range(len(days)) for start in starts]
    current = {name: [(days.index(day), *span) for day, *span in windows] for name, windows in today.items()}
    zones: list[ZoneFields] = [
        {"name": name, "visits": count, "windows": sorted({*candidates, *current.get(name, ())})}
        for name, count in sorted(visits.items())
    ]
    naming = options.zone_prefix, options.postcode_digits
    apply_rules(dossier, zones, days, hours, naming, visits_are_given=bool(today or options.visits))
    if not options.plain_demand:
        _add_preferences(dossier, zones, days, dates, labels)
    bank = zip(labels, travel.of_orders(), demand.tolist(), service.tolist(), strict=True)
    return {
        "days": len(days),
        "day_names": [values.WEEKDAYS[day] for day in days],
        "hours": hours,
        "vehicles": [vehicles] * len(days),
        "capacity": options.capacity or math.ceil(min(demand.max() * 1e4, LARGEST)),
        "penalty": penalty,
        "zones": zones,
        "current": current or None,
        "weeks": weeks,
        "uncertain_rates": not options.plain_demand,
        "orders": [{"zone": name, **where, "demand": size, "service": time} for name, where, size, time in bank],
        **travel.fields(),
    }


def _add_preferences(
    dossier: Dossier, zones: list[ZoneFields], days: list[int], dates: list[date], labels: list[str]
) -> None:
    """An order's day is taken for its customer's favourite."""
    taken = nearest_first(np.array([day.weekday() for day in dates]), np.array(days))[:, 0]
    counts = np.zeros((len(zones), len(days)))
    np.add.at(counts, (np.searchsorted([zone["name"] for zone in zones], labels), taken), 1)
    for zone, shares in zip(zones, favourite_days(counts), strict=True):
        zone["preferences"] = shares.round(4).tolist()
    overall = counts.sum(axis=0) / counts.sum()
    listed = ", ".join(f"{values.WEEKDAYS[day][:3]} {share:.0%}" for day, share in zip(days, overall, strict=True))
    dossier.assume(
        f"that customers favour the days of past orders ({listed}), and else take the nearest", "--plain-demand"
    )


def _check_zones(dossier: Dossier, names: list[str], source: str) -> None:
    advice = "join postcodes with --zone-prefix"
    if full := next(filter(is_full_postcode, names), None):
        advice = f"--zone-prefix {OUTWARD} joins them by their first part"
        dossier.say(f'{WARNING}{source}: each full postcode, such as "{full}", is a zone of its own; {advice}.')
    check_count(len(names), ZONES, "zones", source, advice)


def _calendar(
    dossier: Dossier, options: Options, dates: list[date], today: Windows
) -> tuple[list[int], tuple[float, float], float]:
    """The weekdays, the working hours, and the width of a candidate window."""
    in_use = [window for windows in today.values() for window in windows]
    days = weekdays_in(options.days) if options.days else sorted({*usual_days(dates), *(day for day, _, _ in in_use)})
    for day in sorted({day for day, _, _ in in_use} - set(days))[:1]:
        raise InputError(f"--days: today's schedule has a window on {values.WEEKDAYS[day]}")
    usual = min([480, *(start for _, start, _ in in_use)]), max([1080, *(end for _, _, end in in_use)])
    hours = working_day(options.hours or "") or usual
    widths = Counter(end - start for _, start, end in in_use if end > start) or Counter([180.0])
    width = min(options.window_width or widths.most_common(1)[0][0], hours[1] - hours[0])
    listed = ", ".join(values.WEEKDAYS[day][:3] for day in days)
    dossier.state(f"deliveries on {listed}", "--days", bool(options.days))
    dossier.state(f"a day from {clock(hours[0])} to {clock(hours[1])}", "--hours", bool(options.hours))
    dossier.state(f"windows of {width:g} minutes", "--window-width", bool(options.window_width))
    return days, hours, width


def _busy(mean: Any) -> Any:
    return mean + _BUSY_WEEK * np.sqrt(mean)


def _work(travel: Trips, orders: Ints, zone: Ints, service: Floats, weeks: float) -> tuple[Floats, Floats]:
    """By zone: the minutes of a busy week's stops, each with a trip from another, and the minutes to get there.

    Only the sites in `orders` count. `zone` and `service` are by row, and the first row is site 1.
    """
    zones = zone.max() + 1
    orders = orders[np.argsort(zone[orders - 1], kind="stable")]
    own = zone[orders - 1]
    counts = np.bincount(own, minlength=zones)
    hops = np.bincount(own[1:], travel.minutes(orders[:-1], orders[1:]) * (own[1:] == own[:-1]), zones)
    per_stop = (np.bincount(own, service[orders - 1], zones) + hops) / np.maximum(counts, 1)
    approach = np.bincount(own, travel.minutes(0, orders), zones) / np.maximum(counts, 1)
    return _busy(counts / weeks) * per_stop, approach


def _visits(dossier: Dossier, options: Options, needs: dict[str, float], today: Windows, days: int) -> dict[str, int]:
    """`needs` is each zone's work, in windows: (25)."""
    if today and options.visits:
        raise InputError("--visits: today's schedule sets them, so that the two can be compared; leave one out")
    visits = {name: min(options.visits or max(1, math.ceil(need)), days) for name, need in needs.items()}
    visits |= {name: len(windows) for name, windows in today.items()}
    spread = ", ".join(f"{count} for {zones} zone(s)" for count, zones in sorted(Counter(visits.values()).items()))
    if today:
        dossier.say(f"Windows a week, as today: {spread}.")
    else:
        dossier.state(f"these windows a week: {spread}", "--visits", bool(options.visits))
    return visits


IMPORTER = Importer([ORDERS, SCHEDULE, RULES], Options, assemble, SCHEDULE, plan_from_sheet)
