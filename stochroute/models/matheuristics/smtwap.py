"""Our search, and then a MIP that puts a week together from the best days of all the schedules that it met."""

from functools import partial

from stochroute.arrays import Ints
from stochroute.budget import Budget
from stochroute.evaluation.smtwap.orders import schedule_of
from stochroute.heuristics.smtwap.search import STAGES, Search, Walker
from stochroute.instances.smtwap.data import Schedule
from stochroute.instances.smtwap.scenarios import Sample
from stochroute.models.formulations.mip import build_in_time
from stochroute.models.formulations.smtwap.patterns import Pattern, build_master, patterns_of, timetable_from
from stochroute.models.scaling.smtwap import cost_unit
from stochroute.models.solvers.solver import solve_model

SEARCH_SHARE = 0.7
EVALUATION_SHARE = 0.6  # of the rest


def matheuristic(sample: Sample, solver: str, budget: Budget, start: Schedule | None = None) -> Schedule:
    search = Search(sample, start)
    runs = search.runs(budget.share(SEARCH_SHARE))
    timetables = [run.timetable for run in runs] + [each for run in runs for each in run.history]
    return schedule_of(sample.instance, recombine(search, timetables, solver, budget))


def recombine(search: Search, timetables: list[Ints], solver: str, budget: Budget) -> Ints:
    """The cheapest timetable made of the given ones' days. The first of them is the one to beat."""
    instance = search.sample.instance
    start = timetables[0]
    evaluating = budget.share(EVALUATION_SHARE)
    walker = Walker(search, start, budget.seed)
    costs = dict[Pattern, float]()
    for timetable in timetables:
        if evaluating.spent:
            break
        patterns = patterns_of(timetable)
        if any(pattern not in costs for pattern in patterns):
            day_costs = walker.day_costs(timetable, STAGES[-1].effort, float(instance.penalty), evaluating)
            if day_costs is None:
                break
            costs |= zip(patterns, day_costs.tolist(), strict=True)
    model = build_in_time(partial(build_master, costs), budget) if costs else None
    if model is None:
        return start
    for day in range(instance.days):  # the start's patterns came first
        model.chosen[day].set_value(1)
    to_beat = sum(costs[pattern] for pattern in patterns_of(start))
    unit = cost_unit(search.sample)
    answer = solve_model(model, solver, budget, warm_start=True, cost_unit=unit, known_value=to_beat)
    if answer.objective is None:
        return start
    return timetable_from(instance, [pattern for k, pattern in enumerate(costs) if model.chosen[k].value > 0.5])
