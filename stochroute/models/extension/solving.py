"""The `mip` method for an extended model."""

from dataclasses import replace

from stochroute.budget import Budget
from stochroute.models.extension.model import ExtendedModel
from stochroute.models.formulations.mip import solve_formulation
from stochroute.models.scaling.timeline import doubt_about
from stochroute.solution import SIGN, Plan, Solution, meets

_START_SHARE = 0.25  # of the time, for each of repairing a start and finding its recourse


def admitted(extended: ExtendedModel[Plan], start: Plan, budget: Budget) -> Plan | None:
    """The start if it keeps the first stage's rules, or else the nearest plan that does, if one is found."""
    if extended.surcharge(start) is not None:
        return start
    return extended.nearest(start, budget.share(_START_SHARE))


def solve_extended(extended: ExtendedModel[Plan], start: Plan | None, solver: str, budget: Budget) -> Solution[Plan]:
    """`start` is an admitted one. Raises OutOfTime if the model cannot be completed."""
    extended.complete(start, False, budget)
    if extended.changes.reaches_recourse:
        return _valued_by_the_model(extended, start, solver, budget)
    return _valued_by_the_evaluator(extended, start, solver, budget)


def _valued_by_the_evaluator(
    extended: ExtendedModel[Plan], start: Plan | None, solver: str, budget: Budget
) -> Solution[Plan]:
    """The recourse is the usual one, so plans are checked outside the model, as they are without an extension."""
    stages = extended.stages

    def value(plan: Plan) -> float | None:
        usual = stages.formulation.value(plan)
        surcharge = None if usual is None else extended.surcharge(plan)
        return None if usual is None or surcharge is None else usual + surcharge

    if start is not None and stages.with_recourse:
        start = stages.with_recourse(start, budget.share(_START_SHARE))
    formulation = replace(stages.formulation, build=lambda _: extended.model, value=value)
    solution = solve_formulation(formulation, start, solver, budget)
    if solution.infeasible and not extended.is_surely_infeasible(extended.model, solver, budget):
        return Solution()
    return solution


def _valued_by_the_model(
    extended: ExtendedModel[Plan], start: Plan | None, solver: str, budget: Budget
) -> Solution[Plan]:
    """No checker knows the new recourse, so the solver's word stands."""
    formulation = extended.stages.formulation
    sign = SIGN[formulation.sense]
    plan = start
    value = None if start is None else extended.solve_for(start, solver, budget.share(_START_SHARE)).objective
    answer = extended.solved(extended.model, solver, budget, warm_start=value is not None)
    if answer.objective is not None and (value is None or sign * answer.objective <= sign * value):
        plan = extended.stages.read_plan(extended.model)
        value = answer.objective
    if value is None:
        plan = None
    if doubt := doubt_about(extended.model):
        return Solution(plan, value, notes=(f"Nothing is proven: {doubt}.",))
    bound = answer.bound
    if value is None or bound is None:
        return Solution(plan, value, bound, answer.infeasible and value is None)
    if not meets(value, value + answer.rounding, formulation.cost_unit):
        return Solution(plan, value, notes=("Nothing is proven: the objective's coefficients span too wide a range.",))
    if meets(value, bound, formulation.cost_unit):
        return Solution(plan, value, value, cost_unit=formulation.cost_unit)
    return Solution(plan, value, bound if sign * bound < sign * value else None, cost_unit=formulation.cost_unit)
