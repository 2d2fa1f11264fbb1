"""A function of the user's as a method."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

from stochroute.budget import Budget, OutOfTime
from stochroute.errors import InputError
from stochroute.instances.files import without_numpy
from stochroute.problems.custom.layer import Layer
from stochroute.problems.sample import Sample
from stochroute.records import Result
from stochroute.solution import SIGN, Failed, Solution, meets

OWN = "own"
"""Stands for it in the options, so that a function called `exact` is not taken for ours."""


class OwnMethod(Layer):
    """Its plan is checked and evaluated like ours. Whatever goes wrong comes back as a `Failed` solution."""

    @property
    def method_name(self) -> str:
        assert self.custom.method
        name = self.custom.method.name
        return f"own {name}" if name in self.methods else name

    def compile(self, solving: bool) -> None:
        super().compile(solving=False)  # type: ignore[safe-super]

    def solve(self, scenarios: Any, budget: Budget) -> Solution[Any]:
        method = self.custom.method
        assert method
        try:
            answer = method(Sample(self, scenarios), budget)
        except OutOfTime:
            raise
        except (Exception, SystemExit) as error:
            return Failed(error=method.failure(error), cause=error)
        if isinstance(answer, Result):
            answer = Solution(answer.plan)
        claim = answer if isinstance(answer, Solution) else Solution(answer)
        try:
            return self._believed(claim, scenarios)
        except InputError as error:
            return Failed(error=error.for_shell)

    def _believed(self, claim: Solution[Any], scenarios: Any) -> Solution[Any]:
        name = self.method_name
        if claim.bound is not None and (not isinstance(claim.bound, Real) or math.isnan(claim.bound)):
            raise InputError(f"{name} returned the bound {claim.bound!r:.40}, which is not a number")
        bound = float(claim.bound) if claim.bound is not None and math.isfinite(claim.bound) else None
        notes = [claim.notes] if isinstance(claim.notes, str) else [*map(str, claim.notes)]
        if bound is not None or claim.infeasible:
            notes.append(f"The proof is that of {name}, and was not checked.")
        if claim.plan is None:
            notes.append(f"{name} returned no plan.")
            return Solution(bound=bound, infeasible=bool(claim.infeasible), notes=tuple(notes))
        solution = self.checked(self._feasible_plan(claim.plan, scenarios), scenarios)
        value = solution.objective
        assert value is not None
        if bound is not None and meets(value, bound):
            bound = value
        elif bound is not None and SIGN[self.sense] * bound > SIGN[self.sense] * value:
            raise InputError(f"{name} claims a bound of {bound:g}, which its own plan's value of {value:g} refutes")
        if isinstance(claim.objective, Real) and not math.isclose(claim.objective, value, rel_tol=1e-6):
            notes.append(f"{name} values its plan otherwise than the evaluator does. The evaluator's value is shown.")
        return replace(solution, bound=bound, notes=tuple(notes))

    def _feasible_plan(self, data: Any, scenarios: Any) -> Any:
        source = f"the plan of {self.method_name}"
        if not isinstance(data, dict):
            raise InputError(f"{source}: should be a dict, as a result's plan is, not a {type(data).__name__}")
        plan = self.read_plan(without_numpy(data.get("plan", data)), source)
        if violations := self.violations(plan, scenarios):
            raise InputError(f"{source} is not feasible: {'; '.join(violations[:5])}")
        return plan

    def solve_mean(self, budget: Budget) -> Solution[Any]:
        """By the user's method too, since that plan competes with its others."""
        return self.solve(self.mean_scenario(), budget)
