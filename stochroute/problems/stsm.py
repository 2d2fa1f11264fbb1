"""Strategic time slot management."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, abandonable
from stochroute.errors import InputError
from stochroute.evaluation.stsm.checker import all_scenarios, violations
from stochroute.evaluation.stsm.objective import (
    LONGEST_ROUTE,
    acceptance_chances,
    evaluate_plan,
    evaluator_for,
    revenue_by_sampling,
)
from stochroute.heuristics.stsm.scaling import linear_scaling
from stochroute.heuristics.stsm.search import search
from stochroute.instances.geometry import positions
from stochroute.instances.sampling import Draw
from stochroute.instances.stsm import generator, importing, json_format, xml_format
from stochroute.instances.stsm.data import Design, Instance, Sample, Scenario, Settings, draw_moments, moments_in
from stochroute.models.decompositions.stsm.exact import exact, most_customers
from stochroute.models.scaling.stsm import cost_unit, in_unit
from stochroute.problems.base import Problem, sampled_solution
from stochroute.reports.stsm import describe_design, tabulate_design, van_sheets
from stochroute.saa.protocol import Whole
from stochroute.saa.rare_events import Stake
from stochroute.solution import Evaluated, Solution

_MOST_IN_A_MODEL = 30  # customers
_MOST_IN_A_WHOLE_MODEL = 5  # over all scenarios
_SELDOM = 0.05  # the probability of an order, or of none
_SEARCH_SHARE = 0.9  # of a time limit; the rest is for the evaluation
_GRACE = 0.1  # seconds past the deadline
_NOT_EXACT = "There was no time for the exact evaluator, so the revenue was found by sampling."


class Stsm(Problem[Sample, Design]):
    name = "stsm"
    sense = "max"
    methods = ("heuristic", "matheuristic", "mip", "exact", "lsh")
    constructions = ("lsh",)
    settings_schema = Settings
    family_schema = generator.Family
    importer = importing.IMPORTER
    default_scenarios = 30
    piloted_methods = ("heuristic", "exact")

    instance: Instance
    settings: Settings

    from_dict = staticmethod(json_format.from_dict)
    from_text = staticmethod(xml_format.from_text)
    to_dict = staticmethod(json_format.to_dict)
    text_writers = {".xml": xml_format.to_text}
    generate = staticmethod(generator.generate)

    def read_plan(self, data: object, source: str) -> Design:
        return json_format.plan_from_dict(self.instance, data, source)

    def write_plan(self, plan: Design) -> dict[str, Any]:
        return json_format.plan_to_dict(self.instance, plan)

    def describe(self, plan: Design) -> str:
        return describe_design(self.instance, plan)

    def tabulate(self, plan: Design) -> list[dict[str, Any]]:
        return tabulate_design(self.instance, plan)

    def details(self, plan: Design, scenarios: Sample) -> tuple[dict[str, Any], str] | None:
        if scenarios.moments is not None:
            return None
        evaluator = evaluator_for(self.instance, self.settings, plan)
        if evaluator != "sampling" or self.settings.evaluator == "sampling":
            return {"evaluator": evaluator}, ""
        limit = LONGEST_ROUTE["arrival" if self.instance.is_metric else "labels"]
        return {"evaluator": evaluator}, f"A route has over {limit} customers, so its revenue is found by sampling."

    def van_sheets(
        self, plan: Design, scenarios: Sample, picture: dict[str, Any], details: dict[str, Any] | None
    ) -> list[dict[str, Any]]:
        return van_sheets(self.instance, plan, picture["accepted"])

    def picture(self, plan: Design, scenarios: Sample) -> dict[str, Any]:
        return {
            "points": positions(self.instance.coordinates, self.instance.travel_time).round(5).tolist(),
            "located": self.instance.coordinates is not None,
            "names": list(self.instance.names),
            "start": self.instance.start,
            "horizon": self.instance.horizon,
            "accepted": acceptance_chances(self.instance, plan, self.sample),
        }

    def bound_for(self, scenarios: Sample | None) -> str:
        """Anticipation relaxes the problem, so its bound holds without it too. The other two restrict it."""
        rules = {"the fixed route": self.settings.fixed_route, "ascending slots": self.settings.ascending}
        only = " and ".join(rule for rule, holds in rules.items() if holds)
        over = "these scenarios" if scenarios and scenarios.moments is not None else "the true distribution"
        booking = "with or without anticipation" if self.settings.anticipative else "booked as orders arrive"
        return f"{f'designs with {only}' if only else 'all designs'}, {booking}, on {over}"

    def sample(self, draw: Draw) -> Sample:
        if listed := self.instance.scenarios:
            return self.sample_of([listed[index] for index in draw.choices(np.ones(len(listed)))], np.ones(0))
        return Sample(self.instance, self.settings, draw_moments(self.instance, draw))

    def mean(self) -> Sample:
        """Orders have no mean, so this is the scenario in which all who may order do, the likeliest first."""
        probability = self.instance.probability
        ranks = np.argsort(np.argsort(-probability, kind="stable")) / len(probability)
        return Sample(self.instance, self.settings, np.where(probability > 0, ranks, np.inf)[None])

    def listed(self) -> Sample | None:
        return self.sample_of(self.instance.scenarios, np.ones(0)) if self.instance.scenarios else self._unlisted

    @property
    def _unlisted(self) -> Sample:
        """The distribution that the customers' probabilities give."""
        return Sample(self.instance, self.settings)

    def scenario_list(self, scenarios: Sample) -> tuple[Scenario, ...]:
        return tuple(map(Scenario, scenarios.sequences))

    def sample_of(self, listed: Sequence[Scenario], weights: Floats) -> Sample:
        return Sample(self.instance, self.settings, moments_in(self.instance, listed))

    def spelled_out(self, scenarios: Sample) -> tuple[Sequence[Scenario], Floats] | None:
        if scenarios.moments is not None:
            return None
        chances = all_scenarios(self.instance)
        return tuple(map(Scenario, chances)), np.array(list(chances.values()))

    def read_scenario(self, data: object, source: str) -> Scenario:
        return json_format.read_scenario(self.instance, data, source)

    def listing(self, scenarios: Sample) -> Instance:
        return replace(self.instance, scenarios=self.scenario_list(scenarios))

    def whole_within(self, seconds: float) -> Whole | None:
        """A proof can take three times as long with each customer, so beyond a few it needs a time limit."""
        count = len(self.instance.customers)
        if self.options.method != "exact" or self.refusal(self._unlisted):
            return None
        beyond = count - (most_customers(self._unlisted) + 2) // 2
        if beyond > 0 and not 3**beyond < seconds < math.inf:
            return None
        return Whole(self._unlisted, sum(math.perm(count, orders) for orders in range(count + 1)))

    def weights(self, scenarios: Sample) -> Floats:
        count = 1 if scenarios.moments is None else len(scenarios.moments)
        return np.full(count, 1 / count)

    def scenario_size(self) -> float:
        return 4 * len(self.instance.probability)

    def model_size(self, scenarios: Sample) -> float:
        orders = 0 if scenarios.moments is None else int(np.isfinite(scenarios.moments).sum())
        return (1 + orders) * len(self.instance.probability) ** 2

    def violations(self, plan: Design, scenarios: Sample) -> list[str]:
        return violations(self.instance, self.settings, plan)

    def evaluate(self, plan: Design, scenarios: Sample) -> dict[str, Floats]:
        return evaluate_plan(scenarios, plan)

    def exact_value(self, plan: Design) -> dict[str, float] | None:
        is_sampled = not self.instance.scenarios and evaluator_for(self.instance, self.settings, plan) == "sampling"
        return None if is_sampled else super().exact_value(plan)

    def exact_value_within(self, plan: Design, seconds: float) -> dict[str, float] | None:
        if math.isinf(seconds):
            return self.exact_value(plan)
        try:
            with abandonable(Budget(deadline=time.time() + seconds)):
                return self.exact_value(plan)
        except OutOfTime:
            return None

    def stake(self, plan: Design) -> Stake:
        """A missed order is worth its revenue. One that seldom comes may also block all others when it does."""
        probability = self.instance.probability
        revenue = self.instance.revenue[probability > 0]
        surprise = np.minimum(probability, 1 - probability)
        has_rare_orders = ((surprise > 0) & (surprise < _SELDOM)).any()
        most = float(revenue.sum() if has_rare_orders else revenue.max(initial=0))
        return Stake(most, most)

    def stake_of_any_distribution(self, plan: Design) -> Stake:
        most = float(self.instance.revenue.sum())
        return Stake(most, most)

    def refusal(self, scenarios: Sample) -> str | None:
        method = self.options.method
        if method == "matheuristic":
            return self._too_large(self.mean(), "mip")
        return self._too_large(scenarios, method) if method in ("mip", "exact") else None

    def _too_large(self, scenarios: Sample, method: str) -> str | None:
        count = len(self.instance.customers)
        most = _MOST_IN_A_MODEL if method == "mip" else most_customers(self.mean())
        most_for_all_scenarios = _MOST_IN_A_WHOLE_MODEL if method == "mip" else most_customers(self._unlisted)
        if self.instance.vehicles > 1 or count > most:
            return f"is for one vehicle and up to {most} customers; use heuristic"
        if scenarios.moments is None and count > most_for_all_scenarios:
            return f"{count} customers have about {math.e * math.factorial(count):.0e} scenarios; give --scenarios"
        if scenarios.moments is None and self.settings.evaluator == "sampling":
            return "a proof needs an exact --evaluator"
        return self.model_too_large(scenarios) if method == "mip" else None

    def compile(self, solving: bool) -> None:
        small = generator.generate(generator.Family(customers=2), 0)
        design = linear_scaling(small, Settings()) or ()
        evaluate_plan(Sample(small, Settings(evaluator="arrival" if self.instance.is_metric else "labels")), design)
        evaluate_plan(Sample(small, Settings(), draw_moments(small, Draw(1, 0))), design)
        acceptance_chances(small, design, Stsm(small, Settings(), self.options).sample)
        if solving and self.options.method != "lsh":
            search(Sample(small, Settings()), Budget(iterations=1))
        if solving and self.options.method == "exact":
            exact(Sample(small, Settings()), None, Budget())

    def solve(self, scenarios: Sample, budget: Budget) -> Solution[Design]:
        method = self.options.method
        solver = self.options.solver
        given = self.custom.start
        if method == "lsh":
            return self._valued(linear_scaling(self.instance, self.settings), scenarios, budget)
        if method == "heuristic":
            return self._valued(search(scenarios, budget.share(_SEARCH_SHARE), given), scenarios, budget)
        if method == "exact":
            unit = cost_unit(scenarios)
            design, bound = exact(in_unit(scenarios, unit), search(scenarios, budget.for_warm_start(), given), budget)
            return self.proven(design, bound * unit, scenarios, unit)
        if method == "matheuristic":
            from stochroute.models.matheuristics.stsm import matheuristic

            return self._valued(matheuristic(scenarios, solver, budget.share(_SEARCH_SHARE), given), scenarios, budget)

        from stochroute.models.formulations.mip import solve_formulation

        start = given or (search(scenarios, budget.for_warm_start()) if self.options.warm_start else None)
        return solve_formulation(self._formulation(scenarios), start, solver, budget)

    def _formulation(self, scenarios: Sample) -> Any:
        from stochroute.models.formulations.stsm.formulation import formulation
        from stochroute.models.risk.stsm import averse_formulation

        return averse_formulation(scenarios, self.risk) if self.risk else formulation(scenarios)

    def _valued(self, plan: Design | None, scenarios: Sample, budget: Budget) -> Solution[Design]:
        """The true expectation is exact where an evaluator reaches it in time, and else sampled."""
        if not plan or scenarios.moments is not None:
            return self.checked(plan, scenarios)
        self.check_plan(plan, scenarios)
        if parts := self.exact_value_within(plan, budget.seconds_left + _GRACE if budget.timed else math.inf):
            return Evaluated(plan, parts["objective"], parts=parts)
        values = revenue_by_sampling(scenarios, plan, budget)
        parts = {name: float(each.mean()) for name, each in values.items()}
        stderr = sampled_solution(plan, values["objective"]).stderr
        notes = () if evaluator_for(self.instance, self.settings, plan) == "sampling" else (_NOT_EXACT,)
        return Evaluated(plan, parts["objective"], notes=notes, stderr=stderr, parts=parts)

    def solve_mean(self, budget: Budget) -> Solution[Design]:
        note = "Orders have no mean, so the saving is over lsh, which ignores the uncertainty."
        return Solution(linear_scaling(self.instance, self.settings), notes=(note,))

    def build_model(self, scenarios: Sample) -> Any:
        if reason := self._too_large(scenarios, "mip"):
            raise InputError(f"the algebraic model: {reason}")
        return self._formulation(scenarios).build(Budget())

    def plan_in(self, model: Any, scenarios: Sample) -> Design:
        from stochroute.models.formulations.stsm.design import read_design

        return (read_design(model, self.instance),)

    def stages(self, scenarios: Sample) -> Any:
        from stochroute.models.extension.stsm import stages

        if reason := self._too_large(scenarios, "mip"):
            raise InputError(f"--extend: the algebraic model: {reason}")
        return stages(scenarios)
