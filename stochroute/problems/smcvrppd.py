"""A priori pickup-and-delivery routes from several depots."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.evaluation.smcvrppd.checker import violations
from stochroute.evaluation.smcvrppd.objective import exact_cost, outsourcing_chances, sampled_cost, stand_in_cost
from stochroute.heuristics.alarm import alarm
from stochroute.heuristics.smcvrppd.published import ils, vns
from stochroute.heuristics.smcvrppd.search import load_kernels, search
from stochroute.instances.geometry import positions
from stochroute.instances.sampling import Draw
from stochroute.instances.smcvrppd import generator, importing, json_format
from stochroute.instances.smcvrppd.data import (
    Instance,
    Routes,
    Sample,
    Scenario,
    Settings,
    all_scenarios,
    draw_sample,
    sample_of,
)
from stochroute.models.decompositions.smcvrppd.exact import MOST_REQUESTS, exact, warm_up_for
from stochroute.problems.base import Problem, sampled_solution
from stochroute.reports.smcvrppd import describe_routes, tabulate_routes, van_sheets
from stochroute.saa.rare_events import Stake
from stochroute.solution import Evaluated, Solution

_SEARCHES = {"heuristic": search, "ils": ils, "vns": vns}
_SEARCH_SHARE = 0.9  # of a time limit; the rest is for evaluating the plan
_LEAST_SECONDS = 0.2  # for an exact evaluation, however little time is left
_MOST_FOR_PARTITIONING = 7  # requests
_SAMPLED = "The expected cost was found by sampling."


class Smcvrppd(Problem[Sample, Routes]):
    name = "smcvrppd"
    sense = "min"
    methods = ("heuristic", "mip", "exact", "ils", "vns")
    slow_methods = ("mip", "exact", "ils", "vns")
    settings_schema = Settings
    family_schema = generator.Family
    importer = importing.IMPORTER
    default_scenarios = 100

    instance: Instance
    settings: Settings

    from_dict = staticmethod(json_format.from_dict)
    to_dict = staticmethod(json_format.to_dict)
    generate = staticmethod(generator.generate)

    def read_plan(self, data: object, source: str) -> Routes:
        return json_format.plan_from_dict(data, source)

    def write_plan(self, plan: Routes) -> dict[str, Any]:
        return json_format.plan_to_dict(plan)

    def describe(self, plan: Routes) -> str:
        return describe_routes(self.instance, plan)

    def tabulate(self, plan: Routes) -> list[dict[str, Any]]:
        return tabulate_routes(self.instance, plan)

    def van_sheets(
        self, plan: Routes, scenarios: Sample, picture: dict[str, Any], details: dict[str, Any] | None
    ) -> list[dict[str, Any]]:
        return van_sheets(self.instance, plan, picture["full"])

    def picture(self, plan: Routes, scenarios: Sample) -> dict[str, Any]:
        instance = self.instance
        return {
            "points": positions(instance.coordinates, instance.distance).round(5).tolist(),
            "located": instance.coordinates is not None,
            "depots": list(instance.depots),
            "depot_names": list(instance.depot_names),
            "names": [request.name for request in instance.requests],
            "pickups": [request.pickup for request in instance.requests],
            "deliveries": [request.delivery for request in instance.requests],
            "probability": instance.probability.tolist(),
            "full": outsourcing_chances(instance, plan, self.sample),
        }

    def sample(self, draw: Draw) -> Sample:
        if listed := self.instance.scenarios:
            return sample_of(self.instance, [listed[index] for index in draw.choices(np.ones(len(listed)))])
        return draw_sample(self.instance, draw)

    def mean(self) -> Sample:
        """Requests have no mean, so this is the scenario in which all that can come do."""
        return Sample(self.instance, (self.instance.probability > 0)[None])

    def listed(self) -> Sample:
        return sample_of(self.instance, self.instance.scenarios) if self.instance.scenarios else Sample(self.instance)

    def scenario_list(self, scenarios: Sample) -> tuple[Scenario, ...]:
        return () if scenarios.present is None else all_scenarios(scenarios)[0]

    def spelled_out(self, scenarios: Sample) -> tuple[Sequence[Scenario], Floats] | None:
        return all_scenarios(scenarios) if scenarios.present is None else None

    def sample_of(self, listed: Sequence[Scenario], weights: Floats) -> Sample:
        return sample_of(self.instance, listed)

    def read_scenario(self, data: object, source: str) -> Scenario:
        return json_format.read_scenario(self.instance, data, source)

    def listing(self, scenarios: Sample) -> Instance:
        return replace(self.instance, scenarios=self.scenario_list(scenarios))

    def weights(self, scenarios: Sample) -> Floats:
        count = 1 if scenarios.present is None else len(scenarios.present)
        return np.full(count, 1 / count)

    def scenario_size(self) -> float:
        return 4 + 2 * len(self.instance.requests)

    def violations(self, plan: Routes, scenarios: Sample) -> list[str]:
        return violations(self.instance, plan)

    def evaluate(self, plan: Routes, scenarios: Sample) -> dict[str, Floats]:
        if scenarios.present is not None:
            return sampled_cost(scenarios, plan)
        costs = self._true_costs(plan, Budget())
        return {name: values.mean(keepdims=True) for name, values in costs.items()}

    def _true_costs(self, plan: Routes, budget: Budget) -> dict[str, Floats]:
        """Each part of the cost: its expectation if that can be had in time, and else its values on sampled days."""
        with alarm(max(budget.seconds_left / 2, _LEAST_SECONDS)) as halt:
            costs = exact_cost(self.instance, plan, self.settings.evaluator, halt)
        return costs or stand_in_cost(self.instance, plan, budget)

    def exact_value(self, plan: Routes) -> dict[str, float] | None:
        return self.exact_value_within(plan, math.inf)

    def exact_value_within(self, plan: Routes, seconds: float) -> dict[str, float] | None:
        if self.instance.scenarios:
            return super().exact_value(plan)
        with alarm(seconds) as halt:
            costs = exact_cost(self.instance, plan, self.settings.evaluator, halt)
        return costs and {name: float(values[0]) for name, values in costs.items()}  # type: ignore[return-value]

    def stake(self, plan: Routes) -> Stake:
        """A rare set of requests can add a round trip over the longest arc that some day's route may drive."""
        distance = self.instance.distance
        tours = [[*route, route[0]] for route in plan]
        longest = max((float(np.triu(distance[np.ix_(tour, tour)]).max()) for tour in tours), default=0.0)
        return Stake(2 * longest, 2 * longest)

    def refusal(self, scenarios: Sample) -> str | None:
        method = self.options.method
        if method == "exact" and len(self.instance.requests) > MOST_REQUESTS:
            return f"is for up to {MOST_REQUESTS} requests; use heuristic"
        if method in ("mip", "exact") and scenarios.present is None and self.settings.evaluator == "sampling":
            return "a proof needs an exact --evaluator"
        return self.model_too_large(scenarios) if method == "mip" else None

    def model_size(self, scenarios: Sample) -> float:
        """Of the model over arcs, with the rules of its order, which outnumber their variables."""
        chance = self.instance.probability
        days = 2.0 ** min(int(((chance > 0) & (chance < 1)).sum()), 100)
        present = (chance > 0).sum() / 2 + (chance == 1).sum() / 2
        if scenarios.present is not None:
            days, present = len(scenarios.present), scenarios.present.sum(axis=1).mean()
        depots = len(self.instance.depots)
        return float(8 * len(chance) ** 2 * (len(chance) + depots) + days * present * (5 * present + 2 * depots))

    def model_too_large(self, scenarios: Sample) -> str | None:
        return None if self._partitions and self.options.method != "mip" else super().model_too_large(scenarios)

    @property
    def _partitions(self) -> bool:
        """Whether `export` writes the set partitioning model."""
        return len(self.instance.requests) <= _MOST_FOR_PARTITIONING and not self.custom.extend

    def compile(self, solving: bool) -> None:
        toy = Smcvrppd(generator.generate(generator.Family(requests=2, depots=2), 0), Settings(), self.options)
        plan = ((0, 2, 3, 4, 5),)
        toy.exact_value(plan)
        toy.evaluate(plan, toy.mean())
        if solving and self.options.method in ("ils", "vns"):
            _SEARCHES[self.options.method](toy.listed(), Budget(iterations=1), None)
        elif solving:
            load_kernels(toy.listed())
        if solving and self.options.method == "exact":
            exact(toy.listed(), plan, math.inf, Budget())
            warm_up_for(self.instance)

    def solve(self, scenarios: Sample, budget: Budget) -> Solution[Routes]:
        if self.options.method == "exact":
            return self._solve_exactly(scenarios, budget)
        if self.options.method == "mip":
            return self._solve_model(scenarios, budget)
        plan = _SEARCHES[self.options.method](scenarios, budget.share(_SEARCH_SHARE), self.custom.start)
        if scenarios.present is not None:
            return self.checked(plan, scenarios)
        self.check_plan(plan, scenarios)
        costs = self._true_costs(plan, budget)
        parts = {name: float(values.mean()) for name, values in costs.items()}
        if len(costs["objective"]) == 1:
            return Evaluated(plan, parts["objective"], parts=parts)
        stderr = sampled_solution(plan, costs["objective"]).stderr
        return Evaluated(plan, parts["objective"], notes=(_SAMPLED,), stderr=stderr, parts=parts)

    def _solve_exactly(self, scenarios: Sample, budget: Budget) -> Solution[Routes]:
        known = search(scenarios, budget.for_warm_start(), self.custom.start)
        cost = self.expectation(known, scenarios)["objective"]
        plan, bound = exact(scenarios, known, cost, budget)
        return self.proven(plan, bound, scenarios, cost_unit=min(bound or cost or 1.0, 1.0))

    def _solve_model(self, scenarios: Sample, budget: Budget) -> Solution[Routes]:
        from stochroute.models.formulations.mip import solve_formulation
        from stochroute.models.formulations.smcvrppd.arcs import formulation

        start = self.custom.start or (search(scenarios, budget.for_warm_start()) if self.options.warm_start else None)
        return solve_formulation(formulation(scenarios), start, self.options.solver, budget)

    def solve_mean(self, budget: Budget) -> Solution[Routes]:
        note = "Requests have no mean, so the saving is over the plan for a day on which all come."
        return replace(self.solve(self.mean(), budget), notes=(note,))

    def build_model(self, scenarios: Sample) -> Any:
        from stochroute.models.formulations.smcvrppd import arcs, partitioning

        return partitioning.build_model(scenarios) if self._partitions else arcs.build_model(scenarios, Budget())

    def plan_in(self, model: Any, scenarios: Sample) -> Routes:
        from stochroute.models.formulations.smcvrppd.arcs import read_routes

        if hasattr(model, "drive"):
            return read_routes(self.instance, model)
        chosen = (column for column, variable in model.route.items() if (variable.value or 0) > 0.5)
        return tuple(model.routes[column] for column in chosen)

    def stages(self, scenarios: Sample) -> Any:
        from stochroute.models.extension.smcvrppd import stages

        return stages(scenarios)
