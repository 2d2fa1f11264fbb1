"""Choosing a study's sizes and sampling from a pilot, whose draws have no other use.

The sample size is the one that makes a sample problem precise enough, or else the largest that the effort allows.
Without a time limit, effort is counted and not timed, so that the design depends on the seed alone.
"""

import math
import time
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.budget import Budget, OutOfTime, abandonable, counting_work, interrupt
from stochroute.instances.sampling import Draw, Sampling
from stochroute.instances.schema import Schema, check_fields
from stochroute.saa.evaluation import value_on
from stochroute.saa.options import Estimator, StudyOptions
from stochroute.saa.protocol import TwoStageProblem, has_extra
from stochroute.saa.rare_events import Penalties, allowance, stake_of
from stochroute.saa.replication import as_stored
from stochroute.saa.session import Session
from stochroute.streams import stream

CANDIDATES = 4
FEWEST_REPLICATIONS = 10
MOST_REPLICATIONS = 20
SMALLEST_SAMPLE = 16
LARGEST_SAMPLE = 20_000

_EFFORT = 80.0  # seconds on one core, for all sample problems together
_SLIGHT_EFFORT = 10.0  # up to this, replications are added
_TIME_SHARE = 0.4  # of a time limit, for all sample problems together. Each may take about twice its part
_PRECISION = 0.0075  # the standard error of a sample's mean, relative to the plan's value
_TIMED_PRECISION = 0.0025
_GROWTH = 4
_LEAST_GROWTH = 1.3  # that is worth another trial
_TRIAL_SHARE = 0.25  # of a time limit. No trial is begun after it
_LENIENCY = 1.25  # a trial fits if it takes this multiple of the time that a sample problem may take
_PATIENCE = 1.5  # a trial is stopped at this multiple of the time that a sample problem may take
_SOLVES = 2  # of each size
_BATCHES = 20
_BATCH_SIZE = 16
_CLEARLY_LESS = 0.4  # of two variances, each estimated from that many batches


class Design(Schema):
    """What a pilot chooses. These are options of a study, and giving them repeats it."""

    sample_size: int
    replications: int
    candidates: int
    sampling: Sampling
    eval_size: int | None = None
    selection_size: int | None = None
    estimator: Estimator | None = None

    @property
    def chosen(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def __str__(self) -> str:
        return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in self.chosen.items())


@dataclass(frozen=True)
class _Trial:
    """Sample problems of one size: their mean effort in seconds, and one plan."""

    size: int
    seconds: float
    plan: Any


@dataclass(frozen=True)
class _Scatter:
    """How a plan's value varies. The variance is that of a batch's mean, times its size."""

    mean: float
    variance: float
    penalties: Penalties


def piloted(session: Session, options: StudyOptions, sampling: Sampling | None, budget: Budget) -> Design:
    """The design in the checkpoint, or else a new one. `sampling` is kept, if it is given.

    A problem that knows what its steps cost needs no trials. Its `design` is told the seconds of all cores together.
    """
    checkpoint = session.checkpoint
    if checkpoint and "pilot" in checkpoint.finished:
        return check_fields(Design, checkpoint.finished["pilot"], str(checkpoint.path))
    problem: Any = session.problem
    if has_extra(problem, "design"):
        seconds = session.workers.count * budget.seconds_left if budget.timed else _EFFORT / _TIME_SHARE
        design: Design = problem.design(seconds, session.workers.count if budget.timed else 1)
    else:
        design = _design(session, options, sampling, budget)
    if checkpoint and not interrupt.is_set():
        checkpoint.add("pilot", design.chosen)
    return design


def _design(session: Session, options: StudyOptions, sampling: Sampling | None, budget: Budget) -> Design:
    allowed = _seconds_a_problem(session.workers.count, budget)
    trial = _try_size(session, SMALLEST_SAMPLE, allowed, budget)
    wanted = SMALLEST_SAMPLE
    try:
        if trial.plan is not None:
            with abandonable(budget.share(0.05)):
                sampling, scatter = _best_sampling(session.problem, trial.plan, sampling, budget.seed)
            precision = _TIMED_PRECISION if budget.timed else _PRECISION
            wanted = _precise_size(session, trial.plan, scatter, precision, options.confidence)
    except OutOfTime:
        pass
    grow = _grow_by_the_clock if budget.timed else _grow_by_counts
    trial, affordable = grow(session, trial, wanted, allowed, budget)
    size = max(SMALLEST_SAMPLE, _rounded(min(wanted, affordable)))
    seconds = max(trial.seconds * size / trial.size, 1e-3)
    replications = int(np.clip(_SLIGHT_EFFORT / seconds - CANDIDATES, FEWEST_REPLICATIONS, MOST_REPLICATIONS))
    return Design(
        sample_size=size,
        replications=replications - replications % 2,
        candidates=CANDIDATES,
        sampling=sampling or "lhs",
    )


def _seconds_a_problem(workers: int, budget: Budget) -> float:
    if not budget.timed:
        return _EFFORT / (CANDIDATES + FEWEST_REPLICATIONS)
    rounds = math.ceil(CANDIDATES / workers) + math.ceil(FEWEST_REPLICATIONS / workers)
    return _TIME_SHARE * budget.seconds_left / rounds


