"""A TDVRPTW instance, its settings, and the two put together."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats, Ints
from stochroute.instances.geometry import euclidean
from stochroute.instances.provenance import Provenance
from stochroute.instances.read_only import ReadOnly
from stochroute.instances.schema import Schema
from stochroute.instances.tdvrptw.speeds import STEADY, SpeedProfile, fastest_of, profile_from

DEPOT = 0
Route = tuple[int, ...]
"""Customers in driving order, without the depot."""
MoveEvaluation = Literal["naive", "tree", "fb", "tree+fb", "all"]


class Plan(NamedTuple):
    routes: tuple[Route, ...]
    departures: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Instance(ReadOnly):
    """The arrays are by node. Node 0 is the depot, and its window is the horizon."""

    problem: ClassVar[str] = "tdvrptw"

    capacity: float
    demand: Floats = field(repr=False)
    service: Floats = field(repr=False)
    windows: Floats = field(repr=False)
    coordinates: Floats | None = field(default=None, repr=False)
    distance: Floats | None = field(default=None, repr=False)
    travel_time: Floats | None = field(default=None, repr=False)
    """At a speed factor of 1. By default, the distance."""
    vehicles: int | None = None
    max_duration: float | None = None
    speed_profile: SpeedProfile | None = None
    names: tuple[str, ...] = field(default=(), repr=False)
    name: str = ""
    source: str = "instance"
    depot_service: float = 0.0
    """The time that a van spends at the depot before it leaves. It is part of the route's duration."""
    imported: Provenance | None = field(default=None, repr=False)
    road_classes: Ints | None = field(default=None, repr=False)
    """By arc: which of the `class_speeds` holds on it. Those then take the place of `speed_profile`."""
    class_speeds: tuple[SpeedProfile, ...] = field(default=(), repr=False)
    objective: Literal["distance", "duration"] | None = None
    """The one that holds unless the settings say otherwise."""

    @property
    def start(self) -> float | None:
        """The time of day at minute 0. An import counts from midnight, and other instances may have any unit."""
        return 0 if self.imported else None

    def label(self, node: int) -> str:
        return f'customer "{self.names[node - 1]}"' if self.names else f"customer {node}"


class Settings(Schema):
    """Speeds, the objective, and how the thesis's methods evaluate a move."""

    speed_profile: str | None = Field(
        default=None, description="TD0 to TD3, 1,0.5,1 or 06:00=1,07:00=0.5. By default the file's, or else TD0."
    )
    objective: Literal["distance", "duration"] = Field(
        default="distance", description="What the routes' sum minimises. By default the file's, or else distance."
    )
    max_duration: float | None = Field(default=None, gt=0, description="Of a route, in place of the file's.")
    rounding: Literal["none", "dimacs", "round"] = Field(
        default="none", description="Of distances and times: dimacs cuts them to one decimal, round makes them whole."
    )
    move_evaluation: MoveEvaluation = Field(default="fb", description="What insertion and exchange keep in memory.")
    segment_length: int = Field(
        default=8, ge=1, le=10**6, description="The most customers that exchange moves at once."
    )
    lexicographic: bool = Field(default=True, description="exchange grows its segments one customer at a time.")


@dataclass(frozen=True, eq=False)
class Conditions:
    """An instance under its settings. Nothing in it is uncertain."""

    instance: Instance
    settings: Settings
    distance: Floats
    time: Floats
    class_speeds: tuple[SpeedProfile, ...]
    road_classes: Ints | None
    """None if there is one class."""
    max_duration: float

    @cached_property
    def speeds(self) -> SpeedProfile:
        """Those of the fastest class at each time, which no van can beat."""
        return fastest_of(self.class_speeds)

    def speeds_on(self, here: int, there: int) -> SpeedProfile:
        return self.class_speeds[0 if self.road_classes is None else self.road_classes[here, there]]

    @property
    def top_speed(self) -> float:
        return max(period.factor for period in self.speeds)

    @property
    def is_euclidean(self) -> bool:
        """Whether all arcs are unrounded straight lines of one class, so that no detour is a shortcut."""
        is_straight = self.instance.distance is None and self.instance.travel_time is None
        return is_straight and self.settings.rounding == "none" and self.road_classes is None

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> "Conditions":
        listed = euclidean(np.asarray(instance.coordinates)) if instance.distance is None else instance.distance
        distance = _rounded(listed, settings.rounding)
        time = distance if instance.travel_time is None else _rounded(instance.travel_time, settings.rounding)
        speeds = instance.class_speeds or (instance.speed_profile or STEADY,)
        if settings.speed_profile is not None:
            speeds = (profile_from(settings.speed_profile, tuple(instance.windows[DEPOT])),)
        classes = instance.road_classes if len(speeds) > 1 else None
        longest = settings.max_duration or instance.max_duration or math.inf
        return cls(instance, settings, distance, time, speeds, classes, longest)


def _rounded(matrix: Floats, rounding: str) -> Floats:
    if rounding == "dimacs":
        return np.floor(10 * matrix + 1e-9) / 10
    return np.floor(matrix + 0.5) if rounding == "round" else matrix
