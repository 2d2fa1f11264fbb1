"""Running tasks in this process or on an executor, with the same results in the same order."""

import logging
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from stochroute.budget import Budget, interrupt
from stochroute.errors import SolverError
from stochroute.saa.executors import LocalPool, is_a_death

Outcome = TypeVar("Outcome")
Task = Callable[[], Outcome]

ATTEMPTS = 3

log = logging.getLogger("stochroute")


@dataclass
class _Begun(Generic[Outcome]):
    task: Task[Outcome]
    future: Future[Outcome]
    attempts: int = 1

    @property
    def lost(self) -> bool:
        return self.future.done() and (self.future.cancelled() or is_a_death(self.future.exception()))


class Workers:
    """A context manager that keeps `count` tasks running: on the given executor, or in processes of its own.

    A task whose worker dies is run again. It has its own seed, so it gives what it would have given.
    """

    def __init__(self, count: int, executor: Executor | None = None) -> None:
        self.count = count
        self._given = executor
        self._own: LocalPool | None = None

    @property
    def are_elsewhere(self) -> bool:
        """Whether tasks are pickled on their way."""
        return self.count > 1 if self._given is None else not isinstance(self._given, ThreadPoolExecutor)

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def run(self, tasks: Iterable[Task[Outcome]], budget: Budget, at_least: int = 0) -> Generator[Outcome]:
        """Yield the tasks' outcomes in order. Once the budget is spent, no task after `at_least` is begun."""
        waiting = iter(tasks)
        begun: deque[_Begun[Outcome]] = deque()
        done = 0
        try:
            while (self.count > 1 or self._given) and not interrupt.is_set():
                running = [each.future for each in begun if not each.future.done()]
                wanted = len(running) < self.count and (done + len(begun) < at_least or not budget.spent)
                if lost := next((each for each in begun if each.lost), None):
                    self._retry(lost)
                elif wanted and (task := next(waiting, None)):
                    begun.append(_Begun(task, self._submit(task)))
                elif not begun:
                    return
                elif begun[0].future.done() and not begun[0].lost:
                    yield begun.popleft().future.result()
                    done += 1
                else:
                    wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
        finally:
            for each in begun if self._given else ():
                each.future.cancel()

        # Alone from the start, or since Ctrl-C: then keep what is finished, and do here what is still needed.
        finished = [(each, each.future.done() and not each.lost) for each in begun]
        self._stop()
        for each, is_finished in finished:
            if is_finished or done < at_least:
                yield each.future.result() if is_finished else each.task()
                done += 1
        yield from (task() for task in islice(waiting, max(0, at_least - done)))
        while not budget.spent and (task := next(waiting, None)):
            yield task()

    def _retry(self, lost: _Begun[Outcome]) -> None:
        if lost.attempts == ATTEMPTS:
            raise SolverError(
                f"a worker process died {ATTEMPTS} times on one task, perhaps for lack of memory; try fewer --workers. "
                'A script that uses workers needs the guard `if __name__ == "__main__":`'
            )
        log.warning("A task was lost when a worker died. It is run again.")
        lost.future = self._submit(lost.task)
        lost.attempts = lost.attempts + 1

    def _submit(self, task: Task[Outcome]) -> Future[Outcome]:
        if executor := self._given or self._own:
            try:
                return executor.submit(task)
            except BrokenExecutor:
                if self._given:
                    log.warning("The executor is broken, so the work goes on in local processes.")
                self._given = None
                self._stop()
        self._own = LocalPool(self.count)
        return self._own.submit(task)

    def _stop(self) -> None:
        if self._own is not None:
            self._own.terminate()
            self._own = None
