"""Our search: annealing runs over routes and slots, from the design of linear scaling."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stochroute.budget import Budget, announce, count_work
from stochroute.evaluation.stsm.market import pack_market
from stochroute.evaluation.stsm.objective import evaluator_for, expected_revenue
from stochroute.heuristics.annealing import WARM, cooling, independent_runs
from stochroute.heuristics.stsm.moves import design_of, new_layout
from stochroute.heuristics.stsm.scaling import linear_scaling
from stochroute.heuristics.stsm.walk import ARRIVAL, GIVEN, LABELS, RENEWED, new_walk, take_steps
from stochroute.instances.sampling import Draw
from stochroute.instances.stsm.data import Design, Instance, Sample, Settings, draw_moments

MOST_CUSTOMERS = {ARRIVAL: 13, LABELS: 9}
"""For a search on the exact revenue."""
_MOST_HURRIED_SETS = 2**20
_MOST_HURRIED_DRAWS = 1_000_000
_SECONDS_A_STEP = 3e-6
_SECONDS_AN_ORDER = 7e-9  # in one step and scenario


class Stage(NamedTuple):
    """Steps are for each customer. Temperatures are multiples of a customer's mean expected revenue."""

    evaluator: int
    scenarios: int
    steps: int
    hot: float
    cold: float


def _recipe(sample: Sample) -> tuple[int, list[Stage]]:
    """How many runs to make, and the stages of each."""
    count = len(sample.instance.customers)
    exact = ARRIVAL if sample.instance.is_metric else LABELS
    if sample.moments is not None:
        return 4 if count <= 30 else 2, [Stage(GIVEN, len(sample.moments), 2000, 0.15, 0.005)]
    if count <= MOST_CUSTOMERS[exact]:
        return 12 if count <= MOST_CUSTOMERS[exact] - 4 else 4, [Stage(exact, 1, 1000, 0.1, 0.004)]
    return 2 if count <= 50 else 1, [Stage(RENEWED, 200, 2400, 0.1, 0.01), Stage(RENEWED, 1500, 240, 0.01, 0.002)]


def search(sample: Sample, budget: Budget, given: Design | None = None) -> Design | None:
    """Never worse than linear scaling, or a `given` start, on the value searched for, which is never anticipative."""
    instance = sample.instance
    market = pack_market(sample.instance)
    if (start := linear_scaling(instance, sample.settings)) is None:
        return None
    runs, stages = _recipe(sample)
    scale = max(float(np.mean((instance.probability * instance.revenue)[1:])), 1e-12)
    planned = runs * sum(stage.steps for stage in stages)
    stretch = budget.iterations / planned if budget.iterations else len(instance.customers)

    def run(number: int, own: Budget) -> Design:
        design = given if given and number == 0 else start
        for index, stage in enumerate(stages):
            layout = new_layout(instance, sample.settings, design)
            blank = np.zeros((stage.scenarios, len(instance.probability)))
            moments = blank if sample.moments is None else sample.moments
            walk = new_walk(layout, stage.evaluator, moments, own.branch("stage", index).seed)
            part = own.share(1 / (len(stages) - index))
            hot = stage.hot * (WARM if design is given else 1.0)
            best = partial(design_of, instance, walk.best_stops, walk.best_size, walk.best_slots)
            for steps, heat in cooling(math.ceil(stretch * stage.steps), part, hot * scale, stage.cold * scale):
                take_steps(market, layout, walk, steps, heat)
                announce(best)
                count_work(steps * (_SECONDS_A_STEP + moments.size * _SECONDS_AN_ORDER))
            design = best()
        return design

    designs = list(dict.fromkeys([start, *([given] if given else []), *independent_runs(run, runs, budget)]))
    selection = Sample(instance, Settings(), sample.moments)
    if sample.moments is None and not all(_is_exact_in_time(instance, each, budget) for each in designs):
        size = min(5000, _MOST_HURRIED_DRAWS // len(instance.customers)) if budget.timed else 5000
        selection = replace(selection, moments=draw_moments(instance, Draw(size, budget.branch("judging").seed)))
    return max(designs, key=lambda design: expected_revenue(selection, design))


def _is_exact_in_time(instance: Instance, design: Design, budget: Budget) -> bool:
    """Whether an exact evaluator takes the design, and under a time limit, takes only a moment for it."""
    if evaluator_for(instance, Settings(), design) == "sampling":
        return False
    return not budget.timed or sum(2 ** len(tour.route) for tour in design) <= _MOST_HURRIED_SETS
