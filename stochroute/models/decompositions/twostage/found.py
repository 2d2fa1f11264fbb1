"""What each method for a two-stage program gives back."""

import math
from dataclasses import dataclass

from stochroute.arrays import Floats
from stochroute.instances.twostage.data import Core, Plan

_RELATIVE_GAP = 1e-9
_ABSOLUTE_GAP = 1e-7


@dataclass
class Found:
    """The best plan so far, with its cost, and a lower bound. The method `is_finished` if it can do no more.

    A bound of +∞ proves that no plan exists, and a cost of −∞ that the problem is unbounded.
    """

    plan: Plan | None = None
    cost: float = math.inf
    bound: float = -math.inf
    is_finished: bool = False

    def rules_out(self, bound: float) -> bool:
        """Whether nothing with this lower bound can be better than the plan."""
        if math.isinf(self.cost):
            return bound >= self.cost
        return bound >= self.cost - _RELATIVE_GAP * abs(self.cost) - _ABSOLUTE_GAP * min(abs(self.cost), 1)


def plan_of(core: Core, values: Floats) -> Plan:
    """The first stage among a solver's values, with its integers rounded, and no negative zero."""
    first = values[: core.first_stage].clip(core.lower[: core.first_stage], core.upper[: core.first_stage])
    first[core.integer[: core.first_stage]] = first[core.integer[: core.first_stage]].round()
    return tuple((first + 0.0).tolist())
