"""Means, gaps and their intervals. Student's t throughout, with M − 1 in each variance."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stochroute.records import Estimate, Gap, Replication, Saving
from stochroute.solution import SIGN, Sense


def _student(probability: float, freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, probability))


def estimate(observations: ArrayLike, confidence: float) -> Estimate:
    """From independent observations of the same mean. A single one is an exact value."""
    values = np.asarray(observations, dtype=float)
    count = len(values)
    if np.ptp(values) == 0:
        mean = float(values[0])
        return Estimate(mean=mean, stderr=0.0, lower=mean, upper=mean, observations=count)
    mean = float(values.mean())
    stderr = float(values.std(ddof=1) / math.sqrt(count))
    half = _student((1 + confidence) / 2, count - 1) * stderr
    return Estimate(mean=mean, stderr=stderr, lower=mean - half, upper=mean + half, observations=count)


def saving(differences: ArrayLike, baseline: float, confidence: float) -> Saving:
    return Saving(**estimate(differences, confidence).model_dump(), baseline=baseline)


def optimum_estimates(replications: Sequence[Replication]) -> tuple[list[float], bool]:
    """Each replication's word on its sample's optimum, and whether all of them are proven bounds.

    One that failed has no word. Which samples fail may depend on their scenarios, so the others then prove nothing.
    """
    bounds = [each.bound for each in replications if each.bound is not None]
    if len(bounds) == len(replications):
        return bounds, True
    return [each.objective for each in replications if each.objective is not None], False


def independent_gap(value: Estimate, bound: Estimate, sense: Sense, confidence: float, certified: bool) -> Gap:
    """Kleywegt, Shapiro and Homem-de-Mello's estimator: the plan's value less the mean of the bounds.

    The two errors add in quadrature, with the fewer degrees of freedom, which errs on the wide side.
    """
    gap = SIGN[sense] * (value.mean - bound.mean)
    freedom = min((part.observations - 1 for part in (value, bound) if part.stderr), default=1)
    margin = _student(confidence, freedom) * math.hypot(value.stderr, bound.stderr)
    return Gap(
        estimate=gap,
        upper=max(gap, 0) + margin,
        confidence=confidence,
        estimator="independent",
        certified=certified,
    )


def paired_differences(replications: Sequence[Replication], sense: Sense) -> list[float]:
    """By how much the chosen plan is worse than each replication's bound, on that replication's scenarios."""
    optima, _ = optimum_estimates(replications)
    values = [each.chosen_plan_value or 0.0 for each in replications if not each.error]
    return [max(0.0, SIGN[sense] * (ours - best)) for ours, best in zip(values, optima, strict=True)]


def paired_gap(replications: Sequence[Replication], sense: Sense, confidence: float) -> Gap | None:
    """Mak, Morton and Wood's estimator: in each batch the plan and the bound meet the same scenarios."""
    if sum(not each.error for each in replications) < 2:
        return None
    _, proven = optimum_estimates(replications)
    mean = estimate(paired_differences(replications, sense), confidence)
    upper = mean.mean + _student(confidence, mean.observations - 1) * mean.stderr
    return Gap(estimate=mean.mean, upper=upper, confidence=confidence, estimator="paired", certified=proven)
