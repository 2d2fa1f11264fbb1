"""What the SAA driver asks of a problem."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, runtime_checkable

from numpy.typing import ArrayLike
from typing_extensions import TypeVar

from stochroute.budget import Budget
from stochroute.instances.sampling import Draw
from stochroute.solution import Plan, Sense, Solution

Scenarios = TypeVar("Scenarios", default=Any)

Values = ArrayLike | Mapping[str, ArrayLike]
"""A plan's value in each scenario, or several named quantities of which one is `objective`."""


class Whole(NamedTuple):
    """The true distribution as a sample with weights, and its number of scenarios."""

    scenarios: Any
    size: int


@runtime_checkable
class TwoStageProblem(Protocol[Scenarios, Plan]):
    """Fix a plan now, and learn its value once a scenario is known.

    Plans and samples can be any objects. With more than one worker, they and the problem must pickle.
    Further methods are used where a problem has them:

    - `solve_mean(budget) -> Solution` plans with mean values, for the value of the stochastic solution.
    - `exact_value(plan)` gives the true expectation, or None, and then takes the place of sampling.
    - `rare_event_cost(plan)` says what a rare event can cost, so that intervals allow for those that were not seen.
    - `scenario_weights(scenarios)` gives a sample's weights, or None if its scenarios count equally. For every plan,
      the weighted sum of its values must be an unbiased estimate of its true value.
    - `write_plan(plan)` and `read_plan(data, source)` turn a plan into JSON data and back, for a checkpoint.
    """

    @property
    def sense(self) -> Sense:
        """`min` or `max`."""

    def sample(self, draw: Draw) -> Scenarios:
        """`draw.size` scenarios, which depend on `draw` alone. They are equally likely, unless they have weights."""

    def solve(self, scenarios: Scenarios, budget: Budget) -> Solution[Plan]:
        """Optimise the mean value over the scenarios, or the weighted sum if they have weights."""

    def evaluate(self, plan: Plan, scenarios: Scenarios) -> Values:
        """The plan's whole value, first stage included, in each scenario."""


class BuiltIn:
    """Marks the suite's own problems, which may have more methods than the protocol names."""


def has_extra(problem: object, name: str) -> bool:
    """Whether a built-in problem has this method. A user's class may use the name for something else."""
    return isinstance(problem, BuiltIn) and hasattr(problem, name)
