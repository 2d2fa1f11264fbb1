"""A TDVRPTW instance from a table of customers, and routes from a table of stops."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.sheets.dossier import Dossier, Importer
from stochroute.instances.sheets.headers import Layout
from stochroute.instances.sheets.moments import DAY
from stochroute.instances.sheets.orders import ORDER, STATUS_FIELDS, describe_joining, joined_amounts, lines_by_delivery
from stochroute.instances.sheets.plans import CUSTOMER_NAME, PLAN_FIELDS, customer_nodes
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.sites import CUSTOMER, DEMAND, PLACE_FIELDS, SERVICE, FleetOptions, Sites, rounded_up
from stochroute.instances.sheets.values import name_key
from stochroute.instances.sheets.windows import WINDOW_FIELDS, Windows, start_of_night
from stochroute.instances.tdvrptw.data import Instance
from stochroute.instances.tdvrptw.speed_tables import SPEEDS, speed_fields
from stochroute.instances.tdvrptw.timetable import Timetable
from stochroute.instances.times import clock

CUSTOMERS = Layout(
    "customers",
    {
        "customer": CUSTOMER,
        **WINDOW_FIELDS,
        "demand": DEMAND,
        "service": SERVICE,
        "order": ORDER,
        **STATUS_FIELDS,
        **PLACE_FIELDS,
    },
    ("customer", "start", "end"),
)
PLAN = Layout(
    "stops",
    {
        **PLAN_FIELDS,
        "node": "node",
        "customer": CUSTOMER_NAME,
        "starts": "service starts, service start",
        "leaves": "van leaves depot, leaves depot, depot departure",
    },
    ("route",),
)


class Options(FleetOptions):
    """Time-dependent routing, from customers with their windows."""

    service: float = Field(default=0, ge=0, le=1440, description="Minutes at a customer, where no column says.")
    separate_visits: bool = Field(default=False, description="A customer with several rows is served once for each.")


def assemble(dossier: Dossier, options: Options) -> dict[str, Any]:
    sites = Sites.of(dossier, CUSTOMERS, "customer", options)
    windows, stated = sites.windows()
    opens, closes = (windows.opens, windows.closes) if stated else _in_one_night(sites, windows)
    demand = sites.amounts("demand", 1)
    service = sites.amounts("service", options.service, "--service")
    deliveries = _deliveries(sites, opens, closes)
    has_demand = any("demand" in sheet for sheet in sites.sheets)
    demand, service = joined_amounts(deliveries, demand if has_demand else None, service)
    kept = [rows[0] for rows in deliveries]
    sites = sites.select(kept)
    opens = opens[kept]
    closes = closes[kept]
    names = sites.column(lambda sheet: sheet.texts("customer"))
    if not options.separate_visits:
        _check_repeats(sites, names)

    distance, time = map(rounded_up, sites.matrices())
    loading = sites.depot_service()
    earliest = max(0, math.floor((opens - time[0, 1:]).min() - loading))
    hours = stated or (earliest, math.ceil((closes + service + time[1:, 0]).max()))
    if stated is None:
        dossier.assume(f"a day from {clock(hours[0])} to {clock(hours[1])}, which covers all windows", "--hours")
    if options.capacity is None:
        dossier.assume("that a van can carry everything", "--capacity")
    sites.check_reach(time[0, 1:] + time[1:, 0], min(hours[1] - hours[0], 1440))
    rows = zip(names, demand.tolist(), service.tolist(), np.transpose([opens, closes]).tolist(), strict=True)
    return {
        "hours": hours,
        "capacity": options.capacity or math.ceil(demand.sum()),
        "vehicles": options.vehicles,
        "depot_service": loading,
        "customers": [dict(zip(("name", "demand", "service", "window"), row, strict=True)) for row in rows],
        "coordinates": sites.coordinates(),
        "distance": distance.tolist(),
        "travel_time": time.tolist(),
        **speed_fields(dossier, sites, hours[1]),
    }


def _in_one_night(sites: Sites, windows: Windows) -> tuple[Floats, Floats]:
    """Where work runs past midnight, a window in the small hours belongs to the same night."""
    is_next_day = windows.opens < start_of_night(windows)
    if is_next_day.any():
        sites.dossier.say(f"{sites.place(np.flatnonzero(is_next_day))}: taken to lie after midnight (--hours).")
    return windows.opens + DAY * is_next_day, windows.closes + DAY * is_next_day


def _deliveries(sites: Sites, opens: Floats, closes: Floats) -> list[list[int]]:
    """The rows of each delivery, which are several where an order has several lines."""
    names = sites.column(lambda sheet: map(name_key, sheet.texts("customer")))
    visits = list(zip(names, sites.whereabouts(), opens, closes, strict=True))
    deliveries = lines_by_delivery(sites.column(lambda sheet: sheet.labels("order")), visits)
    if len(deliveries) < len(visits):
        sites.dossier.say(describe_joining(deliveries))
    return deliveries


def _check_repeats(sites: Sites, names: list[str]) -> None:
    """Several rows of one customer may be alternatives, unless their order numbers tell them apart."""
    numbers = sites.column(lambda sheet: sheet.labels("order"))
    places = sites.whereabouts()
    repeats: dict[tuple[str, str], list[int]] = {}
    for row, (name, number) in enumerate(zip(names, numbers, strict=True)):
        repeats.setdefault((name_key(name), number), []).append(row)
    for rows in repeats.values():
        if len({places[row] for row in rows}) < len(rows):
            raise InputError(
                f'{sites.place(rows)}: the customer "{names[rows[0]]}" has {len(rows)} rows. Are they alternatives, or '
                "separate visits? For separate visits, give --separate-visits. A tdvrptw customer has one window, so "
                "of alternatives keep one, or use `import vrprdl`, which chooses among them"
            )
    sites.warn(
        sorted(row for rows in repeats.values() if len(rows) > 1 for row in rows),
        "a customer's rows in different places are separate visits (--separate-visits); "
        "if they are alternatives, use `import vrprdl`",
    )


def plan_from_sheet(instance: Instance, sheet: Sheet) -> Timetable:
    return Timetable(sheet, customer_nodes(sheet, instance.names, len(instance.demand) - 1))


IMPORTER = Importer([CUSTOMERS, SPEEDS], Options, assemble, PLAN, plan_from_sheet)
