"""Quantiles and the conditional value at risk (CVaR) of an evaluation's scenarios."""

import numpy as np

from stochroute.arrays import Floats
from stochroute.records import Evaluation
from stochroute.solution import SIGN


def _ascending(evaluation: Evaluation, sign: int) -> tuple[Floats, Floats]:
    """The signed values, and the probability up to and including each."""
    values = sign * np.array(evaluation.values, dtype=float)
    weights = np.ones(len(values)) if evaluation.weights is None else np.array(evaluation.weights)
    order = np.argsort(values, kind="stable")
    order = order[weights[order] > 0]
    return values[order], np.cumsum(weights[order]) / weights.sum()


def quantile(evaluation: Evaluation, level: float) -> float:
    values, reached = _ascending(evaluation, 1)
    return float(values[min(int(np.searchsorted(reached, level - 1e-12)), len(values) - 1)])


def cvar(evaluation: Evaluation, level: float) -> float:
    """The scenario that straddles the level counts with its part beyond it."""
    sign = SIGN[evaluation.sense]
    losses, reached = _ascending(evaluation, sign)
    beyond = np.diff(np.maximum(np.append(0.0, reached), level))
    return sign * float(beyond @ losses / beyond.sum())
