"""Running tasks in this process or in spawned ones, with the same results in the same order."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from stochroute.budget import Budget, interrupt
from stochroute.errors import SolverError

Outcome = TypeVar("Outcome")
Task = Callable[[], Outcome]


class Workers:
    """A context manager. Processes are spawned, not forked: a forked HiGHS or OpenMP can hang."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def run(self, tasks: Iterable[Task[Outcome]], budget: Budget, at_least: int = 0) -> Generator[Outcome]:
        """Yield the tasks' outcomes in order. Once the budget is spent, no task after `at_least` is begun."""
        waiting = iter(tasks)
        begun: deque[tuple[Task[Outcome], Future[Outcome]]] = deque()
        done = 0
        while self.count > 1 and not interrupt.is_set():
            running = [future for _, future in begun if not future.done()]
            wanted = len(running) < self.count and (done + len(begun) < at_least or not budget.spent)
            if wanted and (task := next(waiting, None)):
                begun.append((task, self._submit(task)))
            elif not begun:
                return
            elif begun[0][1].done():
                yield _outcome(begun.popleft()[1])
                done += 1
            else:
                wait(running, timeout=0.1, return_when=FIRST_COMPLETED)

        # Alone from the start, or since Ctrl-C: then keep what is finished, and do here what is still needed.
        finished = [(task, future if future.done() else None) for task, future in begun]
        self._stop()
        for task, future in finished:
            if future or done < at_least:
                yield _outcome(future) if future else task()
                done += 1
        yield from (task() for task in islice(waiting, max(0, at_least - done)))
        while not budget.spent and (task := next(waiting, None)):
            yield task()

    def _submit(self, task: Task[Outcome]) -> Future[Outcome]:
        if self._pool is None:
            self._pool = ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), _start_worker)
        with _interrupts_held(), _reporting_deaths():
            return self._pool.submit(task)

    def _stop(self) -> None:
        if self._pool is not None:
            for process in list(self._pool._processes.values()):  # Python 3.14 has terminate_workers for this
                process.terminate()
            self._pool.shutdown(cancel_futures=True)
            self._pool = None


def _outcome(future: Future[Outcome]) -> Outcome:
    with _reporting_deaths():
        return future.result()


@contextmanager
def _reporting_deaths() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise SolverError(
            "a worker process died, perhaps for lack of memory; try --workers 1. "
            'A script that uses workers needs the guard `if __name__ == "__main__":`'
        ) from None


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process spawned meanwhile inherits the mask, so Ctrl-C cannot catch it half started."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=leave_with, args=(multiprocessing.parent_process(),), daemon=True).start()
