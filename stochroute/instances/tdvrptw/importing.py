"""A TDVRPTW instance from a table of customers, and routes from a table of stops."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from stochroute.instances.sheets.dossier import Dossier, Importer
from stochroute.instances.sheets.headers import Layout
from stochroute.instances.sheets.plans import NODE_PLAN, plain_routes
from stochroute.instances.sheets.sites import (
    CUSTOMER,
    DEMAND,
    PLACE_FIELDS,
    SERVICE,
    WINDOW_FIELDS,
    FleetOptions,
    Sites,
    rounded_up,
)
from stochroute.instances.times import clock

CUSTOMERS = Layout(
    "customers",
    {"customer": CUSTOMER, **WINDOW_FIELDS, "demand": DEMAND, "service": SERVICE, **PLACE_FIELDS},
    ("customer", "start", "end"),
)


class Options(FleetOptions):
    """Time-dependent routing, from customers with their windows."""

    service: float = Field(default=0, ge=0, le=1440, description="Minutes at a customer, where no column says.")


def assemble(dossier: Dossier, options: Options) -> dict[str, Any]:
    sites = Sites.of(dossier, CUSTOMERS, "customer", options)
    names, (opens, closes) = sites.column(lambda sheet: sheet.texts("customer")), sites.windows()
    demand, service = sites.amounts("demand", 1), sites.amounts("service", options.service, "--service")
    distance, time = map(rounded_up, sites.matrices())
    usual = max(0, math.floor((opens - time[0, 1:]).min())), math.ceil((closes + service + time[1:, 0]).max())
    hours = (stated := sites.hours()) or usual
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
        "customers": [dict(zip(("name", "demand", "service", "window"), row, strict=True)) for row in rows],
        "coordinates": sites.coordinates(),
        "distance": distance.tolist(),
        "travel_time": time.tolist(),
    }


IMPORTER = Importer([CUSTOMERS], Options, assemble, NODE_PLAN, plain_routes)
