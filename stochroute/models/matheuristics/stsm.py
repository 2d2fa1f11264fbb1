"""Our search, and then the MIP on a few neighbouring stops at a time, with the rest of the design held fixed."""

from functools import partial
from itertools import pairwise

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.stsm.checker import violations
from stochroute.evaluation.stsm.objective import expected_revenue
from stochroute.heuristics.stsm.search import search
from stochroute.instances.sampling import Draw
from stochroute.instances.stsm.data import DEPOT, Design, Sample, Tour, draw_moments
from stochroute.models.formulations.mip import build_in_time
from stochroute.models.formulations.stsm.design import read_design
from stochroute.models.formulations.stsm.formulation import build_model, set_start
from stochroute.models.scaling.stsm import cost_unit
from stochroute.models.solvers.solver import solve_model

FREED = 3
SCENARIOS = 6
NODES = 100


def matheuristic(sample: Sample, solver: str, budget: Budget, start: Design | None = None) -> Design | None:
    design = search(sample, budget.share(0.4), start)
    return design and reoptimise(sample, design, solver, budget)


def reoptimise(sample: Sample, design: Design, solver: str, budget: Budget) -> Design:
    """One pass along the route. The MIP sees a few scenarios, and its design is kept if it is better on all."""
    instance = sample.instance
    value = expected_revenue(sample, design)
    firsts = range(0, max(len(instance.customers) - 1, 1), FREED - 1)
    unit = cost_unit(sample)
    for index, first in enumerate(firsts):
        few = _few_scenarios(sample, index, budget.branch("part", index).seed)
        model = build_in_time(partial(build_model, few), budget)
        if model is None:
            break
        set_start(few, model, design)
        _hold_the_rest(model, design[0], first)
        own = budget.share(1 / (len(firsts) - index)).branch("part", index)
        if solve_model(model, solver, own, warm_start=True, nodes=NODES, cost_unit=unit).objective is None:
            continue
        found = (read_design(model, instance),)
        if not violations(instance, sample.settings, found) and (better := expected_revenue(sample, found)) > value:
            design = found
            value = better
    return design


def _few_scenarios(sample: Sample, index: int, seed: int) -> Sample:
    if sample.moments is None:
        return Sample(sample.instance, sample.settings, draw_moments(sample.instance, Draw(SCENARIOS, seed, "lhs")))
    rows = [(index * SCENARIOS + step) % len(sample.moments) for step in range(min(SCENARIOS, len(sample.moments)))]
    return Sample(sample.instance, sample.settings, sample.moments[rows])


def _hold_the_rest(model: pyo.ConcreteModel, tour: Tour, first: int) -> None:
    freed = set(tour.route[first : first + FREED])
    for arc in pairwise((DEPOT, *tour.route, DEPOT)):
        if not freed.intersection(arc):
            model.follows[arc].setlb(1)
    for (customer, _), variable in model.slot.items():
        if customer not in freed:
            variable.setlb(variable.value)
