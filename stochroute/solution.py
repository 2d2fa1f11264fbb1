"""What a method hands back."""

from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

Sense = Literal["min", "max"]
Status = Literal["optimal", "feasible", "infeasible", "no_solution", "interrupted"]
Plan = TypeVar("Plan")

SIGN: dict[Sense, int] = {"min": 1, "max": -1}
"""Multiplying by it turns either sense into a minimisation."""

PROOF_TOLERANCE = 1e-5
"""A value this near its bound is optimal. It is absolute, so that a large penalty hides no distance."""


def meets(objective: float, bound: float) -> bool:
    """Whether two values are equal but for solver tolerances and rounding."""
    return abs(objective - bound) <= PROOF_TOLERANCE + 1e-11 * abs(objective)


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
    """

    plan: Plan | None = None
    objective: float | None = None
    bound: float | None = None
    infeasible: bool = False
    notes: tuple[str, ...] = ()
    stderr: float = 0.0

    @property
    def status(self) -> Status:
        """Derived from the values, so that no method can claim more than it has proven."""
        if self.plan is None or self.objective is None:
            return "infeasible" if self.infeasible else "no_solution"
        proven = self.bound is not None and meets(self.objective, self.bound)
        return "optimal" if proven else "feasible"
