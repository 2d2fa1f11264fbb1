"""A mix of mean and CVaR as an ordinary expectation, by Rockafellar and Uryasev's two further variables."""

from dataclasses import replace

import numpy as np

from stochroute.instances.risk import Risk
from stochroute.instances.twostage.data import Sample, Varying


def with_risk(sample: Sample, risk: Risk) -> Sample:
    """For a sample that minimises. The threshold is the last first-stage column, and the excess the very last one.

    A new last row says that excess + threshold − costs · x ≥ offset.
    """
    core = sample.core
    first = core.first_stage
    row = len(core.row_names)
    is_costly = core.costs != 0
    if random_costs := sample.varying.get("costs"):
        is_costly[random_costs.places] = True
    costly = np.flatnonzero(is_costly)

    def widened(values: np.ndarray, threshold: object, excess: object) -> np.ndarray:
        return np.concatenate([values[:first], np.array([threshold]), values[first:], np.array([excess])])

    def moved(columns: np.ndarray) -> np.ndarray:
        return columns + (columns >= first)

    varying = {
        name: Varying(moved(each.places), each.values) if name in ("costs", "lower", "upper") else each
        for name, each in sample.varying.items()
    }
    if random_costs:
        places = len(core.coefficients) + np.searchsorted(costly, random_costs.places)
        _extend(varying, "coefficients", Varying(places, -random_costs.values))
    if "offset" in varying:
        _extend(varying, "row_lower", Varying(np.array([row]), varying["offset"].values))
    for name in varying.keys() & {"costs", "offset"}:
        varying[name] = Varying(varying[name].places, (1 - risk.weight) * varying[name].values)
    names = core.column_names
    averse = replace(
        core,
        first_stage=first + 1,
        column_names=(*names[:first], "value_at_risk", *names[first:], "excess"),
        row_names=(*core.row_names, "count_excess"),
        integer=widened(core.integer, False, False),
        costs=widened((1 - risk.weight) * core.costs, risk.weight, risk.tail_weight),
        offset=(1 - risk.weight) * core.offset,
        lower=widened(core.lower, -np.inf, 0.0),
        upper=widened(core.upper, np.inf, np.inf),
        row_lower=np.append(core.row_lower, core.offset),
        row_upper=np.append(core.row_upper, np.inf),
        rows=np.append(core.rows, np.full(len(costly) + 2, row)),
        columns=np.concatenate([moved(core.columns), moved(costly), [first, len(core.costs) + 1]]),
        coefficients=np.concatenate([core.coefficients, -core.costs[costly], [1.0, 1.0]]),
    )
    return Sample(averse, varying, sample.weights)


def _extend(varying: dict[str, Varying], name: str, more: Varying) -> None:
    if name in varying:
        more = Varying(np.append(varying[name].places, more.places), np.hstack([varying[name].values, more.values]))
    varying[name] = more
