"""The bounds, integrality and rows of the first stage."""

import numpy as np

from stochroute.arrays import Flags, Floats
from stochroute.instances.twostage.data import Plan, Sample

TOLERANCE = 1e-6
_MOST_NAMED = 10


def violations(sample: Sample, plan: Plan) -> list[str]:
    core = sample.core
    values = np.array(plan)
    first = slice(core.first_stage)
    own = sample.is_first_stage_row[core.rows]
    terms = core.coefficients[own] * values[core.columns[own]]
    totals = np.bincount(core.rows[own], terms, len(core.row_names)).astype(float)
    sizes = np.bincount(core.rows[own], np.abs(terms), len(core.row_names)).astype(float)
    found = [
        f"{core.column_names[at]} is {values[at]:.9g}, but {_limits(core.lower[at], core.upper[at])}"
        for at in np.flatnonzero(_is_outside(values, core.lower[first], core.upper[first], np.abs(values)))
    ]
    found += [
        f"{core.column_names[at]} is {values[at]:.9g}, but must be whole"
        for at in np.flatnonzero(core.integer[first] & (np.abs(values - values.round()) > TOLERANCE))
    ]
    is_broken = sample.is_first_stage_row & _is_outside(totals, core.row_lower, core.row_upper, sizes)
    found += [
        f"the row {core.row_names[at]} is {totals[at]:.9g}, but {_limits(core.row_lower[at], core.row_upper[at])}"
        for at in np.flatnonzero(is_broken)
    ]
    return found if len(found) <= _MOST_NAMED else [*found[:_MOST_NAMED], f"and {len(found) - _MOST_NAMED:,} more"]


def _is_outside(values: Floats, lower: Floats, upper: Floats, sizes: Floats) -> Flags:
    """A sum of large terms carries their rounding."""
    slack = TOLERANCE + 1e-9 * sizes
    return (values < lower - slack) | (values > upper + slack)


def _limits(lower: float, upper: float) -> str:
    if lower == upper:
        return f"must be {lower:.9g}"
    if np.isinf(lower) or np.isinf(upper):
        return f"must be at most {upper:.9g}" if np.isinf(lower) else f"must be at least {lower:.9g}"
    return f"must lie between {lower:.9g} and {upper:.9g}"
