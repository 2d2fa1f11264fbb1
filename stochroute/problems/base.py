"""What the commands need to know of a problem. An adapter answers by calling the other packages."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Generic

import numpy as np
from pydantic import Field

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.errors import InputError, SolverError
from stochroute.instances.limits import MODEL_VARIABLES, SAMPLE_NUMBERS
from stochroute.instances.risk import Risk
from stochroute.instances.sampling import Draw, Sampling
from stochroute.instances.schema import Schema, without_none
from stochroute.instances.sheets.dossier import Importer
from stochroute.instances.sheets.plans import read_plan
from stochroute.problems.functions import OwnFunction
from stochroute.problems.kind import Kind
from stochroute.saa.evaluation import outcomes_in
from stochroute.saa.protocol import BuiltIn, Scenarios, Whole
from stochroute.saa.rare_events import Stake
from stochroute.saa.short_history import History
from stochroute.solution import SIGN, Evaluated, Plan, Sense, Solution, meets

MOST_LISTED = 100


class MethodOptions(Schema):
    """How sample problems are solved."""

    method: str = Field(
        default="heuristic", description="One of those listed below, or FILE.py:FUNCTION. By default the first."
    )
    solver: str = Field(default="highs", description="highs, scip, or another solver that Pyomo knows.")
    warm_start: bool = Field(default=True, description="Start the MIP from the heuristic's plan.")
    iterations: int | None = Field(default=None, ge=1, description="Search iterations for each sample problem.")


@dataclass(frozen=True)
class Custom:
    """What a user brings to a built-in problem. `problems/custom` makes a problem heed it."""

    method: OwnFunction | None = None
    extend: OwnFunction | None = None
    sampler: OwnFunction | None = None
    start: Any = None
    on_means: bool = False
    """Whether the call is for the deterministic problem, whose model may have other components."""

    @property
    def functions(self) -> dict[str, OwnFunction]:
        """Those that are given, by keyword."""
        return without_none({"method": self.method, "extend": self.extend, "sampler": self.sampler})


@dataclass(frozen=True)
class Problem(Kind, BuiltIn, Generic[Scenarios, Plan]):
    """An instance with its settings and a method. It is a `TwoStageProblem`, so `saa/` can study it."""

    sense: ClassVar[Sense]
    methods: ClassVar[tuple[str, ...]]
    default_method: ClassVar[str] = "heuristic"
    risk_methods: ClassVar[tuple[str, ...]] = ("mip",)
    """Those that heed `risk`, where the settings can ask for it."""
    is_certain: ClassVar[bool] = False
    """Whether there are no scenarios, so that a plan has no recourse."""
    takes_functions: ClassVar[bool] = True
    """Whether a user may bring an extension or a sampler."""
    slow_methods: ClassVar[tuple[str, ...]] = ("mip", "exact")
    """Those that may run for hours, so that `compare` limits their time unasked."""
    constructions: ClassVar[tuple[str, ...]] = ()
    """Methods that have no use for a start."""
    settings_schema: ClassVar[type[Schema]]
    """Its fields become flags of the commands that take an instance."""
    importer: ClassVar[Importer]
    """A problem without one is not imported from tables, and reads plans in its own way."""
    default_scenarios: ClassVar[int]
    piloted_methods: ClassVar[tuple[str, ...]] = ()
    """Those that call `count_work`, so that a study can size itself by a pilot."""
    study_defaults: ClassVar[dict[str, int]] = {}
    model_defaults: ClassVar[dict[str, Any]] = {}
    """Settings that `export` assumes, where the usual defaults have no algebraic model."""
    display_settings: ClassVar[tuple[str, ...]] = ()
    """Settings that only change what is shown, and that a result does not hand on."""

    instance: Any
    settings: Any
    options: MethodOptions
    custom: Custom = Custom()
    choose: Callable[[list[Plan], Budget], Plan] | None = field(default=None, compare=False)
    """If given, it picks among the plans of the heuristic's runs, which come best first."""

    @property
    def method_name(self) -> str:
        """As results show it."""
        return self.options.method

    @property
    def risk(self) -> Risk | None:
        """None if the objective is the mean."""
        return getattr(self.settings, "risk", None)

    @classmethod
    def default_solver(cls, instance: Any) -> str:
        return "highs"

    @classmethod
    def default_settings(cls, instance: Any) -> dict[str, Any]:
        """Those that the instance's file gives, for where the call does not."""
        return {}

    def behaviour(self) -> dict[str, str]:
        """By flag: a hash of what the user's function makes of the problem, whatever it reads or calls to do so."""
        return {}

    # Plans as files and as text

    @staticmethod
    def plan_from_text(text: str, source: str) -> dict[str, Any] | None:
        """The plan in a file that is not JSON, if the problem has such a format."""
        return None

    @classmethod
    def plan_from_table(cls, path: Path, instance: Any) -> dict[str, Any]:
        """The plan in a CSV file or a workbook."""
        return read_plan(path, instance, cls.importer.plan_layout, cls.importer.plan)

    @abstractmethod
    def read_plan(self, data: object, source: str) -> Plan: ...

    @abstractmethod
    def write_plan(self, plan: Plan) -> dict[str, Any]: ...

    @abstractmethod
    def describe(self, plan: Plan) -> str:
        """The plan as a planner would read it."""

    @abstractmethod
    def tabulate(self, plan: Plan) -> list[dict[str, Any]]:
        """The plan as the rows of a table, which the importer can read back."""

    def current_plan(self) -> Plan | None:
        """The plan that is in use, if the instance has it."""
        return None

    def baseline(self, scenarios: Scenarios) -> Plan | None:
        """The plan that is in use, if it has a value that a new plan can be set against."""
        current = self.current_plan()
        return None if current is None or self.violations(current, scenarios) else current

    def details(self, plan: Plan, scenarios: Scenarios) -> tuple[dict[str, Any], str] | None:
        """More about the plan, as data and as text, where the settings ask for it."""
        return None

    @abstractmethod
    def picture(self, plan: Plan, scenarios: Scenarios) -> dict[str, Any]:
        """What `reports/pictures` needs beside the plan, so that a stored result can be drawn without its instance."""

    def van_sheets(
        self, plan: Plan, scenarios: Scenarios, picture: dict[str, Any], details: dict[str, Any] | None
    ) -> list[dict[str, Any]] | None:
        """Each van's stops as rows, with the risks that `picture` has simulated. None if the plan fixes no routes."""
        return None

    def bound_for(self, scenarios: Scenarios | None) -> str | None:
        """Which problem a bound holds for, where settings change that. None stands for a study's distribution."""
        return None

    # Scenarios

    @abstractmethod
    def sample(self, draw: Draw) -> Scenarios: ...

    @abstractmethod
    def mean(self) -> Scenarios:
        """The deterministic problem."""

    @abstractmethod
    def listed(self) -> Scenarios | None:
        """The whole distribution, if the instance spells it out."""

    @property
    def lists_scenarios(self) -> bool:
        """Whether `listed` is a list of scenarios from the instance's file."""
        return bool(getattr(self.instance, "scenarios", ()))

    def is_solved_whole(self, size: int) -> bool:
        """Whether a study solves a list of so many scenarios as one problem, unless it is given a sample size."""
        return size <= MOST_LISTED

    def whole_within(self, seconds: float) -> Whole | None:
        """A distribution that is no list, if the method bounds it better as a whole than by samples, in that time."""
        return None

    @abstractmethod
    def weights(self, scenarios: Scenarios) -> Floats: ...

    @abstractmethod
    def scenario_list(self, scenarios: Scenarios) -> Sequence[Any]:
        """The scenarios as users see them. There are none where they are the true distribution, unlisted."""

    def sample_of(self, listed: Sequence[Any], weights: Floats) -> Scenarios:
        """The reverse, for items of `scenario_list` or `read_scenario`. A problem that `takes_functions` has both."""
        raise NotImplementedError

    def read_scenario(self, data: object, source: str) -> Any:
        """From its form in a file, less its probability."""
        raise NotImplementedError

    @abstractmethod
    def listing(self, scenarios: Scenarios) -> Any:
        """An instance whose distribution is these scenarios."""

    def spelled_out(self, scenarios: Scenarios) -> tuple[Sequence[Any], Floats] | None:
        """The scenarios that a model has, with their probabilities, where `scenario_list` has none."""
        return None

    def mean_scenario(self) -> Scenarios:
        """Mean values as a sample of one scenario, which has a second stage."""
        return self.mean()

    @classmethod
    def has_strata(cls, instance: Any) -> bool:
        """Whether `sample` draws weighted samples, if asked for them."""
        return False

    @classmethod
    def sampling_default(cls, instance: Any) -> dict[str, Sampling]:
        """For a study."""
        return {"sampling": "weighted"} if cls.has_strata(instance) else {}

    def check_sampling(self, sampling: Sampling) -> None:
        if sampling == "weighted" and not self.has_strata(self.instance):
            raise InputError(
                "--sampling: weighted is for smtwap with distributions or a bank of orders; use mc, antithetic or lhs"
            )

    def study_notes(self) -> list[str]:
        """What a user should know of the bound that a study with this method can reach."""
        return []

    def as_studied(self, sampling: Sampling) -> Any:
        """The `TwoStageProblem` on whose samples a study bounds and evaluates. Its true optimum is this problem's."""
        return self

    @abstractmethod
    def scenario_size(self) -> float:
        """About how many numbers each scenario of a sample takes."""

    def usual_sample_size(self, time_limit: float | None) -> int:
        """For `solve` with this method, where none is asked for."""
        return self.default_scenarios

    def history(self, scenarios: Scenarios) -> History | None:
        """The scenarios' counts whose rates are known only from a short history, if there are any."""
        return None

    def seconds_to_evaluate(self) -> float:
        """Roughly what one plan takes in one scenario, reckoned from the instance's size and not from a clock."""
        return 1e-4

    def in_haste(self) -> "Problem[Scenarios, Plan]":
        """The problem with an evaluation that is quicker, and still good enough to rank plans."""
        return self

    def seconds_a_scenario(self) -> float:
        """What each scenario of a sample problem takes however short the search is, where that can fill a limit."""
        return 0.0

    def check_sample_size(self, size: int, flag: str) -> None:
        if size > (most := int(SAMPLE_NUMBERS / self.scenario_size())):
            raise InputError(
                f"{flag}: one sample of this instance can hold {most:,} scenarios, not {size:,}; "
                "saa and evaluate evaluate a plan on more, in batches"
            )

    # Plans

    @abstractmethod
    def violations(self, plan: Plan, scenarios: Scenarios) -> list[str]: ...

    @abstractmethod
    def evaluate(self, plan: Plan, scenarios: Scenarios) -> dict[str, Floats]:
        """The `objective` and its parts, by scenario."""

    def first_stage_violations(self, plan: Plan, scenarios: Scenarios) -> list[str]:
        """Without those of the recourse, whose frequency an evaluation gives."""
        return self.violations(plan, scenarios)

    def evaluate_as_whole(self, plan: Plan, scenarios: Scenarios) -> dict[str, Floats]:
        """As `evaluate`, where these scenarios are all that count. Only a measure of risk tells the two apart."""
        return self.evaluate(plan, scenarios)

    def expectation(self, plan: Plan, scenarios: Scenarios) -> dict[str, float]:
        weights = self.weights(scenarios)
        values = self.evaluate_as_whole(plan, scenarios)
        return {name: weighted_mean(part, weights) for name, part in values.items()}

    @property
    def evaluates_by_model(self) -> bool:
        """Whether each scenario takes a solver, so that far fewer are affordable."""
        return False

    @property
    def ties_scenarios(self) -> bool:
        """Whether a plan has a value only on a sample as a whole."""
        return False

    def objective(self, plan: Plan, scenarios: Scenarios) -> float:
        """The `objective` of `expectation`, without the time for its parts."""
        return weighted_mean(self.evaluate_as_whole(plan, scenarios)["objective"], self.weights(scenarios))

    def exact_value(self, plan: Plan) -> dict[str, float] | None:
        listed = self.listed()
        return None if listed is None else self.expectation(plan, listed)

    # Rare events

    def rare_event_cost(self, plan: Plan) -> Stake:
        """What an event that a sample missed can cost. In a list of scenarios, that is the costliest one."""
        listed = self.listed()
        if listed is None or not self.lists_scenarios:
            return self.stake(plan)
        worst = float(outcomes_in(self, self.evaluate_as_whole(plan, listed)).max())
        return Stake(worst, worst)

    def penalty_paid(self, values: Mapping[str, Floats]) -> Floats | None:
        """The part of `evaluate`'s objective that rare events can cause. A listed scenario may differ in any part."""
        return values["objective"] if self.lists_scenarios else self.penalties(values)

    def stake(self, plan: Plan) -> Stake:
        """What a rare event of the instance's distribution can cost."""
        return Stake()

    def stake_of_any_distribution(self, plan: Plan) -> Stake:
        """The same, where the distribution is the user's."""
        return self.stake(plan)

    def penalties(self, values: Mapping[str, Floats]) -> Floats | None:
        """The penalties in `evaluate`'s objective, if the problem has any."""
        return None

    # Methods

    def check(self, scenarios: Scenarios) -> None:
        """Raise InputError for an instance that is impossible on its face."""

    def refusal(self, scenarios: Scenarios) -> str | None:
        """Why the method does not apply to these settings and scenarios, if it does not."""
        return None

    def takes(self, size: int) -> bool:
        return size * self.scenario_size() <= SAMPLE_NUMBERS and not self.refusal(self.sample(Draw(size, 0)))

    def model_size(self, scenarios: Scenarios) -> float:
        """About how many variables the algebraic model would have, where that can pass the limit."""
        return 0

    def model_too_large(self, scenarios: Scenarios) -> str | None:
        if (size := self.model_size(scenarios)) <= MODEL_VARIABLES:
            return None
        return (
            f"the model would have about {size:.0e} variables, and the limit is {MODEL_VARIABLES:,}; "
            "use fewer scenarios, or --method heuristic"
        )

    @abstractmethod
    def compile(self, solving: bool) -> None:
        """Run every kernel that will be needed once, on a toy, so that no deadline has to pay for it."""

    @abstractmethod
    def solve(self, scenarios: Scenarios, budget: Budget) -> Solution[Plan]: ...

    def solve_mean(self, budget: Budget) -> Solution[Plan]:
        return self.solve(self.mean(), budget)

    @abstractmethod
    def build_model(self, scenarios: Scenarios) -> Any:
        """A Pyomo model that is complete by itself."""

    @abstractmethod
    def plan_in(self, model: Any, scenarios: Scenarios) -> Plan:
        """From the values in a model of `build_model`."""

    def stages(self, scenarios: Scenarios) -> Any:
        """The `Stages` of the model that users can extend. Every problem with the method `mip` has them."""
        raise NotImplementedError

    def checked(self, plan: Plan | None, scenarios: Scenarios) -> Solution[Plan]:
        """A heuristic's plan, checked and valued by `evaluation/`."""
        if plan is None:
            return Solution(
                notes=("The search found no feasible plan in its time, which does not prove that none exists.",)
            )
        self.check_plan(plan, scenarios)
        parts = self.expectation(plan, scenarios)
        return Evaluated(plan, parts["objective"], parts=parts)

    def check_plan(self, plan: Plan, scenarios: Scenarios) -> None:
        if broken := self.violations(plan, scenarios):
            raise SolverError(f"{self.options.method} returned a plan that breaks a rule: {broken[0]}")

    def proven(self, plan: Plan | None, bound: float, scenarios: Scenarios, cost_unit: float = 1.0) -> Solution[Plan]:
        """An exact method's plan, checked, with its bound. An infinite bound says that there is no plan."""
        if plan is None:
            return Solution(infeasible=True) if math.isinf(bound) else Solution(bound=bound)
        solution = replace(self.checked(plan, scenarios), cost_unit=cost_unit)
        sign = SIGN[self.sense]
        assert solution.objective is not None
        if meets(solution.objective, bound, cost_unit):
            return replace(solution, bound=solution.objective)
        if sign * bound > sign * solution.objective:
            raise SolverError(f"exact claims a bound of {bound}, but has a plan of value {solution.objective}")
        return replace(solution, bound=bound)


def sampled_solution(plan: Plan, values: Floats, notes: tuple[str, ...] = ()) -> Solution[Plan]:
    """For a plan that has no exact value, from its values in independent scenarios."""
    return Solution(plan, float(values.mean()), stderr=float(values.std(ddof=1) / math.sqrt(len(values))), notes=notes)


def weighted_mean(values: Floats, weights: Floats) -> float:
    """Exact for a constant, which the weights' rounding would blur."""
    return float(values[0] if np.ptp(values) == 0 else weights @ values)
