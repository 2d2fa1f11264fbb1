"""What the measuring functions of all sources share."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stochroute.api.files import problem_of, read
from stochroute.arrays import Floats
from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.experiments.table import CONFIDENCE, Library, Outcome
from stochroute.problems.base import MethodOptions
from stochroute.saa.estimators import estimate
from stochroute.saa.session import Session
from stochroute.saa.workers import Workers


def file_of(library: Library, folder: Path, stem: str, endings: Sequence[str]) -> Path:
    paths = [folder / f"{stem}.{ending}" for ending in endings]
    if not (found := next(filter(Path.exists, paths), None)):
        raise InputError(f"--data: {folder} has no {paths[0].name}; it should hold {library.where}")
    return found


def read_as(problem: str, path: Path) -> Any:
    if (instance := read(path)).problem != problem:
        raise InputError(f"{path}: is not a {problem} instance")
    return instance


def ready(instance: Any, method: str = "heuristic", solver: str = "highs", **settings: Any) -> Any:
    """The problem's adapter, with its kernels loaded, so that no clock counts them."""
    adapter = problem_of(instance)
    problem = adapter(instance, adapter.settings_schema(**settings), MethodOptions(method=method, solver=solver))
    problem.compile(solving=True)
    return problem


def session_of(problem: Any) -> Session:
    """On one core: the workers are busy with other runs."""
    return Session(problem, "mc", Workers(1))


def budget_of(seed: int, iterations: int | None = None, limit: float | None = None) -> Budget:
    """`limit` is in seconds from now."""
    return Budget(seed, iterations, time.time() + limit) if limit else Budget(seed, iterations)


def sampled(name: str, observations: Floats) -> Outcome:
    found = estimate(observations, CONFIDENCE)
    return {name: found.mean, f"{name}_stderr": found.stderr}


class Stopwatch:
    """Processor time, which other work on the machine hardly changes."""

    def __init__(self) -> None:
        self._began = time.process_time()

    @property
    def seconds(self) -> float:
        return time.process_time() - self._began
