"""The programs that a sample gives: its first stage, one second stage, and the extensive form."""

import numpy as np

from stochroute.arrays import Flags, Floats, Ints
from stochroute.instances.twostage.data import Sample
from stochroute.models.solvers.program import Program


def _by_rows(rows: Ints, columns: Ints, coefficients: Floats, count: int) -> dict[str, np.ndarray]:
    order = np.flatnonzero(coefficients)
    order = order[np.argsort(rows[order], kind="stable")]
    starts = np.append(0, np.cumsum(np.bincount(rows[order], minlength=count)))
    return {"row_starts": starts, "columns": columns[order], "coefficients": coefficients[order]}


def part_of(sample: Sample, is_kept: Flags, columns: int) -> Program:
    """The core with some of its rows, which use only its first so many columns."""
    core = sample.core
    own = is_kept[core.rows]
    rows = (np.cumsum(is_kept) - 1)[core.rows[own]]
    return Program(
        costs=core.costs[:columns],
        offset=float(core.offset[0]),
        lower=core.lower[:columns],
        upper=core.upper[:columns],
        integer=core.integer[:columns],
        row_lower=core.row_lower[is_kept],
        row_upper=core.row_upper[is_kept],
        **_by_rows(rows, core.columns[own], core.coefficients[own], int(is_kept.sum())),
    )


def extensive_form(sample: Sample) -> Program:
    """The deterministic equivalent. All scenarios share the first-stage columns, which is non-anticipativity.

    Those columns come first, and then each scenario's own. The rows are in the same order.
    """
    core = sample.core
    first = core.first_stage
    is_shared = sample.is_first_stage_row
    own_columns = len(core.costs) - first
    own_rows = int((~is_shared).sum())
    scenario = np.arange(len(sample))[:, None]

    def by_column(name: str) -> Floats:
        return np.append(getattr(core, name)[:first], sample.full(name)[:, first:])

    def by_row(name: str) -> Floats:
        return np.append(getattr(core, name)[is_shared], sample.full(name)[:, ~is_shared])

    shared = is_shared[core.rows]
    shared_rows = (np.cumsum(is_shared) - 1)[core.rows[shared]]
    rows = int(is_shared.sum()) + own_rows * scenario + (np.cumsum(~is_shared) - 1)[core.rows[~shared]]
    columns = core.columns[~shared] + own_columns * scenario * (core.columns[~shared] >= first)
    costs = sample.weights[:, None] * sample.full("costs")
    row_lower = by_row("row_lower")
    return Program(
        costs=np.append(costs[:, :first].sum(axis=0), costs[:, first:]),
        offset=float(sample.weights @ sample.full("offset")[:, 0]),
        lower=by_column("lower"),
        upper=by_column("upper"),
        integer=np.append(core.integer[:first], np.tile(core.integer[first:], len(sample))),
        row_lower=row_lower,
        row_upper=by_row("row_upper"),
        **_by_rows(
            np.append(shared_rows, rows),
            np.append(core.columns[shared], columns),
            np.append(core.coefficients[shared], sample.full("coefficients")[:, ~shared]),
            len(row_lower),
        ),
    )
