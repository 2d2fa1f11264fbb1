"""Time-dependent routing with time windows."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.evaluation.tdvrptw.checker import arrive, drive, totals, violations
from stochroute.evaluation.tdvrptw.network import pack_network
from stochroute.evaluation.tdvrptw.reach import check_servable
from stochroute.evaluation.tdvrptw.shortage import shortage
from stochroute.heuristics.tdvrptw.search import compile_annealing, exchange, insertion, plan_of, search
from stochroute.instances.geometry import positions
from stochroute.instances.sampling import Draw
from stochroute.instances.schema import check_fields
from stochroute.instances.tdvrptw import generator, importing, json_format, text_formats
from stochroute.instances.tdvrptw.data import Conditions, Instance, Plan, Settings
from stochroute.instances.tdvrptw.timetable import Timetable
from stochroute.problems.base import Problem
from stochroute.reports.tdvrptw import describe_routes, start_of_day, tabulate_routes, van_sheets
from stochroute.solution import Solution

_METHODS: dict[str, Callable[..., Plan | None]] = {"heuristic": search, "insertion": insertion, "exchange": exchange}
_CERTAIN = "tdvrptw has no uncertainty, and so no scenarios to sample; use solve, evaluate or compare"
_NO_MODEL = "tdvrptw has no algebraic model"


class Tdvrptw(Problem[Conditions, Plan]):
    """Nothing is uncertain, so its one scenario is the instance under its settings."""

    name = "tdvrptw"
    sense = "min"
    methods = tuple(_METHODS)
    slow_methods = ("exchange",)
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
        def arrival(here: int, there: int, leaves: float) -> float:
            return arrive(scenarios.speeds, leaves, float(scenarios.time[here, there]))

        return van_sheets(self.instance, plan, arrival)

    def picture(self, plan: Plan, scenarios: Conditions) -> dict[str, Any]:
        return {
            "points": positions(self.instance.coordinates, scenarios.distance).round(5).tolist(),
            "located": self.instance.coordinates is not None,
            "names": list(self.instance.names),
            "start": start_of_day(self.instance),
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

    def compile(self, solving: bool) -> None:
        toy = Conditions.of(generator.generate(generator.Family(customers=12, capacity=60), 0), Settings())
        if solving and (self.options.method == "heuristic" or not self.conditions.is_euclidean):
            compile_annealing(toy)
        if solving:
            _METHODS[self.options.method](toy, Budget(iterations=1))

    def solve(self, scenarios: Conditions, budget: Budget) -> Solution[Plan]:
        if cause := shortage(scenarios):
            return Solution(infeasible=True, notes=(cause,))
        start = () if self.custom.start is None else (self.custom.start,)
        return self.checked(_METHODS[self.options.method](scenarios, budget, *start), scenarios)

    def build_model(self, scenarios: Conditions) -> Any:
        raise InputError(_NO_MODEL)

    def plan_in(self, model: Any, scenarios: Conditions) -> Plan:
        raise InputError(_NO_MODEL)
