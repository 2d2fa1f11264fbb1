"""A two-stage program as arrays: one scenario's model, and the numbers in which scenarios differ from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.instances.read_only import ReadOnly
from stochroute.instances.risk import RiskSettings
from stochroute.solution import Sense

FIELDS = ("costs", "offset", "lower", "upper", "row_lower", "row_upper", "coefficients")
"""The arrays of a core whose entries may be random."""

Plan = tuple[float, ...]
"""The values of the first-stage variables."""


@dataclass(frozen=True, eq=False)
class Core(ReadOnly):
    """Optimise `offset` + `costs` · x within the bounds on x and on each row.

    The first `first_stage` columns are decided before the scenario is known. Entry k of the matrix lies in `rows[k]`
    and `columns[k]`. The offset is an array of one number.
    """

    sense: Sense
    first_stage: int
    column_names: tuple[str, ...]
    row_names: tuple[str, ...]
    integer: Flags
    rows: Ints
    columns: Ints
    costs: Floats
    offset: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    coefficients: Floats

    @property
    def size(self) -> int:
        return len(self.costs) + len(self.row_lower) + len(self.coefficients)

    @property
    def has_integer_recourse(self) -> bool:
        return bool(self.integer[self.first_stage :].any())

    @property
    def has_binary_first_stage(self) -> bool:
        return bool((self.integer & (self.lower > -1) & (self.upper < 2))[: self.first_stage].all())

    def label(self, name: str, place: int) -> str:
        """Of an entry of the field `name`."""
        if name == "coefficients":
            return f"{name}[{self.row_names[self.rows[place]]}, {self.column_names[self.columns[place]]}]"
        names = self.row_names if name.startswith("row") else self.column_names
        return name if name == "offset" else f"{name}[{names[place]}]"


class Varying(NamedTuple):
    """The random entries of one field. `values` has a row for each scenario."""

    places: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Sample:
    """Scenarios with their probabilities. `given` has the user's own objects, if they were built from such."""

    core: Core
    varying: dict[str, Varying]
    weights: Floats
    given: Sequence[Any] | None = None
    known: dict[Plan, Floats] = field(default_factory=dict, init=False, repr=False)
    """By scenario, the values of plans that have been evaluated."""

    def __len__(self) -> int:
        return len(self.weights)

    def full(self, name: str) -> Floats:
        """All entries of a field, with a row for each scenario."""
        table = np.tile(getattr(self.core, name), (len(self), 1))
        if name in self.varying:
            table[:, self.varying[name].places] = self.varying[name].values
        return table

    def first_stage_costs(self) -> Floats:
        """With a row for each scenario."""
        first = self.core.first_stage
        return (
            self.full("costs")[:, :first]
            if "costs" in self.varying
            else np.tile(self.core.costs[:first], (len(self), 1))
        )

    def take(self, rows: Ints, weights: Floats | None = None) -> "Sample":
        """These scenarios, which are equally likely unless they are given weights."""
        varying = {name: Varying(each.places, each.values[rows]) for name, each in self.varying.items()}
        given = None if self.given is None else [self.given[row] for row in rows.tolist()]
        return Sample(self.core, varying, np.full(len(rows), 1 / len(rows)) if weights is None else weights, given)

    def mean(self) -> "Sample":
        """One scenario, in which each entry has its mean."""
        likely = self.weights > 0
        means = {
            name: Varying(each.places, (self.weights[likely] @ each.values[likely])[None])
            for name, each in self.varying.items()
        }
        return Sample(self.core, means, np.ones(1))

    @cached_property
    def distinct(self) -> tuple["Sample", Ints]:
        """The sample without repeats, and for each of its own scenarios the place there."""
        table = np.hstack([np.zeros((len(self), 1)), *(each.values for each in self.varying.values())])
        _, rows, places = np.unique(table, axis=0, return_index=True, return_inverse=True)
        return self.take(rows, np.bincount(places.ravel(), self.weights).astype(float)), places.ravel()

    @cached_property
    def minimised(self) -> "Sample":
        """The same problem as a minimisation."""
        if self.core.sense == "min":
            return self
        core = replace(self.core, sense="min", costs=-self.core.costs, offset=-self.core.offset)
        varying = {
            name: Varying(each.places, -each.values) if name in ("costs", "offset") else each
            for name, each in self.varying.items()
        }
        return Sample(core, varying, self.weights)

    @cached_property
    def is_first_stage_row(self) -> Flags:
        """By row: whether it has first-stage variables alone, and is the same in all scenarios."""
        core = self.core
        flags = np.ones(len(core.row_names), dtype=bool)
        flags[core.rows[core.columns >= core.first_stage]] = False
        for name, each in self.varying.items():
            if name == "coefficients" or name.startswith("row"):
                flags[core.rows[each.places] if name == "coefficients" else each.places] = False
        return flags

    def labelled(self) -> list[dict[str, float]]:
        """Each scenario's random entries, by name."""
        labels = [self.core.label(name, place) for name, each in self.varying.items() for place in each.places]
        table = np.hstack([np.zeros((len(self), 0)), *(each.values for each in self.varying.values())])
        return [dict(zip(labels, row, strict=True)) for row in table.tolist()]


class Factor(NamedTuple):
    """Entries that are drawn together, and independently of all others.

    `entries` are pairs of a field and a place in it, and `table` has a column for each. If the factor is discrete, its
    rows are the outcomes. Otherwise an entry is row 0 plus row 1 times one standard normal or uniform number.
    """

    entries: tuple[tuple[str, int], ...]
    distribution: Literal["discrete", "normal", "uniform"]
    table: Floats
    probabilities: Floats


@dataclass(frozen=True, eq=False)
class Instance:
    """A program from SMPS files, or from a JSON file."""

    problem: ClassVar[str] = "twostage"
    imported: ClassVar[None] = None

    core: Core = field(repr=False)
    factors: tuple[Factor, ...] = field(repr=False)
    name: str = ""
    source: str = "instance"

    @property
    def scenario_count(self) -> float:
        """Infinite if an entry has a continuous distribution."""
        return math.prod(
            float(len(each.table)) if each.distribution == "discrete" else math.inf for each in self.factors
        )


class Settings(RiskSettings):
    """What is optimised."""
