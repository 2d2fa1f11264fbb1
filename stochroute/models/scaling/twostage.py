"""A two-stage program in units that suit a solver, whose tolerances are absolute. Ordinary numbers stay as they are.

Each row, each continuous variable and the cost get a power of two, which changes no digit. These bring the
logarithms of all numbers as near to 0 as they can, by least squares.
"""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from stochroute.arrays import Floats
from stochroute.instances.twostage.data import FIELDS, Plan, Sample, Varying

_ORDINARY = (1e-4, 1e7)
_NOISE = 1e-13  # a smaller number has no say
_OUTLIER = 7  # powers of two; a number that stays further off, such as a bound that means "none", has less say
_ROUNDS = 3


class Scaled(NamedTuple):
    """The user's variables are `columns` times those of `sample`, and the user's cost is `cost_unit` times its cost."""

    sample: Sample
    columns: Floats
    cost_unit: float

    def plan_for_solver(self, plan: Plan) -> Plan:
        return tuple((plan / self.columns[: len(plan)]).tolist())

    def plan_for_user(self, plan: Plan) -> Plan:
        return tuple((plan * self.columns[: len(plan)]).tolist())


_known: WeakKeyDictionary[Sample, Scaled] = WeakKeyDictionary()
"""A scaled sample is kept with the values of the plans that were evaluated on it."""


def in_safe_units(sample: Sample) -> Scaled:
    if sample in _known:
        return _known[sample]
    sizes = {name: _sizes(sample, name) for name in FIELDS if name != "offset"}
    if _is_ordinary(sizes):
        return Scaled(sample, np.ones(len(sample.core.costs)), 1.0)
    _known[sample] = _scaled(sample, *_factors(sample, sizes))
    return _known[sample]


def _sizes(sample: Sample, name: str) -> Floats:
    """Of a field's entries: for a random one the largest. It is 0 for one that is infinite, or mere noise."""

    def finite(values: Floats) -> Floats:
        return np.where(np.isfinite(values), np.abs(values), 0.0)

    sizes = finite(getattr(sample.core, name))
    if name in sample.varying:
        sizes[sample.varying[name].places] = finite(sample.varying[name].values).max(axis=0)
    return np.where(sizes > _NOISE, sizes, 0.0)


def _is_ordinary(sizes: dict[str, Floats]) -> bool:
    """Every cost and coefficient counts, but only the typical limit."""
    limits = np.concatenate([sizes[name] for name in ("lower", "upper", "row_lower", "row_upper")])
    typical = [np.median(limits[limits > 0])] if limits.any() else []
    numbers = np.concatenate([sizes["costs"], sizes["coefficients"], typical])
    return bool(((numbers == 0) | ((numbers >= _ORDINARY[0]) & (numbers <= _ORDINARY[1]))).all())


def _factors(sample: Sample, sizes: dict[str, Floats]) -> tuple[Floats, Floats, float]:
    """For the rows, the columns and the cost. The unknowns are their exponents, and each number gives one equation."""
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    core = sample.core
    count = len(core.row_names)
    unknowns = count + len(core.costs) + 1
    each = sparse.eye_array(unknowns, format="csr")
    rows = each[:count]
    columns = (sparse.diags_array(1.0 * ~core.integer) @ each[count:-1]).tocsr()
    effects = {
        "coefficients": rows[core.rows] + columns[core.columns],
        "costs": columns + each[np.full(len(core.costs), unknowns - 1)],
        **dict.fromkeys(("lower", "upper"), -columns),
        **dict.fromkeys(("row_lower", "row_upper"), rows),
    }
    numbers = np.concatenate([sizes[name] for name in effects])
    equations = sparse.vstack(list(effects.values()), format="csr")[np.flatnonzero(numbers)]
    wanted = -np.log2(numbers[numbers > 0])
    weights = np.ones(len(wanted))
    for _ in range(_ROUNDS):
        exponents = lsqr(sparse.diags_array(weights) @ equations, weights * wanted, atol=1e-6, btol=1e-6)[0]
        weights = np.sqrt(_OUTLIER / np.maximum(np.abs(equations @ exponents - wanted), _OUTLIER))
    factors = 2.0 ** exponents.round()
    return factors[:count], factors[count:-1], float(factors[-1])


def _scaled(sample: Sample, rows: Floats, columns: Floats, cost: float) -> Scaled:
    core = sample.core
    factors = {
        "coefficients": rows[core.rows] * columns[core.columns],
        "costs": cost * columns,
        "offset": np.array([cost]),
        **dict.fromkeys(("lower", "upper"), 1 / columns),
        **dict.fromkeys(("row_lower", "row_upper"), rows),
    }
    arrays = {name: getattr(core, name) * factors[name] for name in FIELDS}
    varying = {
        name: Varying(places, values * factors[name][places]) for name, (places, values) in sample.varying.items()
    }
    return Scaled(Sample(replace(core, **arrays), varying, sample.weights), columns, 1 / cost)
