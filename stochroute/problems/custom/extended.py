"""A problem whose model the user has changed. Only that model knows the new rules."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, abandonable_budget, check_time
from stochroute.errors import InputError, SolverError
from stochroute.instances.sampling import Draw
from stochroute.problems.base import Custom
from stochroute.problems.custom.layer import Layer
from stochroute.problems.sample import Sample
from stochroute.saa.checkpoint import digest_of
from stochroute.saa.rare_events import Stake
from stochroute.solution import Evaluated, Solution
from stochroute.streams import stream

if TYPE_CHECKING:  # Pyomo is loaded when a model is needed
    from stochroute.models.extension.model import ExtendedModel
    from stochroute.models.extension.reach import Reach

_PROBE_SCENARIOS = 4
_NO_TIME = "There was no time to pass the model to the solver."
_RELAXED = (
    "The extension drops or widens a rule of the model. The model has no variables for what the instance's windows, "
    "hours and capacity rule out, so to loosen those, change the instance."
)
NOT_AN_EXPECTATION = (
    "--extend: does not split by scenario: it ties scenarios together, by a rule or by a variable that no plan holds; "
    "or it does not weight their costs by their probabilities; or a first-stage rule depends on them. "
    "Such a problem can be solved and evaluated on one sample, but it has no value out of sample, and no gap"
)
_UNCHANGED = "The extension changed nothing in the model."
_HINTS = {
    AttributeError: "; this model has {}",
    KeyError: "; a model has only the indices that some plan can use, so test them with `in`",
}


class Extended(Layer):
    """A small *probe* sample shows how far the extension reaches, and its model checks a plan's first stage."""

    def _extended(self, scenarios: Any, budget: Budget) -> "ExtendedModel[Any]":
        from stochroute.models.extension.model import ExtendedModel

        stages = self.stages(scenarios)
        if reason := self.model_too_large(scenarios):
            raise InputError(f"--extend: {reason.split(';')[0]}; use fewer scenarios")
        model = stages.formulation.build(budget)
        model.sample = Sample(
            self.adapter(self.instance, self.settings, self.options, Custom()), scenarios, of_a_model=True
        )
        extended = ExtendedModel(model, stages, self._extend)
        if self.is_certain and extended.changes.relaxes:
            raise InputError("--extend: cannot drop or widen a rule of this model; loosen it in the instance")
        if self.is_certain and extended.changes.reaches_recourse:
            raise InputError(
                f"--extend: cannot change `{stages.second_stage[0]}` or the cost of a duration, since each route gets "
                'its best departure; change the windows in the instance, or start from objective "distance"'
            )
        return extended

    def _extend(self, model: Any) -> None:
        import pyomo.environ as pyo

        extend = self.custom.extend
        assert extend
        try:
            returned = extend(model)
        except (Exception, SystemExit) as error:
            hint = _HINTS.get(type(error), "").format(", ".join(model.component_map(pyo.Var)))
            raise SolverError(f"--extend: {extend.failure(error)}{hint}") from error
        if isinstance(returned, pyo.Component) and returned is not model and returned.parent_block() is None:
            raise InputError(f"--extend: {extend.name} returned a model or a component; it must change the given model")

    @cached_property
    def _probe(self) -> Any:
        return self.mean() if self.custom.on_means else self.sample(Draw(_PROBE_SCENARIOS, stream(0, "probe")))

    @cached_property
    def _probe_model(self) -> "ExtendedModel[Any]":
        return self._extended(self._probe, Budget())

    @cached_property
    def reach(self) -> "Reach":
        from stochroute.models.extension.reach import reach_of

        probe = self._probe_model
        if self.custom.on_means:
            return reach_of(probe.changes, [probe.changes], np.ones(1), looks_at_scenarios=False)
        singles = [self._extended(each, Budget()).changes for each in self._singly(self._probe)]
        looks = probe.looks_at_recourse or "scenarios" in vars(probe.model.sample)
        return reach_of(probe.changes, singles, self.weights(self._probe), looks)

    def behaviour(self) -> dict[str, str]:
        return super().behaviour() | {"--extend": digest_of(self._probe_model.changes.describe())}

    @property
    def evaluates_by_model(self) -> bool:
        return self.reach.name != "FIRST_STAGE"

    @property
    def ties_scenarios(self) -> bool:
        return self.reach.name == "WHOLE_SAMPLE"

    def _singly(self, scenarios: Any) -> list[Any]:
        return [self.sample_of([each], np.ones(1)) for each in self.scenario_list(scenarios)]

    # Plans

    def violations(self, plan: Any, scenarios: Any) -> list[str]:
        probe = self._probe_model
        usual = super().violations(plan, scenarios)  # type: ignore[safe-super]
        return usual if usual and not probe.changes.relaxes else probe.violations(plan)

    def evaluate(self, plan: Any, scenarios: Any) -> dict[str, Floats]:
        if not self.evaluates_by_model:
            usual = super().evaluate(plan, scenarios)  # type: ignore[safe-super]
            return _with_surcharge(usual, self._probe_model, plan)
        singles = self._singly(scenarios)
        if len(singles) <= 1:
            return {"objective": np.array([self._value_in_model(plan, scenarios)])}
        if self.ties_scenarios:
            raise InputError(NOT_AN_EXPECTATION)
        return {"objective": np.array([self._value_in_model(plan, each) for each in singles])}

    def expectation(self, plan: Any, scenarios: Any) -> dict[str, float]:
        if self.ties_scenarios:
            return {"objective": self._value_in_model(plan, scenarios)}
        return super().expectation(plan, scenarios)

    def objective(self, plan: Any, scenarios: Any) -> float:
        return self.expectation(plan, scenarios)["objective"]

    def exact_value(self, plan: Any) -> dict[str, float] | None:
        """The model of a distribution that is no list would have all of its scenarios."""
        return None if self.evaluates_by_model and not self.lists_scenarios else super().exact_value(plan)

    def penalty_paid(self, values: Any) -> Floats | None:
        return None if self.evaluates_by_model and not self.lists_scenarios else super().penalty_paid(values)

    def stake(self, plan: Any) -> Stake:
        return self._rescaled(super().stake(plan))

    def stake_of_any_distribution(self, plan: Any) -> Stake:
        return self._rescaled(self.adapter(self.instance, self.settings, self.options).stake_of_any_distribution(plan))

    def _rescaled(self, stake: Stake) -> Stake:
        """A rare event costs more, or less, as the largest cost of the recourse does."""
        scale = self._probe_model.changes.recourse_scale
        return Stake(scale * stake.single, scale * stake.together)

    def _value_in_model(self, plan: Any, scenarios: Any) -> float:
        budget = abandonable_budget()
        check_time(budget)
        extended = self._extended(scenarios, budget)
        self._check_reach(extended)
        extended.complete(plan, True, budget)
        answer = extended.solve_for(plan, self.options.solver, budget)
        if answer.infeasible:
            raise InputError(
                "--extend: leaves the plan without a feasible recourse in a scenario, so the plan has no value; "
                "let the rule be broken at a penalty"
            )
        if answer.objective is None or not answer.finished:
            raise OutOfTime
        return answer.objective

    # Methods

    def refusal(self, scenarios: Any) -> str | None:
        if self.custom.method:
            return None
        if self.options.method != "mip":
            return "cannot honour --extend, which changes the algebraic model; use --method mip"
        return super().refusal(scenarios)

    def solve(self, scenarios: Any, budget: Budget) -> Solution[Any]:
        from stochroute.models.extension.solving import admitted, solve_extended

        given = self.custom.start
        start = given
        if start is None and self.options.warm_start:
            start = self.with_method("heuristic", extend=None).solve(scenarios, budget.for_warm_start()).plan
        try:
            extended = self._extended(scenarios, budget.share(0.4))
            self._check_reach(extended)
            allowed = None if start is None else admitted(extended, start, budget)
            if allowed is not None and self._breaks_usual_rules(extended, allowed, scenarios):
                allowed = None
            solution = solve_extended(extended, allowed, self.options.solver, budget)
        except OutOfTime:
            return replace(self._without_a_model(start, scenarios), notes=(_NO_TIME,))
        remarks = {_RELAXED: extended.changes.relaxes, _UNCHANGED: extended.changes.are_none}
        notes = [*solution.notes, *(remark for remark, applies in remarks.items() if applies)]
        if given is not None and allowed is not given:
            notes.append(f"The start breaks a rule, and was {'dropped' if allowed is None else 'repaired'}.")
        return self._with_parts(replace(solution, notes=tuple(notes)), extended, scenarios)

    def _without_a_model(self, start: Any, scenarios: Any) -> Solution[Any]:
        """The probe can still check the start, and repair it, if the compiled evaluator can then value it."""
        from stochroute.models.extension.solving import admitted

        if start is None or self._probe_model.changes.reaches_recourse or self.evaluates_by_model:
            return Solution()
        allowed = admitted(self._probe_model, start, Budget())
        return (
            Solution() if allowed is None or self.violations(allowed, scenarios) else self.checked(allowed, scenarios)
        )

    def _breaks_usual_rules(self, extended: "ExtendedModel[Any]", plan: Any, scenarios: Any) -> bool:
        return not extended.changes.relaxes and bool(super().violations(plan, scenarios))  # type: ignore[safe-super]

    def _check_reach(self, extended: "ExtendedModel[Any]") -> None:
        """Where plans are evaluated as the probe suggests, every model must be of that same problem."""
        if "reach" not in vars(self) or self.ties_scenarios:
            return
        changes = extended.changes
        is_unforeseen = changes.ties_scenarios or (changes.reaches_recourse and not self.evaluates_by_model)
        if is_unforeseen or changes.first_stage != self._probe_model.changes.first_stage:
            raise InputError(NOT_AN_EXPECTATION)

    def _with_parts(self, solution: Solution[Any], extended: "ExtendedModel[Any]", scenarios: Any) -> Solution[Any]:
        if solution.plan is None:
            return solution
        if self._breaks_usual_rules(extended, solution.plan, scenarios):
            return Solution(notes=("The solver's plan failed the check outside the model, and was set aside.",))
        parts = {}
        if not extended.changes.reaches_recourse:
            usual = super().evaluate(solution.plan, scenarios)  # type: ignore[safe-super]
            values = _with_surcharge(usual, extended, solution.plan)
            parts = {name: float(self.weights(scenarios) @ part) for name, part in values.items()}
        return Evaluated(**vars(solution), parts=parts)

    def solve_mean(self, budget: Budget) -> Solution[Any]:
        return self.solve(self.mean_scenario(), budget)

    def build_model(self, scenarios: Any) -> Any:
        extended = self._extended(scenarios, Budget())
        extended.complete(None, False, Budget())
        return extended.model


def _with_surcharge(usual: dict[str, Floats], extended: "ExtendedModel[Any]", plan: Any) -> dict[str, Floats]:
    added = extended.changes.surcharge
    if not added.terms and not added.constant:
        return usual
    surcharge = extended.surcharge(plan)
    if surcharge is None:
        raise InputError("--extend: its rules for the first stage differ from sample to sample")
    return usual | {
        "objective": usual["objective"] + surcharge,
        "extension": np.full(len(usual["objective"]), surcharge),
    }
