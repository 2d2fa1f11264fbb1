"""From a core and the random entries that a file names to an instance."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.limits import SAMPLE_NUMBERS, check_count
from stochroute.instances.twostage.data import Core, Factor, Instance

_MOST_OUTCOME_NUMBERS = SAMPLE_NUMBERS // 10


class Entry(NamedTuple):
    """A number of the model: its field, and its row and column where it has them."""

    field: str
    row: int = -1
    column: int = -1


class Assembly:
    """Collects factors. A random coefficient that the core lacks is added to it as a zero."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._cells = {cell: at for at, cell in enumerate(zip(core.rows.tolist(), core.columns.tolist(), strict=True))}
        self._factors: list[Factor] = []
        self._random: dict[Entry, str] = {}

    def _place(self, entry: Entry) -> int:
        if entry.field == "coefficients":
            return self._cells.setdefault((entry.row, entry.column), len(self._cells))
        return max(entry.row, entry.column, 0)

    def in_core(self, entry: Entry) -> float:
        values = getattr(self._core, entry.field)
        place = self._place(entry)
        return float(values[place]) if place < len(values) else 0.0

    @staticmethod
    def check_size(outcomes: int, entries: int, source: str) -> None:
        what = "numbers in its outcomes"
        check_count(outcomes * entries, _MOST_OUTCOME_NUMBERS, what, source, "state independent entries apart")

    def add(
        self,
        entries: list[Entry],
        distribution: Literal["discrete", "normal", "uniform"],
        table: Floats,
        probabilities: Floats,
        source: str,
    ) -> None:
        """Outcomes that cannot happen are left out, and the others' probabilities are made to add up to 1."""
        for entry in entries:
            if entry in self._random:
                raise InputError(f"{source}: this entry already has a distribution, in {self._random[entry]}")
            if entry.field in ("lower", "upper") and entry.column < self._core.first_stage:
                name = self._core.column_names[entry.column]
                raise InputError(f"{source}: {name} is a first-stage variable, so write its random bound as a row")
            self._random[entry] = source
        if distribution == "discrete":
            table = table[probabilities > 0]
            probabilities = probabilities[probabilities > 0]
            probabilities = probabilities / round(float(probabilities.sum()), 12)
        places = tuple((entry.field, self._place(entry)) for entry in entries)
        self._factors.append(Factor(places, distribution, table, probabilities))

    def instance(self, name: str, source: str, recourse_weight: float = 1.0) -> Instance:
        """`recourse_weight` multiplies the costs of the second stage."""
        core = self._core
        cells = np.array(list(self._cells), dtype=np.int64).reshape(-1, 2)
        coefficients = np.append(core.coefficients, np.zeros(len(cells) - len(core.coefficients)))
        scale = np.where(np.arange(len(core.costs)) < core.first_stage, 1.0, recourse_weight)
        core = replace(core, rows=cells[:, 0], columns=cells[:, 1], coefficients=coefficients, costs=core.costs * scale)
        factors = tuple(
            each._replace(table=each.table * [scale[place] if field == "costs" else 1 for field, place in each.entries])
            for each in self._factors
        )
        return Instance(core, factors, name, source)
