"""Any linear or mixed-integer two-stage program, from SMPS files or from Pyomo models."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, Unstoppable, abandonable, abandonable_budget
from stochroute.errors import InputError
from stochroute.evaluation.twostage.checker import violations
from stochroute.instances.sampling import Draw, Sampling
from stochroute.instances.sheets.plans import read_plan
from stochroute.instances.twostage import json_format, plan_table
from stochroute.instances.twostage.data import Instance, Plan, Sample, Settings
from stochroute.instances.twostage.model import TwoStageModel
from stochroute.instances.twostage.scenarios import as_instance
from stochroute.models.scaling.twostage import in_safe_units
from stochroute.problems.base import Problem
from stochroute.problems.twostage.distributions import Factors, PyomoModels, distribution_of
from stochroute.reports.failures import sentences_on
from stochroute.reports.twostage import describe_plan
from stochroute.saa.failures import INFEASIBLE, UNBOUNDED, failures_in
from stochroute.saa.pilot import Design
from stochroute.saa.rare_events import Stake
from stochroute.solution import SIGN, Evaluated, Sense, Solution, Unbounded, meets

_SOLVING_SHARE = 0.9  # of a time limit; the rest is for evaluating the plan
_GRACE = 0.3  # seconds past the deadline
_SOLVER_TOLERANCE = 1e-7  # relative: what a method that has finished may leave between a cost and its bound
_MIP_FACTOR = 30  # a second stage with integers takes about so many times as long
_FORESIGHT_SECONDS = 5
_WHOLE_SECONDS = 120
_UNCHECKED = "There was no time to solve the plan's second stages again, so its value is the solver's."


class TwoStage(Problem[Sample, Plan]):
    """HiGHS is imported when a plan is solved for or evaluated."""

    name = "twostage"
    methods = ("exact", "mip")
    default_method = "exact"
    risk_methods = methods
    takes_functions = False
    settings_schema = Settings
    default_scenarios = 100
    study_defaults = {"sample_size": 100, "replications": 10, "selection_size": 1000}

    instance: Instance | TwoStageModel
    settings: Settings

    from_dict = staticmethod(json_format.from_dict)

    @staticmethod
    def to_dict(instance: Instance | TwoStageModel) -> dict[str, Any]:
        if isinstance(instance, TwoStageModel) and instance.sampler is not None:
            raise InputError("a TwoStageModel with a sampler cannot be written; write a stochroute.sample of it")
        return TwoStage.identity(instance)

    @classmethod
    def identity(cls, instance: Instance | TwoStageModel) -> dict[str, Any]:
        """A sampler is known by its first few scenarios."""
        distribution = distribution_of(instance)
        if isinstance(distribution, PyomoModels):
            return json_format.to_dict(as_instance(distribution.some, instance.name))
        assert isinstance(instance, Instance)
        return json_format.to_dict(instance)

    @cached_property
    def _distribution(self) -> Factors | PyomoModels:
        return distribution_of(self.instance)

    @property
    def sense(self) -> Sense:  # type: ignore[override]
        return self._distribution.core.sense

    # Plans as files and as text

    @property
    def _names(self) -> tuple[str, ...]:
        core = self._distribution.core
        return core.column_names[: core.first_stage]

    @classmethod
    def plan_from_table(cls, path: Path, instance: Any) -> dict[str, Any]:
        return read_plan(path, instance, plan_table.PLAN, plan_table.plan_from_sheet)

    def read_plan(self, data: object, source: str) -> Plan:
        return json_format.plan_from_dict(self._names, data, source)

    def write_plan(self, plan: Plan) -> dict[str, Any]:
        return {"variables": dict(zip(self._names, plan, strict=True))}

    def describe(self, plan: Plan) -> str:
        return describe_plan(self._names, plan)

    def tabulate(self, plan: Plan) -> list[dict[str, Any]]:
        return [{"variable": name, "value": value} for name, value in zip(self._names, plan, strict=True)]

    def picture(self, plan: Plan, scenarios: Sample) -> dict[str, Any]:
        return {"kind": "first stage"}

    # Scenarios

    def sample(self, draw: Draw) -> Sample:
        return self._distribution.sample(draw)

    def mean(self) -> Sample:
        return self._distribution.mean()

    def listed(self) -> Sample | None:
        return self._distribution.listed

    @property
    def lists_scenarios(self) -> bool:
        return self._distribution.is_listed

    def weights(self, scenarios: Sample) -> Floats:
        return scenarios.weights

    def scenario_list(self, scenarios: Sample) -> Sequence[Any]:
        return scenarios.labelled() if scenarios.given is None else tuple(scenarios.given)

    def listing(self, scenarios: Sample) -> Instance:
        return as_instance(scenarios, self.instance.name)

    @classmethod
    def sampling_default(cls, instance: Instance | TwoStageModel) -> dict[str, Sampling]:
        return {"sampling": "mc" if getattr(instance, "sampler", None) else "lhs"}

    def check_sampling(self, sampling: Sampling) -> None:
        if sampling != "mc" and getattr(self.instance, "sampler", None):
            raise InputError(f"--sampling: a sampler draws independent scenarios, so {sampling} does not apply")
        super().check_sampling(sampling)

    def scenario_size(self) -> float:
        return 10 + 3 * self._distribution.random_entries + self._distribution.core.first_stage

    def model_size(self, scenarios: Sample) -> float:
        return len(scenarios.distinct[0]) * (len(scenarios.core.costs) - scenarios.core.first_stage)

    # Sizes, reckoned from the model and not from a clock

    def seconds_to_evaluate(self) -> float:
        return self._distribution.seconds_a_draw + self._seconds_a_second_stage

    @property
    def _seconds_a_second_stage(self) -> float:
        core = self._distribution.core
        return (3e-5 + 1.5e-7 * core.size) * (_MIP_FACTOR if core.has_integer_recourse else 1)

    @property
    def _seconds_to_solve_a_scenario(self) -> float:
        """Its share of a sample problem."""
        core = self._distribution.core
        passes = 5 if core.has_integer_recourse else 8 + min(core.first_stage, 120) / 6
        return self._distribution.seconds_a_draw + passes * self._seconds_a_second_stage

    def design(self, seconds: float, workers: int) -> Design:
        """The 14 sample problems get about a third of the time, and the evaluation of two plans a tenth."""
        is_built = self._distribution.seconds_a_draw > 0
        size = _in_tens(seconds / 3 / 14 / self._seconds_to_solve_a_scenario, 10, 200 if is_built else 5000)
        evaluated = _in_tens(seconds / 20 / self.seconds_to_evaluate(), 100, 4000 if is_built else 100_000)
        return Design(
            sample_size=size,
            replications=10,
            candidates=4,
            sampling=self.sampling_default(self.instance)["sampling"],
            eval_size=evaluated,
            selection_size=evaluated // 4,
        )

    def is_solved_whole(self, size: int) -> bool:
        return size * self._seconds_to_solve_a_scenario < _WHOLE_SECONDS or super().is_solved_whole(size)

    # Plans

    def first_stage_violations(self, plan: Plan, scenarios: Sample) -> list[str]:
        return violations(scenarios, plan)

    def violations(self, plan: Plan, scenarios: Sample) -> list[str]:
        if broken := violations(scenarios, plan):
            return broken
        shares = {name: scenarios.weights @ part for name, part in self._by_scenario(plan, scenarios).items()}
        failures = failures_in(shares, 0 if scenarios is self.listed() else len(scenarios))
        return [] if failures is None else sentences_on(failures)

    def evaluate(self, plan: Plan, scenarios: Sample) -> dict[str, Floats]:
        return self._by_scenario(plan, scenarios)

    @staticmethod
    def _by_scenario(plan: Plan, scenarios: Sample) -> dict[str, Floats]:
        """Where a scenario is infeasible or unbounded, the values are NaN, and so is any mean of them."""
        from stochroute.models.decompositions.twostage.recourse import values_of

        costs = np.full(len(scenarios), math.inf)
        if not violations(scenarios, plan):
            costs = values_of(scenarios.minimised, plan, abandonable_budget(Unstoppable()))
        objective = np.where(np.isfinite(costs), SIGN[scenarios.core.sense] * costs, math.nan)
        first_stage = scenarios.first_stage_costs() @ plan
        return {
            "objective": objective,
            "first_stage": first_stage,
            "second_stage": objective - first_stage,
            INFEASIBLE: 1.0 * (costs == math.inf),
            UNBOUNDED: 1.0 * (costs == -math.inf),
        }

    def rare_event_cost(self, plan: Plan) -> Stake:
        """Only of a list is it known how much worse than another a scenario can be."""
        listed = self.listed()
        spread = 0.0 if listed is None else float(np.nan_to_num(np.ptp(self._by_scenario(plan, listed)["objective"])))
        return Stake(spread, spread)

    def penalty_paid(self, values: Mapping[str, Floats]) -> None:
        return None

    def foresight(self, budget: Budget) -> float | None:
        """The wait-and-see value, which is the mean of each scenario's own optimum, if the scenarios are few."""
        from stochroute.problems.twostage.methods import solve

        listed = self.listed()
        if listed is None or len(listed) * self._seconds_a_second_stage * _MIP_FACTOR > _FORESIGHT_SECONDS:
            return None
        singles = (listed.minimised.take(np.array([at])) for at in range(len(listed)))
        found = [solve(each, None, self.options, None, budget) for each in singles]
        if not all(each.is_finished and each.plan for each in found):
            return None
        return SIGN[self.sense] * float(listed.weights @ [each.cost for each in found])

    # Methods

    @classmethod
    def default_solver(cls, instance: Instance | TwoStageModel) -> str:
        """Where only the extensive form is left, HiGHS would need its restarts, which the solver layer turns off."""
        core = distribution_of(instance).core
        return "scip" if core.integer.any() and not core.has_binary_first_stage else "highs"

    def refusal(self, scenarios: Sample) -> str | None:
        if self.options.method == "mip" and (reason := self.model_too_large(scenarios)):
            return reason.replace("heuristic", "exact")
        return None

    def compile(self, solving: bool) -> None:
        Draw(1, 0).uniforms(1)

    def solve(self, scenarios: Sample, budget: Budget) -> Solution[Plan]:
        from stochroute.problems.twostage.methods import solve

        found = solve(scenarios.minimised, self.risk, self.options, self.custom.start, budget.share(_SOLVING_SHARE))
        sign = SIGN[self.sense]
        if found.cost == -math.inf:
            return Unbounded(notes=("The problem is unbounded: a first stage or its recourse can gain without limit.",))
        if found.bound == math.inf:
            return Solution(infeasible=True, notes=("No first stage leaves every scenario a feasible recourse.",))
        bound = sign * found.bound if math.isfinite(found.bound) else None
        if found.plan is None:
            return Solution(bound=bound)
        try:
            with abandonable(budget.shifted(_GRACE)):
                solution = self._checked(found.plan, scenarios)
        except OutOfTime:
            solution = Evaluated(found.plan, sign * found.cost, notes=(_UNCHECKED,))
        solution = replace(solution, cost_unit=min(in_safe_units(scenarios.minimised.distinct[0]).cost_unit, 1.0))
        return _with_bound(solution, bound, found.is_finished, sign)

    def _checked(self, plan: Plan, scenarios: Sample) -> Solution[Plan]:
        if self._by_scenario(plan, scenarios)[UNBOUNDED].any():  # the CVaR alone does not see such a scenario
            return Unbounded(notes=("A scenario's recourse can gain without limit.",))
        if broken := self.violations(plan, scenarios):
            return Solution(notes=(f"The solver's plan was set aside, since outside the model {broken[0]}.",))
        return self.checked(plan, scenarios)

    def solve_from(self, start: Solution[Plan], scenarios: Sample, budget: Budget) -> Solution[Plan]:
        """A study's replication sets out from the study's plan."""
        started = replace(self, custom=replace(self.custom, start=start.plan)) if self.options.warm_start else self
        return started.solve(scenarios, budget)

    def build_model(self, scenarios: Sample) -> Any:
        from stochroute.models.decompositions.twostage.risk import with_risk
        from stochroute.models.formulations.twostage.extensive import build_model

        sample = scenarios.minimised
        return build_model(with_risk(sample, self.risk) if self.risk else sample, self.sense, Unstoppable())

    def plan_in(self, model: Any, scenarios: Sample) -> Plan:
        from stochroute.models.decompositions.twostage.found import plan_of
        from stochroute.models.formulations.twostage.extensive import first_stage_in

        return plan_of(scenarios.core, first_stage_in(model))


def _with_bound(solution: Solution[Plan], bound: float | None, is_finished: bool, sign: int) -> Solution[Plan]:
    value = solution.objective
    if value is None or bound is None:
        return solution if isinstance(solution, Unbounded) else replace(solution, bound=bound)
    if meets(value, bound, solution.cost_unit) or (
        is_finished and abs(value - bound) <= _SOLVER_TOLERANCE * abs(value)
    ):
        return replace(solution, bound=value)
    if sign * bound > sign * value:
        return replace(solution, notes=("A checked plan refutes the solver's bound, which was set aside.",))
    return replace(solution, bound=bound)


def _in_tens(wanted: float, least: int, most: int) -> int:
    return int(np.clip(wanted // 10 * 10, least, most))
