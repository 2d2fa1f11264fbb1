"""STSM, where the worst scenarios are those that earn least."""

from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.evaluation.stsm.checker import scenarios_of
from stochroute.evaluation.stsm.objective import evaluate_plan
from stochroute.instances.risk import Risk
from stochroute.instances.stsm.data import Design, Sample
from stochroute.models.formulations.mip import Formulation
from stochroute.models.formulations.stsm.formulation import blocks_of, formulation
from stochroute.models.risk.cvar import risk_averse
from stochroute.models.scaling.stsm import within_reach


def averse_formulation(sample: Sample, risk: Risk) -> Formulation[Design]:
    count = len(sample.sequences)
    return risk_averse(
        formulation(sample),
        risk,
        in_model=partial(_revenues, sample),
        evaluated=lambda design: evaluate_plan(sample, design)["objective"],
        weights=np.full(count, 1 / count),
    )


def _revenues(sample: Sample, model: pyo.ConcreteModel) -> tuple[list[Any], list[float]]:
    """A scenario earns what the blocks accept through which it passes."""
    earned = (sample.instance.revenue * within_reach(sample.instance)).tolist()
    by_orders = {}
    for block in model.after.values():
        accepted = block.accepted.items() if sample.settings.anticipative else [(block.orders[-1], block.accepted)]
        by_orders[block.orders] = sum(earned[customer] * variable for customer, variable in accepted)
    chances = scenarios_of(sample)
    return [sum(by_orders[orders] for orders in blocks_of(sample, each)) for each in chances], list(chances.values())
