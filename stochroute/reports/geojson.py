"""Routes as GeoJSON (RFC 7946), for a map or a GIS."""

from itertools import groupby
from typing import Any

from stochroute.records import Record
from stochroute.reports.plan_tables import shown_plan
from stochroute.reports.stops import COORDINATES, Row


def as_geojson(record: Record) -> dict[str, Any] | None:
    """A line for each van, and a point for each row of its sheet. None unless the stops have latitudes."""
    sheets = getattr(shown_plan(record), "van_sheets", None) or ()
    placed = [stop for stop in sheets if stop.get("latitude") is not None]
    features = []
    for van, own in groupby(placed, lambda stop: stop["van"]):
        stops = list(own)
        if len(stops) > 1:
            features.append(_feature("LineString", [_position(stop) for stop in stops], {"van": van}))
        features += [_feature("Point", _position(stop), stop) for stop in stops]
    return {"type": "FeatureCollection", "features": features} if features else None


def _position(stop: Row) -> list[float]:
    return [stop["longitude"], stop["latitude"]]


def _feature(shape: str, coordinates: list[Any], facts: Row) -> dict[str, Any]:
    properties = {name: value for name, value in facts.items() if name not in COORDINATES}
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}