def _grow_by_counts(
    session: Session, trial: _Trial, wanted: int, allowed: float, budget: Budget
) -> tuple[_Trial, float]:
    """The last trial, and the size that the effort allows."""
    before = _Trial(0, 0.0, None)
    while trial.seconds <= allowed / 2 and _affordable_size(before, trial, allowed) < wanted and not budget.spent:
        before = trial
        trial = _try_size(session, _GROWTH * trial.size, allowed, budget)
    return trial, _affordable_size(before, trial, allowed)


def _grow_by_the_clock(
    session: Session, trial: _Trial, wanted: int, allowed: float, budget: Budget
) -> tuple[_Trial, float]:
    """The largest trial that took about the time allowed or less, and its size.

    A size that was not tried is not trusted, since a sample problem that is cut short has a weak bound.
    """
    trying = budget.share(_TRIAL_SHARE)
    factor: float = _GROWTH
    while trial.size < wanted and factor > _LEAST_GROWTH and not trying.spent:
        larger = _try_size(session, _rounded(min(factor * trial.size, 1.1 * wanted)), allowed, budget)
        if larger.size <= trial.size:
            break
        if larger.seconds > _LENIENCY * allowed:
            factor = math.sqrt(larger.size / trial.size)
            wanted = min(wanted, int(factor * trial.size))
            continue
        slope = max(larger.seconds - trial.seconds, 1e-9) / (larger.size - trial.size)
        factor = min(2 * _GROWTH, 1 + (allowed - larger.seconds) / slope / larger.size)
        trial = larger
    return trial, trial.size


def _affordable_size(before: _Trial, last: _Trial, allowed: float) -> float:
    """The size whose effort is `allowed`, on the line through two trials.

    It errs on the small side. So a flat line is not trusted, and neither is a trial that took too long.
    """
    if math.isinf(last.seconds):
        return before.size
    if last.seconds > allowed and before.seconds:
        return min(before.size * allowed / before.seconds, last.size * allowed / last.seconds)
    slope = (last.seconds - before.seconds) / (last.size - before.size)
    slope = max(slope, last.seconds / last.size, 1e-9)
    return last.size + (allowed - last.seconds) / slope


def _rounded(size: float) -> int:
    """Down to two significant digits, and even, for antithetic pairs."""
    unit = max(2, 10 ** (len(str(int(size))) - 2))
    return int(size // unit * unit)


def _try_size(session: Session, size: int, allowed: float, budget: Budget) -> _Trial:
    """A size that there was no time to try takes infinitely long."""
    share = _PATIENCE * allowed / max(budget.seconds_left, allowed, 1e-9) if budget.timed else 1.0
    draws = [Draw(size, stream(budget.seed, "pilot", size, index)) for index in range(_SOLVES)]
    tasks = [
        partial(_solve_counting, session.problem, draw, budget.branch("solving pilot", size, index), share)
        for index, draw in enumerate(draws)
    ]
    outcomes = list(session.run("pilot", tasks, len(tasks), budget, 0))
    if not outcomes:
        return _Trial(size, math.inf, None)
    return _Trial(size, fmean(seconds for seconds, _ in outcomes), outcomes[0][1])


def _solve_counting(problem: Any, draw: Draw, budget: Budget, share: float) -> tuple[float, Any]:
    """The effort in seconds, and the plan."""
    if has_extra(problem, "compile"):
        problem.compile(True)  # a new worker has yet to load its code
    began = time.time()
    with counting_work() as counted:
        plan = problem.solve(problem.sample(draw), budget.share(share)).plan
    return time.time() - began if budget.timed else sum(counted), as_stored(problem, plan)


def _best_sampling(problem: TwoStageProblem, plan: Any, given: Sampling | None, seed: int) -> tuple[Sampling, _Scatter]:
    """A Latin hypercube is never much worse than independent scenarios, so only mirrored pairs can displace it."""
    if given:
        return given, _scatter(problem, plan, given, seed)
    latin = _scatter(problem, plan, "lhs", seed)
    mirrored = _scatter(problem, plan, "antithetic", seed)
    return ("antithetic", mirrored) if mirrored.variance < _CLEARLY_LESS * latin.variance else ("lhs", latin)


def _scatter(problem: TwoStageProblem, plan: Any, sampling: Sampling, seed: int) -> _Scatter:
    draws = (Draw(_BATCH_SIZE, stream(seed, f"pilot {sampling}", index), sampling) for index in range(_BATCHES))
    batches = [value_on(problem, plan, problem.sample(draw), draw.size) for draw in draws]
    means: Floats = np.array([batch.mean for batch in batches])
    penalties = Penalties.pooled(batch.penalties for batch in batches)
    return _Scatter(float(means.mean()), _BATCH_SIZE * float(means.var(ddof=1)), penalties)


def _precise_size(session: Session, plan: Any, scatter: _Scatter, precision: float, confidence: float) -> int:
    """The size at which both the standard error and the allowance for rare events are small enough."""
    tolerance = max(precision * abs(scatter.mean), 1e-12)
    seen = scatter.penalties
    unseen = allowance(stake_of(session.problem, plan), seen, 0.0, 1 - confidence) * seen.scenarios
    size = int(min(LARGEST_SAMPLE, max(scatter.variance / tolerance**2, 2 * unseen / tolerance / FEWEST_REPLICATIONS)))
    while size > SMALLEST_SAMPLE and session.refuses(size):
        size = size * 3 // 4
    return size
