"""Weekly time windows for zones."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.evaluation.smtwap.checker import can_be_routed, violations
from stochroute.evaluation.smtwap.objective import WeekRouter, evaluate_plan, expected_cost, itemise
from stochroute.evaluation.smtwap.orders import schedule_of
from stochroute.evaluation.smtwap.sparing import seconds_a_week
from stochroute.heuristics.smtwap.moves import random_timetable
from stochroute.heuristics.smtwap.perturbation import perturbation
from stochroute.heuristics.smtwap.search import search, shortlist
from stochroute.heuristics.smtwap.zones_vns import zones_vns
from stochroute.instances.geometry import positions
from stochroute.instances.read_only import read_only
from stochroute.instances.sampling import Draw, Sampling
from stochroute.instances.smtwap import generator, importing, json_format
from stochroute.instances.smtwap.data import Customers, Instance, Schedule, Settings
from stochroute.instances.smtwap.preferences import favourite_shares, has_preferences
from stochroute.instances.smtwap.scenarios import Sample, draw_scenarios, expected_scenario, mean_customers
from stochroute.instances.smtwap.strata import weighted_weeks
from stochroute.models.decompositions.smtwap.demand import WeekDemand
from stochroute.models.decompositions.smtwap.exact import exact, has_few_distinct_days, is_within_reach
from stochroute.models.scaling.smtwap import carried_over, cost_unit, in_unit
from stochroute.problems.base import Problem
from stochroute.reports.smtwap import describe_routes, describe_week, tabulate_week, van_sheets
from stochroute.reports.usual_days import describe_usual_days, usual_days
from stochroute.saa.rare_events import Stake
from stochroute.saa.short_history import History
from stochroute.solution import Solution, meets

_SEARCHES = {"heuristic": search, "perturbation": perturbation, "zones-vns": zones_vns}
_SEARCH_SHARE = 0.8  # of a time limit; the rest is for routing the final schedule with care
_SHORTLIST_SHARE = 0.7
_DECOMPOSITION_SHARE = 0.9
_NO_MODEL = "the algebraic model and the exact method count distance, not --cost duration"
_WEAKER_BOUND = (
    "With favourite days or uncertain rates, the days of a week are not independent, so the bound is on whole weeks. "
    "An instance that is imported with --plain-demand has a stronger one."
)
_PILOT_NUMBERS = 100_000
_MOST_SCENARIOS = 300
_ROUTING_SECONDS = 12.0  # for the sample of a search, on one core
_HASTY_EFFORT = 10


class _Pace(NamedTuple):
    """Seconds for one scenario."""

    drawing: float
    routing: float
    checking: float


class Smtwap(Problem[Sample, Schedule]):
    name = "smtwap"
    sense = "min"
    methods = ("heuristic", "matheuristic", "mip", "exact", "perturbation", "zones-vns")
    slow_methods = ("mip", "exact", "perturbation", "zones-vns")
    settings_schema = Settings
    family_schema = generator.Family
    importer = importing.IMPORTER
    default_scenarios = 30
    display_settings = ("show_routes",)
    study_defaults = {"replications": 10, "eval_size": 1000, "selection_size": 200}

    instance: Instance
    settings: Settings

    from_dict = staticmethod(json_format.from_dict)
    to_dict = staticmethod(json_format.to_dict)
    generate = staticmethod(generator.generate)

    def read_plan(self, data: object, source: str) -> Schedule:
        return json_format.plan_from_dict(self.instance, data, source)

    def write_plan(self, plan: Schedule) -> dict[str, Any]:
        return json_format.plan_to_dict(self.instance, plan)

    def describe(self, plan: Schedule) -> str:
        return describe_week(self.instance, plan)

    def tabulate(self, plan: Schedule) -> list[dict[str, Any]]:
        return tabulate_week(self.instance, plan)

    def current_plan(self) -> Schedule | None:
        return self.instance.current

    def baseline(self, scenarios: Sample) -> Schedule | None:
        """A planner's new rules do not change what today's schedule costs."""
        current = self.instance.current
        if current is not None and self.custom.extend is None and can_be_routed(self.instance, current):
            return current
        return super().baseline(scenarios)

    def details(self, plan: Schedule, scenarios: Sample) -> tuple[dict[str, Any], str] | None:
        details: dict[str, Any] = {}
        texts = []
        if has_preferences(self.instance):
            details["usual_days"] = usual_days(self.instance, plan)
            texts.append(describe_usual_days(details["usual_days"]))
        if self.settings.show_routes is not None:
            details |= itemise(scenarios, plan, self.settings.show_routes)
            texts.append(describe_routes(self.instance, details))
        return (details, "\n\n".join(texts)) if details else None

    def van_sheets(
        self, plan: Schedule, scenarios: Sample, picture: dict[str, Any], details: dict[str, Any] | None
    ) -> list[dict[str, Any]] | None:
        if details is None or "routes" not in details:
            return None
        return van_sheets(self.instance, plan, scenarios.scenarios[details["scenario"]], details["routes"])

    def picture(self, plan: Schedule, scenarios: Sample) -> dict[str, Any]:
        instance = self.instance
        known = Customers.join(list(instance.scenarios or draw_scenarios(instance, Draw(20, 0))))
        depot = np.array(instance.depot)
        points = known.point
        located = instance.distance is None or bool(points.any())
        if instance.distance is not None and not located:
            places = positions(None, instance.distance)
            depot = places[0]
            points = places[known.location]
        shapes = (
            np.reshape(zone.distribution.area, (2, 2)) if zone.distribution else points[known.zone == z]
            for z, zone in enumerate(instance.zones)
        )
        return {
            "days": instance.days,
            "day_names": list(instance.day_names),
            "hours": list(instance.hours),
            "depot": depot.round(5).tolist(),
            "centres": [shape.mean(axis=0).round(5).tolist() if len(shape) else None for shape in shapes],
            "located": located,
            "aspect": 1 / max(np.cos(np.radians(depot[1])), 0.01) if instance.metric == "haversine" else 1,
        }

    def sample(self, draw: Draw) -> Sample:
        if draw.sampling == "weighted":
            return weighted_weeks(self.instance, self.settings, draw)
        weights = np.full(draw.size, 1 / draw.size)
        return Sample(self.instance, self.settings, draw_scenarios(self.instance, draw), weights)

    def mean(self) -> Sample:
        return Sample(self.instance, self.settings, (expected_scenario(self.instance),), np.ones(1))

    def listed(self) -> Sample | None:
        weights = np.array(self.instance.probabilities)
        return (
            Sample(self.instance, self.settings, self.instance.scenarios, weights / weights.sum())
            if len(weights)
            else None
        )

    def weights(self, scenarios: Sample) -> Floats:
        return scenarios.weights

    def scenario_list(self, scenarios: Sample) -> tuple[Customers, ...]:
        return read_only(scenarios.scenarios)

    def sample_of(self, listed: Sequence[Customers], weights: Floats) -> Sample:
        return Sample(self.instance, self.settings, tuple(listed), weights)

    def read_scenario(self, data: object, source: str) -> Customers:
        return json_format.read_scenario(self.instance, data, source)

    def listing(self, scenarios: Sample) -> Instance:
        zones = tuple(replace(zone, distribution=None) for zone in self.instance.zones)
        instance = replace(self.instance, zones=zones, orders=None, weeks=None, uncertain_rates=False)
        return replace(instance, scenarios=scenarios.scenarios, probabilities=tuple(scenarios.weights.tolist()))

    def scenario_weights(self, scenarios: Sample) -> Floats | None:
        return scenarios.weights if scenarios.is_stratified else None

    def event_weight(self, plan: Schedule, scenarios: Sample) -> float:
        """A fuller week is taken to risk a penalty no less. So the strata show one as often as equal weights would."""
        return 1 / len(scenarios.weights)

    @classmethod
    def has_strata(cls, instance: Instance) -> bool:
        return not instance.scenarios

    def study_notes(self) -> list[str]:
        is_learnt = self.instance.uncertain_rates or has_preferences(self.instance)
        return [_WEAKER_BOUND] if is_learnt and self.options.method == "exact" else []

    def as_studied(self, sampling: Sampling) -> Any:
        from stochroute.problems.smtwap_by_day import by_day

        is_by_day = sampling == "weighted" and self.options.method == "exact"
        return (by_day(self) if is_by_day else None) or self

    def scenario_size(self) -> float:
        return 200 + 3 * (6 + self.instance.days) * float(mean_customers(self.instance).sum())

    def usual_sample_size(self, time_limit: float | None) -> int:
        """A schedule that is made for 30 small weeks has seen too few that overflow. Large weeks vary less."""
        if self.options.method not in ("heuristic", "matheuristic"):
            return self.default_scenarios
        seconds = min(_ROUTING_SECONDS, (time_limit or math.inf) / 3)
        affordable = 10 * math.floor(seconds / self.seconds_to_evaluate() / 10)
        return min(max(affordable, self.default_scenarios), _MOST_SCENARIOS)

    def history(self, scenarios: Sample) -> History | None:
        """The orders by zone, and by favourite day beyond what their zones explain."""
        instance = self.instance
        if not (instance.uncertain_rates and instance.weeks) or self.custom.sampler:
            return None
        by_zone = np.array([np.bincount(each.zone, minlength=len(instance.zones)) for each in scenarios.scenarios])
        by_day = np.array([np.bincount(each.ranking[:, 0], minlength=instance.days) for each in scenarios.scenarios])
        surplus = by_day - by_zone @ favourite_shares(instance)
        return History(np.hstack([by_zone, surplus]) if has_preferences(instance) else by_zone * 1.0, instance.weeks)

    def seconds_to_evaluate(self) -> float:
        return seconds_a_week(self.instance, self.settings.routing_effort, is_weighted=False)

    def in_haste(self) -> "Smtwap":
        effort = min(self.settings.routing_effort, _HASTY_EFFORT)
        return replace(self, settings=self.settings.model_copy(update={"routing_effort": effort}))

    def seconds_a_scenario(self) -> float:
        return self._pace.drawing + self._pace.routing + self._checks * self._pace.checking

    @property
    def _checks(self) -> int:
        """How often the method evaluates a schedule with all of its routes."""
        return 3 if self.options.method in ("mip", "exact") else 1

    @cached_property
    def _pace(self) -> _Pace:
        """Measured on a few scenarios, under a random schedule, with the least routing effort."""
        schedule = schedule_of(self.instance, random_timetable(self.instance, np.random.default_rng(0)))
        size = min(max(int(_PILOT_NUMBERS / self.scenario_size()), 2), 30)
        began = time.perf_counter()
        sample = self.sample(Draw(size, 0))
        drawn = time.perf_counter()
        routed = WeekRouter(sample).with_routes(schedule, Budget(deadline=0))
        finished = time.perf_counter()
        evaluate_plan(sample, routed)
        checked = time.perf_counter()
        return _Pace((drawn - began) / size, (finished - drawn) / size, (checked - finished) / size)

    def model_size(self, scenarios: Sample) -> float:
        return self.instance.days * sum((1 + len(each.zone)) ** 2 for each in scenarios.scenarios)

    def violations(self, plan: Schedule, scenarios: Sample) -> list[str]:
        return violations(self.instance, plan)

    def evaluate(self, plan: Schedule, scenarios: Sample) -> dict[str, Floats]:
        return evaluate_plan(scenarios, plan)

    def exact_value(self, plan: Schedule) -> dict[str, float] | None:
        """Routed afresh, as `evaluate` would: the routes that came with the plan may have been found in haste."""
        return super().exact_value(Schedule(plan.windows))

    def stake(self, plan: Schedule) -> Stake:
        """An overflow leaves several customers unserved.

        Far in its tail, a Poisson count with mean λ passes a level by less than 1 + √λ / 2 on average, if it does.
        """
        expected = float(mean_customers(self.instance).sum())
        penalty = self.instance.penalty if expected > 0 else 0.0
        return Stake(penalty, penalty * (1 + math.sqrt(expected) / 2))

    def penalties(self, values: Mapping[str, Floats]) -> Floats:
        return self.instance.penalty * values["unserved_customers"]

    def check(self, scenarios: Sample) -> None:
        if (self.settings.show_routes or 0) >= (count := len(scenarios.scenarios)):
            raise InputError(f"--show-routes: the scenarios are numbered from 0 to {count - 1}")

    def refusal(self, scenarios: Sample) -> str | None:
        if self.options.method in ("mip", "exact") and self.settings.cost == "duration":
            return _NO_MODEL
        return self.model_too_large(scenarios) if self.options.method == "mip" else None

    def compile(self, solving: bool) -> None:
        family = generator.Family(class_="B", window_width=120, window_step=420)  # two candidates a zone
        toy = Smtwap(generator.generate(family, 0), Settings(routing_effort=1), self.options)
        evaluate_plan(toy.mean(), Schedule(((),) * len(toy.instance.zones)))
        if self.instance.uncertain_rates:
            self.sample(Draw(1, 0))
        if solving:
            _SEARCHES.get(self.options.method, search)(toy.mean(), Budget(iterations=1))
        if solving and self.options.method == "exact":
            exact(WeekDemand(toy.mean()), toy.instance.penalty, Budget())

    def solve(self, scenarios: Sample, budget: Budget) -> Solution[Schedule]:
        method = self.options.method
        solver = self.options.solver
        budget = self.reserve(len(scenarios.weights), budget)
        if method == "exact":
            unit = cost_unit(scenarios)
            scaled = in_unit(scenarios, unit)
            schedule, bound = self._prove(scaled, budget)
            return self.proven(carried_over(schedule, scaled, scenarios), bound * unit, scenarios, unit)
        if method != "mip":
            return self.checked(self._search(scenarios, method, budget), scenarios)

        from stochroute.models.formulations.mip import solve_formulation
        from stochroute.models.solvers.backends import takes_lazy_constraints

        start = None
        if self.custom.start is not None:
            start = WeekRouter(scenarios).with_routes(self.custom.start, budget.for_warm_start())
        elif self.options.warm_start:
            start = self._search(scenarios, "heuristic", budget.for_warm_start())
        return solve_formulation(self._formulation(scenarios, takes_lazy_constraints(solver)), start, solver, budget)

    def _formulation(self, scenarios: Sample, lazy: bool) -> Any:
        from stochroute.models.formulations.smtwap.formulation import formulation
        from stochroute.models.risk.smtwap import with_risk

        usual = formulation(scenarios, lazy)
        return with_risk(usual, scenarios, self.risk) if self.risk else usual

    def _prove(self, scenarios: Sample, budget: Budget) -> tuple[Schedule, float]:
        """The decomposition where it is within reach. The workload relaxation can help where that has many days."""
        start = self._search(scenarios, "heuristic", budget.for_warm_start())
        cost = expected_cost(scenarios, start)
        better = None
        bound = 0.0
        if is_within_reach(scenarios):
            has_few_days = has_few_distinct_days(self.instance)
            own = budget if has_few_days else budget.share(_DECOMPOSITION_SHARE)
            better, bound = exact(WeekDemand(scenarios), cost, own)
            if better or meets(cost, bound) or has_few_days:
                return better or start, bound
        if budget.spent:
            return start, bound

        from stochroute.models.formulations.smtwap.workload import workload_bound

        return start, max(bound, min(workload_bound(scenarios, start, self.options.solver, budget), cost))

    def reserve(self, size: int, budget: Budget) -> Budget:
        """The budget, less the time to check the routes of so many scenarios."""
        return budget.shifted(-size * self._checks * self._pace.checking) if budget.timed else budget

    def _search(self, scenarios: Sample, method: str, budget: Budget) -> Schedule:
        if budget.timed:
            budget = budget.shifted(-len(scenarios.weights) * self._pace.routing)
        if method == "matheuristic":
            from stochroute.models.matheuristics.smtwap import matheuristic

            schedule = matheuristic(scenarios, self.options.solver, budget.share(_SEARCH_SHARE), self.custom.start)
        elif self.choose and self.options.method == "heuristic":
            schedule = self.choose(self._shortlist(scenarios, budget.share(_SHORTLIST_SHARE)), budget.share(0.5))
        else:
            schedule = _SEARCHES[method](scenarios, budget.share(_SEARCH_SHARE), self.custom.start)
        return WeekRouter(scenarios).with_routes(schedule, budget.share(_SEARCH_SHARE))

    def _shortlist(self, scenarios: Sample, budget: Budget) -> list[Schedule]:
        """Today's schedule competes, and starts a run, if it keeps the rules."""
        today = self.instance.current
        if today is None or violations(self.instance, today):
            return shortlist(scenarios, budget)
        return [*shortlist(scenarios, budget, today), today]

    def build_model(self, scenarios: Sample) -> Any:
        from stochroute.models.formulations.smtwap.formulation import build_model

        if self.settings.cost == "duration":
            raise InputError(_NO_MODEL)
        return self._formulation(scenarios, False).build(Budget()) if self.risk else build_model(scenarios, Budget())

    def plan_in(self, model: Any, scenarios: Sample) -> Schedule:
        from stochroute.models.formulations.smtwap.formulation import read_schedule

        return read_schedule(self.instance, model)

    def stages(self, scenarios: Sample) -> Any:
        from stochroute.models.extension.smtwap import stages

        if self.settings.cost == "duration":
            raise InputError(f"--extend: {_NO_MODEL}")
        return stages(scenarios)
