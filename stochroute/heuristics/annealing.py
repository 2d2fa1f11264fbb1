"""Spending a budget on annealing runs, whose steps are compiled.

Python calls a kernel for a few milliseconds at a time, so that it can watch the clock and Ctrl-C in between.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import replace
from typing import TypeVar

from stochroute.arrays import Flags
from stochroute.budget import Budget

Outcome = TypeVar("Outcome")

WARM = 0.2
"""The share of the usual first temperature at which a run sets out from a given start, so as not to melt it."""
_STRETCH_SECONDS = 0.01
_FEWEST_STAGES = 100


def cooling(iterations: int, budget: Budget, hot: float, cold: float) -> Iterator[tuple[int, float]]:
    """Yield (steps, temperature) until the iterations or the time are used, whichever goes faster.

    The temperature falls geometrically, in stages that are fixed in iterations. How a stage is cut into
    stretches depends on the machine, but changes nothing unless the deadline binds.
    """
    stage = max(1, iterations // _FEWEST_STAGES)
    allowed = budget.seconds_left
    done = 0
    stretch = 1
    while done < iterations and (left := budget.seconds_left) > 0:
        progress = (done - done % stage) / iterations
        if math.isfinite(allowed):
            progress = max(progress, 1 - left / allowed)
        steps = min(stretch, stage - done % stage, iterations - done)
        started = time.perf_counter()
        yield steps, hot * (cold / hot) ** progress
        done += steps
        affordable = int(steps * _STRETCH_SECONDS / max(time.perf_counter() - started, 1e-6))
        stretch = max(1, min(2 * stretch, affordable))


@contextmanager
def raised_at_deadline(flag: Flags, budget: Budget) -> Iterator[None]:
    """Raise the flag when the time is up, for a kernel whose single step may take long."""
    flag[0] = budget.spent
    timer = threading.Timer(min(budget.seconds_left, threading.TIMEOUT_MAX), flag.fill, [True])
    if budget.timed:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def independent_runs(run: Callable[[int, Budget], Outcome], count: int, budget: Budget) -> list[Outcome]:
    """Call `run` `count` times on the budget's threads, each time with its index, seed and share of the time.

    With `use_all_time`, the threads instead start new runs until the deadline. One run is always made.
    """
    threads = budget.threads if budget.use_all_time else min(budget.threads, count)

    def work(thread: int) -> list[tuple[int, Outcome]]:
        outcomes = []
        index = thread
        while (budget.use_all_time or index < count) and (index == 0 or not budget.spent):
            runs_left = 1 if budget.use_all_time else math.ceil((count - index) / threads)
            own = replace(budget.share(1 / runs_left).branch("run", index), threads=1)
            outcomes.append((index, run(index, own)))
            index += threads
        return outcomes

    if threads == 1:
        return [outcome for _, outcome in work(0)]
    with ThreadPoolExecutor(threads) as pool:
        begun = [pool.submit(copy_context().run, work, thread) for thread in range(threads)]
        by_index = dict(pair for future in begun for pair in future.result())
    return [by_index[index] for index in sorted(by_index)]
