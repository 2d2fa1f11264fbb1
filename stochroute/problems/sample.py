"""A sample problem as users see it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, Generic

import numpy as np
from typing_extensions import TypeVar

from stochroute.arrays import Floats
from stochroute.errors import InputError
from stochroute.instances.files import without_numpy
from stochroute.instances.read_only import read_only
from stochroute.problems.base import Problem
from stochroute.records import Record
from stochroute.saa.evaluation import outcomes_in

Instance_co = TypeVar("Instance_co", covariant=True, default=Any)
Scenario_co = TypeVar("Scenario_co", covariant=True, default=Any)


class Sample(Generic[Instance_co, Scenario_co]):
    """An instance, its settings, and the scenarios to plan for. Nothing in it can be changed.

    `stochroute.sample` draws one, and a method of your own is given one.
    """

    def __init__(self, problem: Problem[Any, Any], scenarios: Any, of_a_model: bool = False) -> None:
        self._problem = problem
        self._scenarios = scenarios
        self._spelled_out = problem.spelled_out(scenarios) if of_a_model else None

    @property
    def instance(self) -> Instance_co:
        """The data that all scenarios share."""
        instance: Instance_co = self._problem.instance
        return instance

    @property
    def sense(self) -> str:
        """`min` or `max`."""
        return self._problem.sense

    @property
    def settings(self) -> Mapping[str, Any]:
        """The problem's settings by keyword, such as `recourse`."""
        return MappingProxyType(self._problem.settings.model_dump())

    @cached_property
    def scenarios(self) -> Sequence[Scenario_co]:
        """It is empty where the problem is solved on its true distribution, which `evaluate` then uses."""
        return self._spelled_out[0] if self._spelled_out else self._problem.scenario_list(self._scenarios)

    @property
    def weights(self) -> Floats:
        """The scenarios' probabilities."""
        weights = self._spelled_out[1] if self._spelled_out else self._problem.weights(self._scenarios)
        return read_only(weights[: len(self.scenarios)])

    def violations(self, plan: Any) -> list[str]:
        """One sentence for each rule that the plan breaks."""
        return self._problem.violations(self._read(plan), self._scenarios)

    def evaluate(self, plan: Any) -> float:
        """The plan's objective on this sample. Raises `InputError` if the plan breaks a rule."""
        return self._problem.objective(self._feasible(plan), self._scenarios)

    def values(self, plan: Any) -> Floats:
        """The plan's objective in each scenario."""
        scenarios = self._problem.sample_of(*self._spelled_out) if self._spelled_out else self._scenarios
        values = outcomes_in(self._problem, self._problem.evaluate_as_whole(self._feasible(plan), scenarios))
        return np.asarray(values[: len(self.scenarios)], dtype=float)

    def _read(self, plan: Any) -> Any:
        if isinstance(plan, Record):
            plan = getattr(plan, "plan", None)
        elif isinstance(plan, dict) and "plan" in plan:
            plan = plan["plan"]
        return self._problem.read_plan(without_numpy(plan), "plan")

    def _feasible(self, plan: Any) -> Any:
        read = self._read(plan)
        if violations := self._problem.violations(read, self._scenarios):
            raise InputError(f"the plan is not feasible: {'; '.join(violations)}")
        return read

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a sample is read-only, so {name} cannot be set")
        super().__setattr__(name, value)

    def __deepcopy__(self, _: object) -> "Sample[Instance_co, Scenario_co]":
        return self

    def __repr__(self) -> str:
        size = f"{len(self.scenarios):,} scenario(s)" if self.scenarios else "the true distribution"
        return f"<Sample of {self._problem.instance.name or self._problem.name}: {size}>"
