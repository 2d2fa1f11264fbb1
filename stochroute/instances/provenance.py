"""What an import knew that the problem's data does not show. Reports and backtests use it."""

from typing import Annotated

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats
from stochroute.instances.geometry import EARTH_RADIUS
from stochroute.instances.schema import Schema

Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]


class Provenance(Schema):
    """The field `imported` of an instance. It is no part of the instance's hash."""

    assumed: tuple[str, ...] = ()
    origin: tuple[Longitude, Latitude] | None = None
    """Where the tables had latitudes: the point from which `coordinates` count kilometres east and north."""
    depot_is_placed: bool = True
    """False if travel comes from a matrix or roads, and the depot alone has no coordinates."""
    options: dict[str, str | bool | int | float] = {}
    columns: dict[str, str] = {}
    """With `options`, what the import was told, so that a later table can be read in the same way."""
    places: tuple[str, ...] = ()
    """The name of each row of the matrices, where orders name their place."""
    depot_name: str = ""
    units: dict[str, str] = {}
    """Of the `load` and the `objective`, where the table's headings state them."""


def to_kilometres(degrees: Floats, origin: Floats) -> Floats:
    """From longitudes and latitudes."""
    return np.radians(degrees - origin) * _kilometres_a_radian(origin)


def to_degrees(kilometres: Floats, origin: Floats) -> Floats:
    """The reverse of `to_kilometres`."""
    return origin + np.degrees(kilometres / _kilometres_a_radian(origin))


def _kilometres_a_radian(origin: Floats) -> Floats:
    return EARTH_RADIUS * np.array([np.cos(np.radians(origin[1])), 1])
