"""How much effort a method may spend, and the Ctrl-C that ends it early."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from stochroute.streams import stream

interrupt = threading.Event()
"""Set by Ctrl-C. Every budget then counts as spent, so each method returns the best that it has."""


@contextmanager
def catching_interrupts() -> Iterator[None]:
    """Let a first Ctrl-C set `interrupt`. A second one raises KeyboardInterrupt as usual."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(*_: object) -> None:
        if interrupt.is_set():
            raise KeyboardInterrupt
        interrupt.set()

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        interrupt.clear()


@dataclass(frozen=True)
class Budget:
    """The seed and the limits of one solve.

    Attributes
    ----------
    seed
        Seeds every random choice of the method.
    iterations
        Search iterations in all, or None for the method's default.
    deadline
        When to be done, on the clock of `time.time`, which worker processes share.
    use_all_time
        Keep searching until the deadline. Otherwise the deadline only cuts the iterations short.
    threads
        How many threads the method may use. Without a deadline they never change its result.
    """

    seed: int = 0
    iterations: int | None = None
    deadline: float = math.inf
    use_all_time: bool = False
    threads: int = 1

    @property
    def timed(self) -> bool:
        return math.isfinite(self.deadline)

    @property
    def seconds_left(self) -> float:
        """Infinite without a deadline, and 0 after Ctrl-C."""
        return 0.0 if interrupt.is_set() else max(0.0, self.deadline - time.time())

    @property
    def spent(self) -> bool:
        return self.seconds_left == 0

    def share(self, fraction: float) -> "Budget":
        """The budget of a step that may take `fraction` of the time left."""
        if not self.timed:
            return self
        return replace(self, deadline=time.time() + min(fraction, 1.0) * self.seconds_left)

    def shifted(self, seconds: float) -> "Budget":
        """The same budget with a deadline that is later by `seconds`."""
        return replace(self, deadline=self.deadline + seconds)

    def for_warm_start(self) -> "Budget":
        """The budget of a search that only starts a solver off."""
        return replace(self.share(0.25), use_all_time=False)

    def branch(self, purpose: str, *index: int) -> "Budget":
        """The same limits with an independent seed."""
        return replace(self, seed=stream(self.seed, purpose, *index))


class Unstoppable(Budget):
    """For work that has to be finished, even after Ctrl-C."""

    @property
    def seconds_left(self) -> float:
        return math.inf


class OutOfTime(Exception):
    """Unwinds work that has no result to give until it is whole."""


def check_time(budget: Budget) -> None:
    if budget.spent:
        raise OutOfTime


_abandonable: ContextVar[Budget | None] = ContextVar("abandonable", default=None)


@contextmanager
def abandonable(budget: Budget) -> Iterator[None]:
    """Work that a study can do without, so that `give_way` may end it once the budget is spent."""
    token = _abandonable.set(budget)
    try:
        yield
    finally:
        _abandonable.reset(token)


def give_way() -> None:
    """For long loops that have no budget of their own."""
    if (budget := _abandonable.get()) is not None:
        check_time(budget)


def abandonable_budget(otherwise: Budget | None = None) -> Budget:
    """The budget that `give_way` looks at. By default, one that only Ctrl-C spends stands in for it."""
    return _abandonable.get() or otherwise or Budget()


Watcher = Callable[[Callable[[], Any]], None]
_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def announce(best_plan: Callable[[], Any]) -> None:
    """Let a user's callback see a method's best plan so far. `best_plan` is called only if one is looking."""
    if (watcher := _watcher.get()) is not None:
        watcher(best_plan)


@contextmanager
def announcing_to(watcher: Watcher | None) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def announcing_as(translated: Callable[[Any], Any]) -> AbstractContextManager[None]:
    """For a part of a method that announces its plans in another form."""
    watcher = _watcher.get()
    return announcing_to(watcher and (lambda best: watcher(lambda: translated(best()))))


_work: ContextVar[list[float] | None] = ContextVar("work", default=None)


def count_work(seconds: float) -> None:
    """Say roughly how long a step took on one core, reckoned from counts and not from a clock.

    A study sizes itself by these, so that its design depends on the seed and not on the machine.
    """
    if (counted := _work.get()) is not None:
        counted.append(seconds)


@contextmanager
def counting_work() -> Iterator[list[float]]:
    """The list gets what this thread passes to `count_work`."""
    counted: list[float] = []
    token = _work.set(counted)
    try:
        yield counted
    finally:
        _work.reset(token)
