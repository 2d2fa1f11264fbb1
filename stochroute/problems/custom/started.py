"""A method that sets out from the user's plan."""

from dataclasses import replace
from typing import Any

from stochroute.budget import Budget
from stochroute.problems.custom.layer import Layer
from stochroute.solution import SIGN, Solution


class Started(Layer):
    """The adapter hands the start to its methods. This makes sure that none of them returns a worse plan."""

    def solve(self, scenarios: Any, budget: Budget) -> Solution[Any]:
        if self.violations(self.custom.start, scenarios):  # mean travel times can rule it out
            return self.with_method(self.options.method, start=None).solve(scenarios, budget)
        start = self.checked(self.custom.start, scenarios)
        found = super().solve(scenarios, budget)  # type: ignore[safe-super]
        assert start.objective is not None
        sign = SIGN[self.sense]
        if found.objective is not None and (
            found.status == "optimal" or sign * found.objective <= sign * start.objective
        ):
            return found
        is_valid = found.bound is not None and sign * found.bound <= sign * start.objective
        return replace(start, bound=found.bound if is_valid else None, cost_unit=found.cost_unit)
