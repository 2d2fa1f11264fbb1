"""An STSM instance from a table of customers, and a design from a table of stops."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from stochroute.instances.sheets.dossier import Dossier, Importer
from stochroute.instances.sheets.headers import PERCENT, Layout
from stochroute.instances.sheets.moments import working_day
from stochroute.instances.sheets.orders import STATUS_FIELDS
from stochroute.instances.sheets.plans import CUSTOMER_NAME, PLAN_FIELDS, customer_nodes, routes_in
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.sites import (
    CUSTOMER,
    PLACE_FIELDS,
    PROBABILITY,
    SERVICE,
    SiteOptions,
    Sites,
    rounded_up,
)
from stochroute.instances.sheets.windows import WINDOW_FIELDS, read_windows, within_shift
from stochroute.instances.stsm.data import Instance

CUSTOMERS = Layout(
    "customers",
    {
        "customer": CUSTOMER,
        "probability": PROBABILITY,
        "revenue": "revenue, order value, value, profit, margin, prize, basket",
        "service": SERVICE,
        **STATUS_FIELDS,
        **PLACE_FIELDS,
    },
    ("customer", "probability"),
)
PLAN = Layout(
    "stops", {**PLAN_FIELDS, "node": "node", "customer": CUSTOMER_NAME, **WINDOW_FIELDS}, ("route", "start", "end")
)


class Options(SiteOptions):
    """Strategic time slots, from customers with their probabilities and revenues."""

    slot_width: float = Field(default=60, ge=1, description="Minutes.")
    slot_step: float | None = Field(
        default=None, ge=1, description="Minutes between slots' starts. By default, the width."
    )
    service: float = Field(default=0, ge=0, le=1440, description="Minutes at a customer, where no column says.")
    vehicles: int = Field(default=1, ge=1, description="A priori routes.")


def assemble(dossier: Dossier, options: Options) -> dict[str, Any]:
    sites = Sites.of(dossier, CUSTOMERS, "customer", options)
    names = sites.column(lambda sheet: sheet.texts("customer"))
    seen = set()
    for row, name in enumerate(names):
        if name.casefold() in seen:
            raise sites.error(row, f'the customer "{name}" stands twice')
        seen.add(name.casefold())
    probability = sites.column(lambda sheet: sheet.numbers("probability", PERCENT, (0, 1)).round(12).tolist())
    revenue = sites.amounts("revenue", 1)
    service = sites.amounts("service", options.service, "--service")
    time = rounded_up(sites.matrices()[1] + np.append(sites.depot_service(), service)[:, None])
    if options.hours is None:
        dossier.assume("a day from 08:00 to 18:00", "--hours")
    start, end = working_day(options.hours or "") or (480, 1080)
    sites.check_reach(time[0, 1:] + time[1:, 0], end - start)
    step = options.slot_step or options.slot_width
    slots = [[step * at, step * at + options.slot_width] for at in range(math.ceil((end - start) / step))]
    dossier.say(f"{len(names)} customers, of whom {sum(probability):.1f} order on average.")
    given = options.model_fields_set
    dossier.state(f"{options.vehicles} van(s)", "--vehicles", "vehicles" in given)
    dossier.state(f"{len(slots)} slots of {options.slot_width:g} minutes", "--slot-width", "slot_width" in given)
    return {
        "start": start,
        "horizon": end - start,
        "vehicles": options.vehicles,
        "slots": slots,
        "names": names,
        "probability": probability,
        "revenue": revenue.tolist(),
        "coordinates": sites.coordinates(),
        "travel_time": time.tolist(),
    }


def plan_from_sheet(instance: Instance, sheet: Sheet) -> dict[str, Any]:
    nodes = customer_nodes(sheet, instance.names, len(instance.customers))
    routes = routes_in(sheet)
    first = instance.start or 0
    starts, ends = np.subtract(within_shift(read_windows([sheet]), (first, first + instance.horizon)), first)
    return {
        "routes": [[nodes[row] for row in route] for route in routes],
        "slots": [[[float(starts[row]), float(ends[row])] for row in route] for route in routes],
    }


IMPORTER = Importer([CUSTOMERS], Options, assemble, PLAN, plan_from_sheet)
