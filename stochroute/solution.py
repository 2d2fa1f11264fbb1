"""What a method hands back."""

from dataclasses import dataclass, field
from typing import Any, Generic, Literal

from typing_extensions import TypeVar

Sense = Literal["min", "max"]
Status = Literal["optimal", "feasible", "infeasible", "unbounded", "no_solution", "interrupted"]
Plan = TypeVar("Plan", default=Any)

SIGN: dict[Sense, int] = {"min": 1, "max": -1}
"""Multiplying by it turns either sense into a minimisation."""

PROOF_TOLERANCE = 1e-5
"""A value this near its bound is optimal. It does not grow with the value, so a large penalty hides no distance."""


def meets(objective: float, bound: float, cost_unit: float = 1.0) -> bool:
    """Whether two values are equal but for solver tolerances and rounding.

    The tolerance shrinks with a `cost_unit` or an objective below 1, or any plan with tiny costs would be optimal.
    """
    size = min(cost_unit, 1.0)
    if objective != 0:
        size = min(size, max(abs(objective), 1e-7 * size))
    return abs(objective - bound) <= PROOF_TOLERANCE * size + 1e-11 * abs(objective)


@dataclass(frozen=True)
class Solution(Generic[Plan]):
    """The outcome of solving one sample problem.

    Attributes
    ----------
    plan, objective
        The best plan found and its value on the sample, or None.
    bound
        A proven bound on the sample problem's optimum, or None. Never a heuristic's value.
    infeasible
        Whether it is proven that no plan exists.
    notes
        Sentences for the user.
    stderr
        The objective's standard error, where it could only be estimated.
    cost_unit
        Below 1 where costs are so small that the objective must meet the bound more closely than usual.
    """

    plan: Plan | None = None
    objective: float | None = None
    bound: float | None = None
    infeasible: bool = False
    notes: tuple[str, ...] = ()
    stderr: float = 0.0
    cost_unit: float = 1.0

    @property
    def status(self) -> Status:
        """Derived from the values, so that no method can claim more than it has proven."""
        if self.plan is None or self.objective is None:
            return "infeasible" if self.infeasible else "no_solution"
        proven = self.bound is not None and meets(self.objective, self.bound, self.cost_unit)
        return "optimal" if proven else "feasible"


@dataclass(frozen=True)
class Evaluated(Solution[Plan]):
    """A solution with the `parts` of its objective, so that its plan need not be evaluated again."""

    parts: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Unbounded(Solution[Plan]):
    """It is proven that plans can be better than any number."""

    @property
    def status(self) -> Status:
        return "unbounded"


@dataclass(frozen=True)
class Failed(Solution[Plan]):
    """A user's method raised an exception, which is the `cause`, or returned what cannot be used."""

    error: str = ""
    cause: BaseException | None = None
