"""How far a mean may be off because the rates of its distribution are known only from a short history.

Scenarios cannot show that error, however many there are: they all come from the same history. It is estimated by the
delta method. A count whose rate comes from w periods varies by 1 + 1/w times that rate, of which 1/w is the rate's own
variance. So of the variance that the counts explain linearly, the share 1 / (w + 1) is the variance of the true mean.
"""

import math
from statistics import NormalDist
from typing import NamedTuple, TypeVar

import numpy as np

from stochroute.arrays import Floats
from stochroute.records import Estimate

Widened = TypeVar("Widened", bound=Estimate)


class History(NamedTuple):
    """`counts` has a row for each scenario. Its columns are nearly independent, and their rates come from `periods`."""

    counts: Floats
    periods: float


def history_error(values: Floats, history: History | None) -> float:
    """The standard error that the history leaves in the mean of these values, which are by scenario."""
    if history is None or np.ptp(values) == 0:
        return 0.0
    counts = history.counts[:, np.ptp(history.counts, axis=0) > 0]
    by_chance = counts.shape[1] / (len(values) - 1)
    by_each = float(np.sum(_correlations(values, counts) ** 2)) - by_chance
    totals = counts.sum(axis=1, keepdims=True)
    by_total = float(_correlations(values, totals)[0] ** 2) if np.ptp(totals) else 0.0  # steadier, on few scenarios
    explained = min(max(by_each, by_total), 1.0)
    return math.sqrt(explained * float(values.var(ddof=1)) / (history.periods + 1))


def _correlations(values: Floats, columns: Floats) -> Floats:
    standard = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    return (values - values.mean()) @ standard / (len(values) * values.std())


def widened(estimate: Widened, error: float, confidence: float) -> Widened:
    """With an independent, normal error added to each end of its interval."""
    if error == 0:
        return estimate
    margin = NormalDist().inv_cdf((1 + confidence) / 2) * error
    lower = estimate.mean - math.hypot(estimate.mean - estimate.lower, margin)
    upper = estimate.mean + math.hypot(estimate.upper - estimate.mean, margin)
    return estimate.model_copy(update={"stderr": math.hypot(estimate.stderr, error), "lower": lower, "upper": upper})
