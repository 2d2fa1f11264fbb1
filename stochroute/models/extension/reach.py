"""Whether an extended problem is still a two-stage problem, whose value is an expectation over scenarios."""

import math
from collections.abc import Sequence
from enum import Enum

from stochroute.arrays import Floats
from stochroute.models.extension.changes import Changes


class Reach(Enum):
    """How far an extension reaches, which decides how a plan is evaluated."""

    FIRST_STAGE = "by the compiled evaluator, and a small model of the first stage"
    EACH_SCENARIO = "by a model of each scenario"
    WHOLE_SAMPLE = "only by the model of a whole sample"


def reach_of(whole: Changes, singles: Sequence[Changes], weights: Floats, looks_at_scenarios: bool) -> Reach:
    """From the changes to a sample's model, and to that of each of its scenarios.

    In an expectation, the sample's new costs are the weighted sum of its scenarios', and no first-stage rule depends
    on the scenarios. A function that `looks_at_scenarios` may do in another scenario what it did in none of these.
    """
    charges = [_total_charge(each) for each in singles]
    is_weighted = math.isclose(_total_charge(whole), float(weights @ charges), rel_tol=1e-9, abs_tol=1e-12)
    has_same_rules = all(each.first_stage == whole.first_stage for each in singles)
    if whole.ties_scenarios or not is_weighted or not has_same_rules:
        return Reach.WHOLE_SAMPLE
    return Reach.EACH_SCENARIO if looks_at_scenarios or whole.reaches_recourse else Reach.FIRST_STAGE


def _total_charge(changes: Changes) -> float:
    surcharge = changes.surcharge
    return surcharge.constant + sum(abs(coefficient) for _, coefficient in surcharge.terms.values())
