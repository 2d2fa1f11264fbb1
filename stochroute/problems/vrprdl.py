"""Roaming delivery locations under stochastic travel times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, abandonable
from stochroute.errors import InputError
from stochroute.evaluation.vrprdl.checker import planned_distance, violations
from stochroute.evaluation.vrprdl.conflicts import clash, overload
from stochroute.evaluation.vrprdl.objective import evaluate_plan, miss_chances, recourse_costs
from stochroute.evaluation.vrprdl.reach import check_servable
from stochroute.evaluation.vrprdl.worst_case import worst_case
from stochroute.heuristics.vrprdl.regrouping import regroup
from stochroute.heuristics.vrprdl.search import search, shortlist
from stochroute.heuristics.vrprdl.state import pack_network
from stochroute.instances.geometry import positions
from stochroute.instances.sampling import Draw
from stochroute.instances.vrprdl import generator, importing, json_format, text_formats
from stochroute.instances.vrprdl.data import Instance, ListedScenario, Routes, Scenario, Settings
from stochroute.instances.vrprdl.days import Days
from stochroute.instances.vrprdl.sample import Sample
from stochroute.instances.vrprdl.travel import FEWEST_ROWS
from stochroute.models.scaling.vrprdl import cost_unit, in_unit
from stochroute.problems.base import Problem
from stochroute.reports.vrprdl import describe_routes, tabulate_routes, van_sheets
from stochroute.saa.rare_events import Stake
from stochroute.solution import Solution
from stochroute.streams import stream

_PICTURE_SCENARIOS = 1000
_ANNEALING_SHARE = 0.3  # of the time, under `full`
_REGROUPING_SHARE = 0.6  # of what is then left
_SHORTLIST_SHARE = 0.95
_GRACE = 0.2  # seconds past the deadline
_NOT_REPLANNED = "There was no time to re-plan every scenario. The cost is that of r4 with detours, which is no lower."
_MOST_TIMES = 10**8


class Vrprdl(Problem[Sample, Routes]):
    """Models are imported when they are used, since solvers take as long to load as a search takes to run."""

    name = "vrprdl"
    sense = "min"
    methods = ("heuristic", "matheuristic", "mip", "exact")
    settings_schema = Settings
    family_schema = generator.Family
    importer = importing.IMPORTER
    default_scenarios = 100
    piloted_methods = ("heuristic", "matheuristic", "exact")
    model_defaults = {"recourse": "full"}

    instance: Instance
    settings: Settings

    from_dict = staticmethod(json_format.from_dict)
    from_text = staticmethod(text_formats.from_text)
    to_dict = staticmethod(json_format.to_dict)
    generate = staticmethod(generator.generate)

    def read_plan(self, data: object, source: str) -> Routes:
        return json_format.plan_from_dict(data, source)

    def write_plan(self, plan: Routes) -> dict[str, Any]:
        return json_format.plan_to_dict(plan)

    def describe(self, plan: Routes) -> str:
        return describe_routes(self.instance, plan, [planned_distance(self.instance, (route,)) for route in plan])

    def tabulate(self, plan: Routes) -> list[dict[str, Any]]:
        return tabulate_routes(self.instance, plan)

    def van_sheets(
        self, plan: Routes, scenarios: Sample, picture: dict[str, Any], details: dict[str, Any] | None
    ) -> list[dict[str, Any]]:
        return van_sheets(self.instance, plan, scenarios.planning_time, picture["missed"])

    def picture(self, plan: Routes, scenarios: Sample) -> dict[str, Any]:
        instance = self.instance
        size = _PICTURE_SCENARIOS // (10 if self.settings.recourse == "full" or self.custom.sampler else 1)
        simulated = self.listed() or self.sample(Draw(size, stream(0, "picture")))
        try:
            missed = None if scenarios.deterministic else np.round(miss_chances(simulated, plan), 4).tolist()
        except OutOfTime:
            missed = None
        return {
            "points": positions(instance.coordinates, instance.distance).round(5).tolist(),
            "located": instance.coordinates is not None,
            "itineraries": [[stay.location for stay in customer.itinerary] for customer in instance.customers],
            "names": [customer.name for customer in instance.customers],
            "missed": missed,
        }

    def sample(self, draw: Draw) -> Sample:
        if listed := self.listed():
            picked = (listed.listed[index].travel_time for index in draw.choices(listed.weights))
            return replace(listed, listed=tuple(ListedScenario(1 / draw.size, times) for times in picked))
        return Sample(self.instance, self.settings, draw)

    def mean(self) -> Sample:
        return Sample(self.instance, self.settings)

    def listed(self) -> Sample | None:
        scenarios = self.instance.scenarios
        return Sample(self.instance, self.settings, listed=scenarios) if scenarios else None

    def weights(self, scenarios: Sample) -> Floats:
        return np.ones(1) if scenarios.deterministic else scenarios.weights

    def scenario_list(self, scenarios: Sample) -> Days:
        return Days(scenarios)

    def sample_of(self, listed: Sequence[Scenario | Floats], weights: Floats) -> Sample:
        times = (each.travel_time if isinstance(each, Scenario) else each for each in listed)
        return Sample(self._for_listing, self.settings, listed=tuple(map(ListedScenario, weights.tolist(), times)))

    @cached_property
    def _for_listing(self) -> Instance:
        """The instance, such that listed scenarios allow the same plans as its own distribution."""
        if self.instance.scenarios:
            return self.instance
        return replace(self.instance, planning_time=Sample(self.instance, self.settings, Draw(1, 0)).planning_time)

    def read_scenario(self, data: object, source: str) -> Floats:
        return json_format.read_scenario(self.instance, data, source)

    def listing(self, scenarios: Sample) -> Instance:
        listed = self.sample_of(Days(scenarios), self.weights(scenarios)).listed
        is_usual = np.array_equal(scenarios.planning_time, self.instance.travel_time)
        return replace(self.instance, scenarios=listed, planning_time=None if is_usual else scenarios.planning_time)

    def mean_scenario(self) -> Sample:
        listed = self.listed()
        times = np.tensordot(listed.weights, listed.matrices(), axes=1) if listed else self.instance.travel_time
        return self.sample_of([times], np.ones(1))

    def scenario_size(self) -> float:
        """The travel times that are kept, and when each location opens."""
        count = self.instance.location_count
        return (count**2 if self.instance.scenarios or self.custom.sampler else min(count**2, FEWEST_ROWS)) + 10 * count

    def seconds_to_evaluate(self) -> float:
        """A user's sampler draws every travel time, and ours only those that a plan needs."""
        customers = len(self.instance.customers)
        drawing = 1e-4 + 2e-7 * self.instance.location_count**2 if self.custom.sampler else 1e-6 * customers
        return drawing + (2e-5 if self.settings.recourse == "full" else 1e-6) * customers

    def model_size(self, scenarios: Sample) -> float:
        """Windows rule out about half of the arcs."""
        return self.instance.location_count**2 / 2 * (1 if _has_policy(scenarios) else 1 + len(scenarios.weights))

    def violations(self, plan: Routes, scenarios: Sample) -> list[str]:
        return violations(scenarios, plan)

    def evaluate(self, plan: Routes, scenarios: Sample) -> dict[str, Floats]:
        return evaluate_plan(scenarios, plan)

    def stake(self, plan: Routes) -> Stake:
        """One long delay can make a van miss all of its customers."""
        sample = self.sample(Draw(1, 0))
        cases = [worst_case(sample, route) for route in plan]
        return Stake(max(case.largest_penalty for case in cases), max(case.cost for case in cases))

    def stake_of_any_distribution(self, plan: Routes) -> Stake:
        """Traffic may hold up all vans at once. Overtime has no limit that could be known."""
        penalties = self.mean().penalties
        return Stake(float(penalties.max()), float(penalties.sum()))

    def penalties(self, values: Mapping[str, Floats]) -> Floats:
        return values["penalties"] + values["overtime_cost"]

    def check(self, scenarios: Sample) -> None:
        check_servable(scenarios)

    def refusal(self, scenarios: Sample) -> str | None:
        method = self.options.method
        if method == "mip" and not _has_policy(scenarios):
            return self.model_too_large(scenarios)
        times = self.instance.location_count**2 * len(scenarios.weights)
        if method in ("exact", "mip") and times > _MOST_TIMES:
            return f"would hold {times:.0e} travel times; use fewer scenarios, or matheuristic"
        return _too_many_routes(scenarios) if method == "mip" else None

    def compile(self, solving: bool) -> None:
        toy = Sample(generator.generate(generator.Family(customers=2), 1), self.settings, Draw(1, 0))
        if solving:
            routes = search(toy, Budget(iterations=2))
            if toy.replans and routes:
                regroup(toy, pack_network(toy), routes, Budget())
        if solving and self.options.method in ("exact", "mip"):
            from stochroute.models.decompositions.vrprdl.warm_up import warm_up

            warm_up(toy, len(self.instance.customers), self.options.method)
        evaluate_plan(toy, ((1,),))
        miss_chances(toy, ((1,),))
        if self.custom.extend and _has_policy(toy):
            recourse_costs(toy, np.ones((1, 1), dtype=np.int64))

    def solve(self, scenarios: Sample, budget: Budget) -> Solution[Routes]:
        proves = self.options.method in ("mip", "exact")
        if reason := overload(scenarios) or (proves and clash(scenarios)):
            return Solution(infeasible=True, notes=(reason,))
        solution = self._solve(scenarios, budget)
        if solution.plan is None and not proves and (reason := clash(scenarios)):
            return Solution(notes=(f"The search found no plan. {reason}",))
        if not solution.infeasible:
            return solution

        from stochroute.models.decompositions.vrprdl.infeasibility import infeasible_core

        return replace(solution, notes=(*solution.notes, infeasible_core(scenarios, budget)))

    def _solve(self, scenarios: Sample, budget: Budget) -> Solution[Routes]:
        if self.options.method in ("heuristic", "matheuristic"):
            return self._searched(scenarios, budget)
        if self.options.method == "exact":
            from stochroute.models.decompositions.vrprdl.exact import exact

            unit = cost_unit(scenarios)
            routes, bound = exact(in_unit(scenarios, unit), self.options.solver, budget, self.custom.start)
            if routes is None or not (scenarios.replans and budget.timed):
                return self.proven(routes, bound * unit, scenarios, unit)
            try:
                with abandonable(budget.shifted(_GRACE)):
                    return self.proven(routes, bound * unit, scenarios, unit)
            except OutOfTime:
                return replace(self._not_replanned(routes, scenarios), bound=bound * unit)

        from stochroute.models.formulations.mip import solve_formulation

        start = self.custom.start or (search(scenarios, budget.for_warm_start()) if self.options.warm_start else None)
        return solve_formulation(self._formulation(scenarios), start, self.options.solver, budget)

    def _formulation(self, scenarios: Sample) -> Any:
        if self.risk is None or scenarios.deterministic:
            return _model_for(scenarios).formulation(scenarios)
        from stochroute.models.risk.vrprdl import averse_formulation

        return averse_formulation(scenarios, self.risk)

    def _searched(self, scenarios: Sample, budget: Budget) -> Solution[Routes]:
        """Re-planning a long route takes long, so under a time limit the search leaves time for it."""
        own = budget.share(_ANNEALING_SHARE) if scenarios.replans else budget
        if self.options.method == "heuristic" and self.choose:
            plans = shortlist(scenarios, own.share(_SHORTLIST_SHARE))
            plan = self.choose(plans, own) if plans else None
        elif self.options.method == "heuristic":
            plan = search(scenarios, own, self.custom.start)
        else:
            from stochroute.models.matheuristics.vrprdl import matheuristic

            plan = matheuristic(scenarios, self.options.solver, own, self.custom.start)
        if scenarios.replans and plan is not None:
            plan = regroup(scenarios, pack_network(scenarios), plan, budget.share(_REGROUPING_SHARE))
        if not (scenarios.replans and budget.timed):
            return self.checked(plan, scenarios)
        try:
            with abandonable(budget.shifted(_GRACE)):
                return self.checked(plan, scenarios)
        except OutOfTime:
            return self._not_replanned(plan, scenarios)

    def _not_replanned(self, plan: Routes | None, scenarios: Sample) -> Solution[Routes]:
        simpler = self.settings.model_copy(update={"recourse": "r4", "detours": True, "overtime_limit": math.inf})
        return replace(self.checked(plan, replace(scenarios, settings=simpler)), notes=(_NOT_REPLANNED,))

    def solve_mean(self, budget: Budget) -> Solution[Routes]:
        """Listed times are slower than free flow, so they may put a customer out of reach."""
        mean = self.mean()
        if self.instance.scenarios:
            return self.solve(self.mean_scenario(), budget)
        try:
            check_servable(mean)
        except InputError:
            return Solution(infeasible=True)
        return self.solve(mean, budget)

    def build_model(self, scenarios: Sample) -> Any:
        if _has_policy(scenarios) and (reason := _too_many_routes(scenarios)):
            raise InputError(reason)
        if self.risk:
            return self._formulation(scenarios).build(Budget())
        return _model_for(scenarios).build_model(scenarios, Budget())

    def plan_in(self, model: Any, scenarios: Sample) -> Routes:
        from stochroute.models.formulations.vrprdl import routes, routing

        return (routing if hasattr(model, "drive") else routes).read_routes(model)

    def stages(self, scenarios: Sample) -> Any:
        from stochroute.models.extension.vrprdl import stages

        return stages(scenarios)


def _has_policy(sample: Sample) -> bool:
    """Whether the recourse is one of R0 to R4."""
    return not sample.deterministic and not sample.replans


def _model_for(sample: Sample) -> ModuleType:
    from stochroute.models.formulations.vrprdl import formulation, routes

    return routes if _has_policy(sample) else formulation


def _too_many_routes(sample: Sample) -> str | None:
    from stochroute.models.decompositions.vrprdl.all_routes import TOO_MANY_SETS, has_few_sets

    return None if has_few_sets(sample) else TOO_MANY_SETS
