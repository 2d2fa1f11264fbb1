"""An SMCVRPPD instance from tables of requests and depots, and routes from a table of stops."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from stochroute.errors import InputError
from stochroute.instances.schema import Schema
from stochroute.instances.sheets.dossier import Dossier, Importer
from stochroute.instances.sheets.headers import PERCENT, Layout
from stochroute.instances.sheets.plans import NODE_PLAN, plain_routes
from stochroute.instances.sheets.sheet import Sheet
from stochroute.instances.sheets.sites import PLACE_FIELDS, PROBABILITY, SiteOptions, Sites, rounded_up

_ENDS = {"pickup": ("pickup", "origin", "from"), "delivery": ("delivery", "dropoff", "destination", "to")}


def _fields_of(end: str) -> dict[str, str]:
    """`Pickup latitude`, `lat from` and their like. The end's name alone is its location."""
    fields = {}
    for field, names in PLACE_FIELDS.items():
        both = [f"{word} {name},{name} {word}" for word in _ENDS[end] for name in names.split(",")]
        fields[f"{end}_{field}"] = ",".join([*both, *(_ENDS[end] if field == "location" else ())])
    return fields


REQUESTS = Layout(
    "requests",
    {
        "request": "request, request id, name, customer, order, id",
        "probability": PROBABILITY,
        **_fields_of("pickup"),
        **_fields_of("delivery"),
    },
    ("probability",),
)
DEPOTS = Layout("depots", {"depot": "depot, depot id, depot name, warehouse, hub", **PLACE_FIELDS}, ("depot",))


class Options(Schema):
    """Pickups and deliveries, from a table of requests and a table of depots."""

    capacity: int | None = Field(default=None, ge=0, description="Loads on board. By default there is no limit.")


def assemble(dossier: Dossier, options: Options) -> dict[str, Any]:
    requests, depots = dossier.all(REQUESTS), dossier.all(DEPOTS)
    if not depots:
        raise InputError("none of the files holds depots, a table with a column named depot")
    first, others = (depots[0].take([(at == 0) == wanted for at in range(len(depots[0]))]) for wanted in (True, False))
    ends = [_seen_from(sheet, end) for end in _ENDS for sheet in requests]
    minutes_as_cost = SiteOptions(speed=60)
    sites = Sites(dossier, first, list(filter(len, [others, *depots[1:], *ends])), "depot", minutes_as_cost)
    distance = sites.matrices()[0]
    chances = [
        chance for sheet in requests for chance in sheet.numbers("probability", PERCENT, (0, 1)).round(12).tolist()
    ]
    names = [
        name for sheet in requests for name in (sheet.cells("request") if "request" in sheet else [""] * len(sheet))
    ]
    fleet, count = sum(map(len, depots)), len(chances)
    if options.capacity is None:
        dossier.assume("that a van can carry everything", "--capacity")
    dossier.say(f"{fleet} depot(s) with a van each, and {count} requests, of which {sum(chances):.1f} come on average.")
    return {
        "depots": list(range(fleet)),
        "capacity": count if options.capacity is None else options.capacity,
        "requests": [
            {"name": str(name), "pickup": fleet + at, "delivery": fleet + count + at, "probability": chance}
            for at, (name, chance) in enumerate(zip(names, chances, strict=True))
        ],
        "coordinates": sites.coordinates(),
        "distance": rounded_up(distance).tolist(),
    }


def _seen_from(sheet: Sheet, end: str) -> Sheet:
    """The table of requests as one of pickups, or of deliveries."""
    columns = {field: sheet.columns[f"{end}_{field}"] for field in PLACE_FIELDS if f"{end}_{field}" in sheet}
    if not any(set(place) <= set(columns) for place in (["location"], ["x", "y"], ["latitude", "longitude"])):
        raise InputError(f'{sheet.source}: needs columns for each {end}, such as "{end} x" and "{end} y"; see --column')
    return replace(sheet, columns=columns)


IMPORTER = Importer([REQUESTS, DEPOTS], Options, assemble, NODE_PLAN, plain_routes)
