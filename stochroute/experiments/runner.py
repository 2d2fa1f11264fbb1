"""The one runner: it spreads a table's runs over the workers, and saves each as it ends."""

import json
import logging
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from stochroute.api.files import fingerprint
from stochroute.api.run import command_started
from stochroute.budget import Budget, interrupt
from stochroute.experiments.measuring import Stopwatch
from stochroute.experiments.table import Outcome, Protocol, Runs, Table
from stochroute.saa.checkpoint import Checkpoint
from stochroute.saa.session import Progress
from stochroute.saa.workers import Workers
from stochroute.streams import stream

log = logging.getLogger("stochroute")

_INDEPENDENT = ("group", "instance", "run")
"""Runs that differ in none of these parameters share their seed, and so their scenarios."""


class Job(NamedTuple):
    name: str
    """Says all that the outcome depends on."""
    parameters: dict[str, Any]
    call: Callable[[], Outcome]


def jobs_of(table: Table, protocol: Protocol, seed: int, data: Path | None) -> list[Job]:
    """Published instances are read here, so that a bad file is found before the work starts."""
    load = cache(partial(table.library.load, data)) if table.library else None
    jobs = []
    for grid in protocol.grids:
        for parameters in grid:
            own_seed = stream(seed, "table", *(parameters.get(name, 0) for name in _INDEPENDENT))
            arguments = {"seed": own_seed, **parameters}
            named = arguments
            if load:
                instance = load(parameters["instance"])
                arguments = named | {"instance": instance}
                named = named | {"hash": fingerprint(instance)}
            name = f"{grid.measure.__name__} {json.dumps(named)}"
            jobs.append(Job(name, parameters, partial(_timed, partial(grid.measure, **arguments))))
    return jobs


def _timed(measure: Callable[[], Outcome]) -> Outcome:
    """A run's time limits count from its own start, and not from the command's."""
    watch = Stopwatch()
    token = command_started.set(None)
    try:
        return measure() | {"processor_seconds": watch.seconds}
    finally:
        command_started.reset(token)


def run_jobs(jobs: list[Job], minutes: float, checkpoint: Checkpoint, workers: Workers, progress: Progress) -> Runs:
    """`minutes` is the estimate for all jobs on one core."""
    finished = {_under_todays_name(name): outcome for name, outcome in checkpoint.finished.items()}
    waiting = [job for job in jobs if job.name not in finished]
    saved = len(jobs) - len(waiting)
    log.info(
        f"{len(waiting):,} runs{f', beside {saved:,} saved earlier' if saved else ''}: "
        f"roughly {_duration(minutes * len(waiting) / len(jobs) / workers.count)} on {workers.count} worker(s). "
        "Stop at any time; the same command goes on from there."
    )
    progress("runs", 0, len(waiting))
    for done, (job, outcome) in enumerate(
        zip(waiting, workers.run((job.call for job in waiting), Budget()), strict=False), start=1
    ):
        if interrupt.is_set():  # a solver caught Ctrl-C, and cut this run short
            raise KeyboardInterrupt
        checkpoint.add(job.name, outcome)
        finished[job.name] = checkpoint.finished[job.name]
        progress("runs", done, len(waiting))
    return Runs(job.parameters | finished[job.name] for job in jobs)


def _under_todays_name(name: str) -> str:
    """A stored checkpoint may call the parameter `eval_size` by the name `fresh`."""
    return name.replace('"fresh":', '"eval_size":')


def _duration(minutes: float) -> str:
    for unit, length in (("days", 1440), ("hours", 60), ("minutes", 1)):
        if minutes >= 2 * length:
            return f"{minutes / length:,.0f} {unit}"
    return "a minute or less"
