"""The fastest proof for a sample: an L-shaped method where one applies, and otherwise the extensive form."""

import math

import numpy as np

from stochroute.budget import Budget, announcing_to
from stochroute.errors import SolverError
from stochroute.instances.twostage.data import Plan, Sample
from stochroute.models.decompositions.twostage.extensive import solve_extensive
from stochroute.models.decompositions.twostage.found import Found
from stochroute.models.decompositions.twostage.integer_l_shaped import IntegerLShaped
from stochroute.models.decompositions.twostage.l_shaped import FIRST_RADIUS, LShaped
from stochroute.models.decompositions.twostage.master import Stuck
from stochroute.models.solvers import run_highs
from stochroute.models.solvers.program import Runner

SMALL_FORM = 20_000
"""A linear extensive form of up to so many numbers is solved sooner than its scenarios are visited a few times."""
_THINNING = 8  # a large sample starts from the plan for one in so many scenarios
_FEWEST_TO_THIN = 100
_ROUGH_GAP = 1e-4


def exact(sample: Sample, start: Plan | None, run: Runner, budget: Budget) -> Found:
    """`sample` has no repeats, and `start` keeps the first stage's rules. `run` is for the extensive form."""
    core = sample.core
    try:
        if len(sample) > 1 and core.has_binary_first_stage:
            return IntegerLShaped(sample, budget).run(
                start or (mean_value_plan(sample, budget) if budget.timed else None)
            )
        if len(sample) > 1 and not core.integer.any() and len(sample) * core.size > SMALL_FORM:
            return _l_shaped(sample, start, 0.0, budget).found
    except (Stuck, SolverError):  # the latter where HiGHS cannot decide on a scenario
        pass
    return solve_extensive(sample, start, run, budget)


def mean_value_plan(sample: Sample, budget: Budget) -> Plan | None:
    return solve_extensive(sample.mean(), None, run_highs.run, budget.for_warm_start()).plan


def _l_shaped(sample: Sample, start: Plan | None, gap: float, budget: Budget) -> LShaped:
    radius = FIRST_RADIUS
    if start is None and len(sample) >= _FEWEST_TO_THIN:
        with announcing_to(None):
            rough = _l_shaped(_thinned(sample, budget), None, _ROUGH_GAP, budget.share(0.3))
        start = rough.found.plan
        radius = min(radius, 4 * rough.radius)
    if (start := start or mean_value_plan(sample, budget)) is None:
        raise Stuck
    method = LShaped(sample, start, radius, budget)
    method.run(gap)
    return method


def _thinned(sample: Sample, budget: Budget) -> Sample:
    rng = np.random.default_rng(budget.seed)
    return sample.take(rng.choice(len(sample), math.ceil(len(sample) / _THINNING), p=sample.weights)).distinct[0]
