"""The past orders that count: one for each delivery, without those whose date or place is plainly mistyped."""

from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.instances.sheets.moments import DAY
from stochroute.instances.sheets.orders import describe_joining, joined_amounts, lines_by_delivery
from stochroute.instances.sheets.sites import Sites
from stochroute.instances.smtwap.importing.history import days_apart

_MISTYPED_GAP = 60
"""A few orders that lie more days than this from the rest are left out. Nearer ones may follow a holiday."""


class Bank(NamedTuple):
    """Each list has an entry for each of the sites' rows."""

    sites: Sites
    dates: list[date]
    zones: list[str]
    demand: Floats
    service: Floats
    numbers: list[str]
    """Empty where the table has no order number."""


def bank_of(sites: Sites, dates: list[date], zones: list[str], default_service: float) -> Bank:
    """Say what is joined, and warn of what is left out."""
    demand = sites.amounts("demand", 1)
    service = sites.amounts("service", default_service, "--service")
    numbers = sites.column(lambda sheet: sheet.labels("order"))
    visits = list(zip(dates, zones, sites.whereabouts(), strict=True))
    deliveries = lines_by_delivery(numbers, visits)
    if len(deliveries) < len(dates):
        sites.dossier.say(describe_joining(deliveries))
    if repeats := _repeats([numbers[rows[0]] for rows in deliveries]):
        sites.dossier.say(
            f"{repeats:,} order number(s) stand with several dates or places, each a delivery of its own."
        )
    if not any(numbers) and not sites.networked and (repeats := len(visits) - len(set(visits))):
        sites.dossier.say(
            f"{repeats:,} row(s) have the date and the place of another, and count as deliveries of their own. "
            'If they are lines of one order, name its number with --column "order=HEADING".'
        )

    is_mistyped = _misdated(sites, dates) | _misplaced(sites)
    deliveries = [rows for rows in deliveries if not is_mistyped[rows[0]]]
    if not deliveries:
        raise sites.error(0, "every order lies far from the others in its date or its place; check both")
    has_demand = any("demand" in sheet for sheet in sites.sheets)
    demand, service = joined_amounts(deliveries, demand if has_demand else None, service)
    kept = [rows[0] for rows in deliveries]
    if len(kept) < len(dates):
        sites = sites.select(kept)
    dates = [dates[row] for row in kept]
    return Bank(sites, dates, [zones[row] for row in kept], demand, service, [numbers[row] for row in kept])


def _repeats(numbers: list[str]) -> int:
    return sum(count > 1 for count in Counter(filter(None, numbers)).values())


def _misdated(sites: Sites, dates: list[date]) -> Flags:
    """One such order would add a week to the history, and so lower the rate."""
    gaps = np.array(days_apart(dates))
    is_misdated = gaps > _MISTYPED_GAP
    for rows, effect in (
        (np.flatnonzero(is_misdated), "left out"),
        (np.flatnonzero((gaps > 0) & ~is_misdated), "counted, which lowers the weekly rate"),
    ):
        if len(rows):
            cause = f"{dates[rows[0]]} is {gaps[rows[0]]:,} days from the bulk of the orders"
            sites.warn(rows, f"{effect}; {cause}, so correct the date if it is mistyped")
    return is_misdated


def _misplaced(sites: Sites) -> Flags:
    """No van could drive there and back in 24 hours, so such an order would only add its penalty to every plan."""
    kilometres = sites.strays()
    if not kilometres.any():
        return kilometres > 0
    is_misplaced = 2 * kilometres * sites.pace > DAY
    if is_misplaced.any():
        cause = f"out of reach, {kilometres[is_misplaced].min():,.0f} km or more from the other rows"
        fix = "correct a coordinate that is mistyped, missing or swapped"
        sites.warn(np.flatnonzero(is_misplaced), f"left out as {cause}; {fix}")
    return is_misplaced
