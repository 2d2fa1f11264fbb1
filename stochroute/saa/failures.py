"""Plans that have no value, because some scenarios are infeasible or unbounded under them.

A problem that allows this gives NaN as the objective of such a scenario, and marks it in one of two further parts.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from stochroute.records import RecourseFailures
from stochroute.solution import SIGN, Sense

INFEASIBLE = "infeasible_scenarios"
UNBOUNDED = "unbounded_scenarios"
_BEYOND_ANY_VALUE = 1e300


class NoValue(Exception):
    """Ends a study whose plan has failed. Its arguments are the plan, and the failures that were seen."""


def failures_in(observations: Mapping[str, Any], scenarios: int) -> RecourseFailures | None:
    """From a plan's parts on so many scenarios, or with 0 on the true distribution."""
    infeasible, unbounded = (float(np.mean(observations.get(name, 0))) for name in (INFEASIBLE, UNBOUNDED))
    if not (infeasible or unbounded) or not math.isnan(np.mean(observations["objective"])):
        return None
    return RecourseFailures(scenarios=scenarios, infeasible=infeasible, unbounded=unbounded)


def rank_of(observations: Mapping[str, Any], sense: Sense) -> float:
    """The plan's mean value. A plan that can be infeasible ranks behind all others, the further the more often."""
    failures = failures_in(observations, 0)
    if failures is None:
        return float(np.mean(observations["objective"]))
    return SIGN[sense] * _BEYOND_ANY_VALUE * (failures.infeasible or -1)
