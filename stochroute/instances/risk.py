"""An objective that mixes the mean with the conditional value at risk (CVaR): the mean of the worst scenarios."""

from typing import NamedTuple

import numpy as np
from pydantic import Field, model_validator

from stochroute.arrays import Floats
from stochroute.instances.schema import Schema

USUAL_LEVEL = 0.95


class Risk(NamedTuple):
    """(1 − `weight`) × the mean + `weight` × the CVaR at `level`. All methods take losses: a revenue is negated.

    By Rockafellar and Uryasev, the CVaR is the least mean of t + (loss − t)⁺ / (1 − level), and the best threshold t is
    the value at risk. Any other t gives an upper bound.
    """

    level: float
    weight: float

    @property
    def tail_weight(self) -> float:
        """What a unit of loss above the threshold adds to the CVaR's part of the objective."""
        return self.weight / (1 - self.level)

    def value_at_risk(self, losses: Floats, weights: Floats) -> float:
        order = np.argsort(losses, kind="stable")
        reached = np.cumsum(weights[order]) / weights.sum()
        return float(losses[order[min(int(np.searchsorted(reached, self.level)), len(order) - 1)]])

    def tail(self, losses: Floats, threshold: float) -> Floats:
        """By scenario: the terms whose mean is the CVaR, if the threshold is the value at risk."""
        return threshold + np.maximum(losses - threshold, 0) / (1 - self.level)

    def mixed(self, losses: Floats, threshold: float) -> Floats:
        """By scenario: the terms whose mean is the objective."""
        return (1 - self.weight) * losses + self.weight * self.tail(losses, threshold)

    def of(self, losses: Floats, weights: Floats) -> float:
        return float(weights @ self.mixed(losses, self.value_at_risk(losses, weights)))

    def of_rows(self, losses: Floats, weights: Floats) -> Floats:
        """The same for each row of a table, with weights that add up to 1."""
        order = np.argsort(losses, axis=1)
        beyond = np.diff(np.maximum(np.cumsum(weights[order], axis=1), self.level), axis=1, prepend=self.level)
        tails = (beyond * np.take_along_axis(losses, order, axis=1)).sum(axis=1)
        return (1 - self.weight) * (losses @ weights) + self.tail_weight * tails


class RiskSettings(Schema):
    """The settings that problems with an algebraic two-stage model share."""

    cvar_weight: float | None = Field(
        default=None, ge=0, le=1, description="Optimise this share of the CVaR, plus the rest of the mean."
    )
    cvar_level: float | None = Field(
        default=None, ge=0, lt=1, description=f"CVaR is the mean beyond this quantile. By default {USUAL_LEVEL}."
    )

    @model_validator(mode="after")
    def _has_a_weight(self) -> "RiskSettings":
        if self.cvar_level is not None and self.cvar_weight is None:
            raise ValueError("--cvar-level: needs a --cvar-weight, which is 1 for the CVaR alone")
        return self

    @property
    def risk(self) -> Risk | None:
        """None if the objective is the mean."""
        level = USUAL_LEVEL if self.cvar_level is None else self.cvar_level
        return Risk(level, self.cvar_weight) if self.cvar_weight else None
