"""SMTWAP as a study with `exact` sees it: the same true problem, sampled day by day."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.evaluation.smtwap.objective import WeekRouter, evaluate_plan
from stochroute.evaluation.smtwap.safety import sure_to_serve
from stochroute.evaluation.smtwap.sparing import seconds_a_week
from stochroute.heuristics.smtwap.search import search
from stochroute.instances.sampling import Draw
from stochroute.instances.smtwap import generator
from stochroute.instances.smtwap.data import Instance, Schedule
from stochroute.instances.smtwap.day_samples import (
    DaySample,
    day_rates,
    splits_into_days,
    unvisited_customers,
    zones_by_day,
)
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.instances.smtwap.strain import day_customers
from stochroute.models.decompositions.smtwap.days import Goal
from stochroute.models.decompositions.smtwap.demand import DayDemand
from stochroute.models.decompositions.smtwap.exact import exact, has_few_distinct_days
from stochroute.models.decompositions.smtwap.overflow_bound import MOST_POOL_CUSTOMERS, MOST_ZONES, overflow_bound
from stochroute.problems.smtwap import Smtwap
from stochroute.saa.pilot import Design
from stochroute.saa.protocol import BuiltIn
from stochroute.saa.rare_events import Stake
from stochroute.solution import Sense, Solution

POOLS_A_SCENARIO = 20
_MOST_DAY_CUSTOMERS = 34  # on average
_GOAL = Goal(gap=0.005, least_seconds=0.5)
_UNTIMED_SECONDS = 10.0  # of effort, for one sample problem
_START_SCENARIOS = 100
_FEWEST_REPLICATIONS = 4


def by_day(problem: Smtwap) -> "ByDay | None":
    """None where the orders do not split into days, or there are too many of them for either bound."""
    instance = problem.instance
    if not splits_into_days(instance):
        return None
    if has_few_distinct_days(instance) and day_customers(instance) <= _MOST_DAY_CUSTOMERS:
        return ByDay(problem)
    if len(instance.zones) <= MOST_ZONES and day_rates(instance).sum() <= MOST_POOL_CUSTOMERS:
        return ByOverflow(problem)
    return None


@dataclass(frozen=True)
class ByDay(BuiltIn):
    """A `TwoStageProblem` whose sample problems the decomposition solves, as far as the gap asks."""

    sense: ClassVar[Sense] = "min"
    only_bounds: ClassVar[bool] = False
    evaluation_share: ClassVar[float] = 0.085  # of the time, for each of the two plans

    plain_problem: Smtwap

    @property
    def instance(self) -> Instance:
        return self.plain_problem.instance

    def bound_for(self, scenarios: None) -> str:
        return "the true problem, through sample problems whose days are drawn by themselves"

    def design(self, seconds: float, workers: int) -> Design:
        """Few replications, since large samples gain more than their number does. Evaluating sets the pace."""
        weeks = seconds / seconds_a_week(self.instance, self.plain_problem.settings.routing_effort)
        return Design(
            sample_size=_size(self._sample_size(seconds, weeks), 30, 1000),
            replications=max(_FEWEST_REPLICATIONS, workers),
            candidates=max(_FEWEST_REPLICATIONS, workers),
            sampling="weighted",
            eval_size=_size(self.evaluation_share * weeks, 200, 20_000),
            selection_size=_size(0.012 * weeks, 100, 3000),
        )

    def _sample_size(self, seconds: float, weeks: float) -> float:
        return 0.008 * weeks

    def sample(self, draw: Draw) -> DaySample:
        return DaySample(self.instance, self.plain_problem.settings, draw)

    def scenario_weights(self, scenarios: DaySample) -> Floats:
        return scenarios.weights

    def evaluate(self, plan: Schedule, scenarios: DaySample) -> dict[str, Floats]:
        return self._evaluate_weeks(plan, scenarios.weeks(plan))

    def _evaluate_weeks(self, plan: Schedule, weeks: Sample) -> dict[str, Floats]:
        values = evaluate_plan(weeks, plan)
        unvisited = unvisited_customers(self.instance)
        values["unserved_customers"] += unvisited
        values["objective"] += self.instance.penalty * unvisited
        return values

    def solve(self, scenarios: DaySample, budget: Budget) -> Solution[Schedule]:
        draw = replace(scenarios.draw, size=min(scenarios.draw.size, _START_SCENARIOS), sampling="weighted")
        plan = search(self.plain_problem.sample(draw), budget.for_warm_start())
        return self.solve_from(self._valued(plan, scenarios, budget.share(0.3)), scenarios, budget)

    def solve_from(self, start: Solution[Schedule], scenarios: DaySample, budget: Budget) -> Solution[Schedule]:
        assert start.objective is not None
        demand = DayDemand(scenarios)
        goal = _GOAL if budget.timed else _GOAL._replace(most_seconds=_UNTIMED_SECONDS)
        own = self.plain_problem.reserve(scenarios.draw.size, budget)
        better, bound = exact(demand, start.objective / demand.unit, own, goal)
        best = start if better is None else self._valued(better, scenarios, budget)
        assert best.objective is not None
        return replace(best, bound=min(bound * demand.unit, best.objective), cost_unit=demand.unit)

    def _valued(self, plan: Schedule, scenarios: DaySample, budget: Budget) -> Solution[Schedule]:
        """On the plan's own routes, or on those that there is time for."""
        weeks = scenarios.weeks(plan)
        self.plain_problem.check_plan(plan, weeks)
        routed = plan if plan.routes else WeekRouter(weeks).with_routes(plan, budget)
        return Solution(routed, float(scenarios.weights @ self._evaluate_weeks(routed, weeks)["objective"]))

    def solve_mean(self, budget: Budget) -> Solution[Schedule]:
        return self.plain_problem.solve_mean(budget)

    def rare_event_cost(self, plan: Schedule) -> Stake:
        return self.plain_problem.rare_event_cost(plan)

    def penalty_paid(self, values: Mapping[str, Floats]) -> Floats | None:
        return self.plain_problem.penalty_paid(values)

    def event_weight(self, plan: Schedule, scenarios: DaySample) -> float:
        """As for weeks. And no penalty can hide on a day so light that all of its customers are sure to be served."""
        days = enumerate(zones_by_day(self.instance, plan))
        heaviest = max(scenarios.heaviest_beyond(zones, sure_to_serve(self.instance, plan, day)) for day, zones in days)
        return min(heaviest, 1 / scenarios.draw.size)

    def takes(self, size: int) -> bool:
        return self.plain_problem.takes(size * self.instance.days)

    def write_plan(self, plan: Schedule) -> dict[str, Any]:
        return self.plain_problem.write_plan(plan)

    def read_plan(self, data: object, source: str) -> Schedule:
        return self.plain_problem.read_plan(data, source)


class ByOverflow(ByDay):
    """Its replications find no plans. Each estimates a bound on the true optimum, from pools of its own."""

    only_bounds = True
    evaluation_share = 0.15

    def bound_for(self, scenarios: None) -> str:
        return "the true problem, through each day's expected overflow"

    def design(self, seconds: float, workers: int) -> Design:
        """The plan does not meet the pools, so pairing would gain nothing."""
        return super().design(seconds, workers).model_copy(update={"estimator": "independent"})

    def _sample_size(self, seconds: float, weeks: float) -> float:
        return min(seconds / 2, 300)

    def compile(self, solving: bool) -> None:
        overflow_bound(generator.generate(generator.Family(class_="B"), 0), 1, 0, Budget())

    def solve(self, scenarios: DaySample, budget: Budget) -> Solution[Schedule]:
        draw = scenarios.draw
        return Solution(bound=overflow_bound(self.instance, POOLS_A_SCENARIO * draw.size, draw.seed, budget))

    def solve_from(self, start: Solution[Schedule], scenarios: DaySample, budget: Budget) -> Solution[Schedule]:
        return self.solve(scenarios, budget)


def _size(wanted: float, least: int, most: int) -> int:
    return int(np.clip(wanted // 10 * 10, least, most))
