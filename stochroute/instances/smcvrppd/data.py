"""An SMCVRPPD instance, its settings, and its samples."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from stochroute.arrays import Flags, Floats
from stochroute.instances.provenance import Provenance
from stochroute.instances.read_only import ReadOnly
from stochroute.instances.sampling import Draw
from stochroute.instances.schema import Schema

Route = tuple[int, ...]
"""A depot's node, and then the nodes of its stops in driving order."""
Routes = tuple[Route, ...]


class Request(NamedTuple):
    pickup: int
    delivery: int
    probability: float
    name: str = ""


class Scenario(NamedTuple):
    """One day's demand."""

    requests: tuple[int, ...]
    """The indices of those that come."""


@dataclass(frozen=True, eq=False)
class Instance(ReadOnly):
    """A node is a depot, one end of one request, or unused. Each depot has one vehicle."""

    problem: ClassVar[str] = "smcvrppd"

    distance: Floats = field(repr=False)
    depots: tuple[int, ...]
    capacity: int
    requests: tuple[Request, ...] = field(repr=False)
    coordinates: Floats | None = field(default=None, repr=False)
    name: str = ""
    source: str = "instance"
    depot_names: tuple[str, ...] = field(default=(), repr=False)
    """In the order of `depots`, if they have any."""
    scenarios: tuple[Scenario, ...] = field(default=(), repr=False)
    """If there are any, they are equally likely, and take the place of the requests' probabilities."""
    imported: Provenance | None = field(default=None, repr=False)

    @cached_property
    def request_at(self) -> dict[int, int]:
        """By node."""
        return {node: index for index, each in enumerate(self.requests) for node in (each.pickup, each.delivery)}

    @cached_property
    def probability(self) -> Floats:
        return np.array([request.probability for request in self.requests], dtype=float)

    def label(self, request: int) -> str:
        name = self.requests[request].name
        return f'request "{name}"' if name else f"request {request}"


class Settings(Schema):
    """The choice of evaluator."""

    evaluator: Literal["auto", "enumeration", "sampling"] = Field(
        default="auto", description="How a plan's expected cost is found. auto is exact and fast."
    )


@dataclass(frozen=True, eq=False)
class Sample:
    """Equally likely scenarios, or with nothing `present` the true distribution."""

    instance: Instance
    present: Flags | None = None
    """By scenario and request."""


def draw_sample(instance: Instance, draw: Draw) -> Sample:
    return Sample(instance, np.ascontiguousarray(draw.uniforms(len(instance.requests)) < instance.probability))


def sample_of(instance: Instance, scenarios: Sequence[Scenario]) -> Sample:
    present = np.zeros((len(scenarios), len(instance.requests)), dtype=bool)
    for row, (requests,) in zip(present, scenarios, strict=True):
        row[list(requests)] = True
    return Sample(instance, present)


def all_scenarios(sample: Sample) -> tuple[tuple[Scenario, ...], Floats]:
    """With their probabilities. The true distribution has one for each set of requests that can come."""
    chance = sample.instance.probability
    if sample.present is None:
        present = np.array(list(product(*([False] * (each < 1) + [True] * (each > 0) for each in chance.tolist()))))
        weights = np.where(present, chance, 1 - chance).prod(axis=1)
    else:
        present = sample.present
        weights = np.full(len(present), 1 / len(present))
    return tuple(Scenario(tuple(np.flatnonzero(row).tolist())) for row in present), weights
