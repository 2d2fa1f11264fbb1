"""Rockafellar and Uryasev's linear form of the CVaR, on top of any two-stage model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.instances.risk import Risk
from stochroute.models.formulations.mip import Formulation
from stochroute.solution import SIGN, Plan

_WIDEST_ROW = 1e7  # of the largest cost in a row, in the solver's unit

ScenarioValues = Callable[[pyo.ConcreteModel], tuple[Sequence[Any], Sequence[float]]]
"""Gives each scenario's cost or revenue as an expression, and the scenarios' probabilities."""


def risk_averse(
    usual: Formulation[Plan], risk: Risk, in_model: ScenarioValues, evaluated: Callable[[Plan], Floats], weights: Floats
) -> Formulation[Plan]:
    """`evaluated` gives a plan's value in the scenarios that have these `weights`, outside the model."""
    sign = SIGN[usual.sense]

    def build(budget: Budget) -> pyo.ConcreteModel:
        model = usual.build(budget)
        values, probabilities = in_model(model)
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        cvar = add_cvar(model, [sign * each / usual.cost_unit for each in values], probabilities, risk.level)
        objective.set_value((1 - risk.weight) * objective.expr + risk.weight * sign * usual.cost_unit * cvar)
        return model

    def value(plan: Plan) -> float | None:
        return None if usual.value(plan) is None else sign * risk.of(sign * evaluated(plan), weights)

    return replace(usual, build=build, value=value)


def add_cvar(model: pyo.ConcreteModel, losses: Sequence[Any], probabilities: Sequence[float], level: float) -> Any:
    """Returns an expression whose least value is the CVaR of the losses."""
    model.risk = block = pyo.Block()
    block.threshold = pyo.Var()
    block.excess = pyo.Var(range(len(losses)), within=pyo.NonNegativeReals)

    @block.Constraint(range(len(losses)))
    def count_excess(_: pyo.Block, s: int) -> Any:
        """A scenario's excess is what it loses beyond the threshold."""
        return block.excess[s] >= losses[s] - block.threshold

    rows = (generate_standard_repn(each.body).linear_coefs for each in block.count_excess.values())
    if max(abs(cost) for row in rows for cost in row) > _WIDEST_ROW:
        block.doubt = "the CVaR puts the costs into rows, and they span too wide a range for a solver's tolerances"
    return sum(p * (block.threshold + block.excess[s] / (1 - level)) for s, p in enumerate(probabilities))
