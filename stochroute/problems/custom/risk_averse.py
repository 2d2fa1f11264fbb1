"""A problem whose objective mixes the mean with the CVaR. The adapters' models see to optimising that."""

import json
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any
from uuid import uuid4

import numpy as np

from stochroute.arrays import Floats
from stochroute.instances.risk import Risk
from stochroute.instances.sampling import Draw
from stochroute.problems.custom.layer import Layer
from stochroute.saa.evaluation import EXPECTATION
from stochroute.saa.rare_events import Stake
from stochroute.solution import SIGN
from stochroute.streams import stream

_FEWEST_IN_THE_TAIL = 10
_PILOT_SECONDS = 1.0
_LARGEST_PILOT = 5000
_MOST_THRESHOLDS = 1000

_thresholds: dict[tuple[str, str], float] = {}
"""By problem and plan. A worker gets a new copy of the problem with each task, and finds them here."""


class RiskAverse(Layer):
    """On a sample of its own, a plan's threshold is the best one there, which gives that sample's CVaR.

    That would flatter the plan in an estimate. So `evaluate` takes the threshold from a pilot sample. The objective is
    then a plain mean, of terms whose expectation is at least the plan's true objective, and a study's limit holds.
    """

    @property
    def _risk(self) -> Risk:
        assert self.risk
        return self.risk

    @cached_property
    def _token(self) -> str:
        return uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        """All copies share one token."""
        assert self._token
        return super().__reduce__()

    def listed(self) -> Any:
        """The CVaR needs the scenarios one by one."""
        return super().listed() if self.lists_scenarios else None  # type: ignore[safe-super]

    def evaluate(self, plan: Any, scenarios: Any) -> dict[str, Floats]:
        return self._with_risk(self._neutral(plan, scenarios), self._threshold_of(plan))

    def evaluate_as_whole(self, plan: Any, scenarios: Any) -> dict[str, Floats]:
        values = self._neutral(plan, scenarios)
        return self._with_risk(values, self._value_at_risk(values, scenarios))

    def _neutral(self, plan: Any, scenarios: Any) -> dict[str, Floats]:
        return super().evaluate(plan, scenarios)  # type: ignore[safe-super]

    def _value_at_risk(self, values: dict[str, Floats], scenarios: Any) -> float:
        losses = np.nan_to_num(SIGN[self.sense] * values["objective"])  # any threshold is valid
        return self._risk.value_at_risk(losses, self.weights(scenarios))

    def _threshold_of(self, plan: Any) -> float:
        key = self._token, json.dumps(self.write_plan(plan))
        if key not in _thresholds:
            fewest = math.ceil(_FEWEST_IN_THE_TAIL / (1 - self._risk.level))
            size = min(max(int(_PILOT_SECONDS / self.seconds_to_evaluate()), fewest), _LARGEST_PILOT)
            pilot = self.listed() if self.lists_scenarios else self.sample(Draw(size, stream(0, "value at risk")))
            if len(_thresholds) > _MOST_THRESHOLDS:
                _thresholds.clear()
            _thresholds[key] = self._value_at_risk(self._neutral(plan, pilot), pilot)
        return _thresholds[key]

    def _with_risk(self, values: dict[str, Floats], threshold: float) -> dict[str, Floats]:
        sign = SIGN[self.sense]
        losses = sign * values["objective"]
        return {
            "objective": sign * self._risk.mixed(losses, threshold),
            "cvar": sign * self._risk.tail(losses, threshold),
            EXPECTATION: values["objective"],
            **{name: part for name, part in values.items() if name != "objective"},
        }

    def rare_event_cost(self, plan: Any) -> Stake:
        """A rare event lies in the tail, where it counts for more."""
        stake = super().rare_event_cost(plan)
        factor = 1 - self._risk.weight + self._risk.tail_weight
        return Stake(factor * stake.single, factor * stake.together)

    def penalty_paid(self, values: Mapping[str, Floats]) -> None:
        return None

    def refusal(self, scenarios: Any) -> str | None:
        if not self.custom.method and self.options.method not in self.risk_methods:
            return f"optimises the mean, and cannot honour --cvar-weight; use --method {self.risk_methods[0]}"
        return super().refusal(scenarios)
