"""Time-dependent routing with time windows."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.evaluation.tdvrptw.checker import arrival_at, drive, totals, violations
from stochroute.evaluation.tdvrptw.network import open_arcs, pack_network
from stochroute.evaluation.tdvrptw.reach import check_servable
from stochroute.evaluation.tdvrptw.shortage import shortage
from stochroute.heuristics.tdvrptw.search import compile_annealing, exchange, insertion, plan_of, search
from stochroute.instances.geometry import positions
from stochroute.instances.sampling import Draw
from stochroute.instances.schema import check_fields, without_none
from stochroute.instances.tdvrptw import generator, importing, json_format, text_formats
from stochroute.instances.tdvrptw.dabia import from_dabia
from stochroute.instances.tdvrptw.data import Conditions, Instance, Plan, Settings
from stochroute.instances.tdvrptw.timetable import Timetable
from stochroute.models.scaling.tdvrptw import cost_unit, rounding_of
from stochroute.problems.base import Problem
from stochroute.reports.tdvrptw import describe_routes, tabulate_routes, van_sheets
from stochroute.solution import Solution

_SEARCHES: dict[str, Callable[..., Plan | None]] = {"heuristic": search, "insertion": insertion, "exchange": exchange}
MOST_FOR_A_PROOF = 200  # customers
_VARIABLES_AN_ARC = 4  # and two for each piece of its function
_CERTAIN = "tdvrptw has no uncertainty, and so no scenarios to sample; use solve, evaluate or compare"


class Tdvrptw(Problem[Conditions, Plan]):
    """Nothing is uncertain, so its one scenario is the instance under its settings."""

    name = "tdvrptw"
    sense = "min"
    methods = ("heuristic", "matheuristic", "mip", "exact", "insertion", "exchange")
    slow_methods = ("exchange", "mip", "exact")
    is_certain = True
    constructions = ("insertion",)
    settings_schema = Settings
    family_schema = generator.Family
    importer = importing.IMPORTER
    default_scenarios = 1

    instance: Instance
    settings: Settings

    from_dict = staticmethod(json_format.from_dict)
    from_text = staticmethod(text_formats.from_text)
    plan_from_text = staticmethod(text_formats.plan_from_text)
    to_dict = staticmethod(json_format.to_dict)
    generate = staticmethod(generator.generate)

    @staticmethod
    def from_foreign_dict(data: dict[str, Any], source: str) -> Instance | None:
        return from_dabia(data, source)

    @classmethod
    def default_settings(cls, instance: Instance) -> dict[str, Any]:
        return without_none({"objective": instance.objective})

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions.of(self.instance, self.settings)

    def read_plan(self, data: object, source: str) -> Plan:
        """Without departures, each route gets its best one, or the one that its table states."""
        file = check_fields(json_format.PlanFile, data, source)
        if file.departures is not None and len(file.departures) != len(file.routes):
            raise InputError(f"{source}, departures: has {len(file.departures)} times for {len(file.routes)} routes")
        routes = list(map(tuple, file.routes))
        nodes = range(1, len(self.instance.demand))
        if file.departures is None and all(node in nodes for route in routes for node in route):
            plan = plan_of(pack_network(self.conditions), routes)
            return data.applied_to(plan, partial(drive, self.conditions)) if isinstance(data, Timetable) else plan
        used = [pair for pair in zip(routes, file.departures or [0.0] * len(routes), strict=True) if pair[0]]
        return Plan(tuple(route for route, _ in used), tuple(leaves for _, leaves in used))

    def write_plan(self, plan: Plan) -> dict[str, Any]:
        return json_format.plan_to_dict(plan)

    def _times(self, plan: Plan) -> list[list[float]]:
        return [drive(self.conditions, *pair) for pair in zip(*plan, strict=True)]

    def describe(self, plan: Plan) -> str:
        return describe_routes(self.instance, plan, self._times(plan))

    def tabulate(self, plan: Plan) -> list[dict[str, Any]]:
        return tabulate_routes(self.instance, plan, self._times(plan))

    def van_sheets(
        self, plan: Plan, scenarios: Conditions, picture: dict[str, Any], details: dict[str, Any] | None
    ) -> list[dict[str, Any]]:
        return van_sheets(self.instance, plan, partial(arrival_at, scenarios))

    def picture(self, plan: Plan, scenarios: Conditions) -> dict[str, Any]:
        by_class = {"class_speeds": [np.array(speeds).tolist() for speeds in scenarios.class_speeds]}
        return (by_class if scenarios.road_classes is not None else {}) | {
            "points": positions(self.instance.coordinates, scenarios.distance).round(5).tolist(),
            "located": self.instance.coordinates is not None,
            "names": list(self.instance.names),
            "start": self.instance.start,
            "hours": self.instance.windows[0].tolist(),
            "speeds": np.array(scenarios.speeds).tolist(),
            "times": [np.round(times, 3).tolist() for times in self._times(plan)],
        }

    def sample(self, draw: Draw) -> Conditions:
        raise InputError(_CERTAIN)

    def scenario_list(self, scenarios: Conditions) -> tuple[()]:
        return ()

    def sample_of(self, listed: Sequence[Any], weights: Floats) -> Conditions:
        raise InputError(_CERTAIN)

    def read_scenario(self, data: object, source: str) -> Any:
        raise InputError(_CERTAIN)

    def listing(self, scenarios: Conditions) -> Instance:
        return self.instance

    def mean(self) -> Conditions:
        return self.conditions

    def listed(self) -> Conditions:
        return self.conditions

    def weights(self, scenarios: Conditions) -> Floats:
        return np.ones(1)

    def scenario_size(self) -> float:
        return 1

    def violations(self, plan: Plan, scenarios: Conditions) -> list[str]:
        return violations(scenarios, plan)

    def evaluate(self, plan: Plan, scenarios: Conditions) -> dict[str, Floats]:
        return {name: np.array([value], dtype=float) for name, value in totals(scenarios, plan).items()}

    def check(self, scenarios: Conditions) -> None:
        check_servable(scenarios)

    def refusal(self, scenarios: Conditions) -> str | None:
        if self.options.method in ("mip", "exact") and len(self.instance.demand) - 1 > MOST_FOR_A_PROOF:
            return f"is for up to {MOST_FOR_A_PROOF} customers; use heuristic or matheuristic"
        return self.model_too_large(scenarios) if self.options.method == "mip" else None

    def model_size(self, scenarios: Conditions) -> float:
        pieces = 2 * max(map(len, scenarios.class_speeds))
        return int(open_arcs(pack_network(scenarios)).sum()) * (_VARIABLES_AN_ARC + 2 * pieces)

    def model_too_large(self, scenarios: Conditions) -> str | None:
        reason = super().model_too_large(scenarios)
        return reason and reason.replace("fewer scenarios, or ", "")

    def compile(self, solving: bool) -> None:
        toy = Conditions.of(generator.generate(generator.Family(customers=12, capacity=60), 0), Settings())
        method = self.options.method
        if solving and (method not in ("insertion", "exchange") or not self.conditions.is_euclidean):
            compile_annealing(toy)
        if solving:
            _SEARCHES.get(method, search)(toy, Budget(iterations=1))
        if solving and method in ("matheuristic", "exact"):
            from stochroute.models.matheuristics.tdvrptw import matheuristic

            matheuristic(toy, "highs", Budget(iterations=1))
        if solving and method == "exact":
            from stochroute.models.decompositions.tdvrptw.exact import warm_up

            warm_up(Conditions.of(generator.generate(generator.Family(customers=2), 0), Settings()), self.conditions)
        if (solving and method == "mip") or self.custom.extend:
            from stochroute.models.formulations.tdvrptw import Graph

            Graph(toy)

    def solve(self, scenarios: Conditions, budget: Budget) -> Solution[Plan]:
        if cause := shortage(scenarios):
            return Solution(infeasible=True, notes=(cause,))
        method = self.options.method
        start = self.custom.start
        if method == "exact":
            from stochroute.models.decompositions.tdvrptw.exact import exact

            plan, bound = exact(scenarios, self.options.solver, budget, start)
            if plan is not None:
                cost = totals(scenarios, plan)["objective"]
                bound = cost if cost < bound <= cost + rounding_of(scenarios, plan) else bound
            return self.proven(plan, bound, scenarios, cost_unit(scenarios))
        if method == "mip":
            from stochroute.models.formulations.mip import solve_formulation
            from stochroute.models.formulations.tdvrptw import formulation

            start = start or (search(scenarios, budget.for_warm_start()) if self.options.warm_start else None)
            return solve_formulation(formulation(scenarios), start, self.options.solver, budget)
        if method == "matheuristic":
            from stochroute.models.matheuristics.tdvrptw import matheuristic

            return self.checked(matheuristic(scenarios, self.options.solver, budget, start), scenarios)
        return self.checked(_SEARCHES[method](scenarios, budget, *([] if start is None else [start])), scenarios)

    def build_model(self, scenarios: Conditions) -> Any:
        from stochroute.models.formulations.tdvrptw import build_model

        return build_model(scenarios, Budget())

    def plan_in(self, model: Any, scenarios: Conditions) -> Plan:
        from stochroute.models.formulations.tdvrptw import read_plan

        return read_plan(scenarios, model)

    def stages(self, scenarios: Conditions) -> Any:
        from stochroute.models.extension.tdvrptw import stages

        return stages(scenarios)
