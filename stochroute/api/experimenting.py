"""Running a comparison or a study on many instances and seeds, such that it can be resumed."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from stochroute.api.files import FilePath, problem_of
from stochroute.api.resuming import open_checkpoint
from stochroute.api.run import Extension, Method, Run, RunOptions, Sampler, ScenarioOptions, command_started
from stochroute.api.summarising import summarised
from stochroute.api.watching import Callback, reporting_steps
from stochroute.errors import InputError
from stochroute.instances.schema import check_fields, check_options
from stochroute.problems.functions import OwnFunction
from stochroute.reports.progress import progress_bar
from stochroute.results import Comparison, Experiment, Study
from stochroute.saa.checkpoint import Checkpoint

Seeds = int | Iterable[int]
MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Trial:
    """What is run with each seed. `name` says all that sets it apart from the experiment's other trials."""

    name: str
    run: Callable[..., Comparison | Study]
    """Takes `seed` and `time_limit`."""


def is_many(instance: object) -> bool:
    return type(instance) in (list, tuple)


def instances_in(instance: Any, keyword: str = "instance") -> list[Any]:
    if is_many(instance) and not instance:
        raise InputError(f"{keyword}: the list is empty")
    return list(instance) if is_many(instance) else [instance]


def name_of(method: Method) -> str:
    return method if isinstance(method, str) else OwnFunction(method, "--method").name


def behaviour_of(instance: Any, extend: Extension | None, sampler: Sampler | None, options: Mapping[str, Any]) -> str:
    """For a trial's name, so that no stored run is taken for one whose functions now make another problem."""
    if extend is None and sampler is None:
        return ""
    schemas = ScenarioOptions, problem_of(instance).settings_schema
    wanted = {name: options.get(name) for schema in schemas for name in schema.model_fields}
    return " ".join(["", *Run(wanted, *schemas).bring(extend, sampler).problem(instance).behaviour().values()])


def seeds_in(seeds: Seeds | None, first: int) -> list[int]:
    """A number says how many, from `first` on."""
    count = 1 if seeds is None else seeds
    if isinstance(count, Integral) and 1 <= int(count) <= MOST_SEEDS:
        return list(range(first, first + int(count)))
    listed = list(seeds) if isinstance(seeds, Iterable) and not isinstance(seeds, str) else []
    are_seeds = all(isinstance(seed, Integral) and 0 <= int(seed) < 2**63 for seed in listed)
    if not are_seeds or not 0 < len(listed) <= MOST_SEEDS or len(set(listed)) < len(listed):
        raise InputError(
            f"--seeds: expected a count from 1 to {MOST_SEEDS:,}, or different seeds of 0 or more, not {seeds!r:.40}"
        )
    return list(map(int, listed))


def run_experiment(
    trials: Sequence[Trial],
    seeds: Seeds | None,
    options: Mapping[str, Any],
    own: dict[str, str],
    checkpoint: FilePath | None,
    resume: bool,
    progress: bool,
    callback: Callback | None,
) -> Experiment:
    """`own` has a hash of each function or plan of the user's. Every run gets an equal part of a time limit.

    A checkpoint holds the finished runs by name, so a resumed experiment may have further instances and seeds.
    """
    started = command_started.get() or time.time()
    wanted = check_options(RunOptions, {name: options.get(name) for name in RunOptions.model_fields})
    jobs = [(trial, seed) for trial in trials for seed in seeds_in(seeds, wanted.seed)]
    stated = wanted.time_limit and wanted.time_limit / len(jobs)
    limit = stated and max(stated - (time.time() - started) / len(jobs), stated / 2)
    stored = _opened(checkpoint, resume, {**options, "seed": None, "seconds_a_run": stated}, own)
    runs: list[Comparison | Study] = []
    is_cut_short = False
    token = command_started.set(None)
    try:
        with progress_bar() if progress else nullcontext() as bar:
            report = reporting_steps(bar, callback, started)
            for trial, seed in jobs:
                report("runs", len(runs), len(jobs))
                runs.append(_run(trial, seed, limit, stored))
                if runs[-1].status == "interrupted":
                    break
            report("runs", len(runs), len(jobs))
    except KeyboardInterrupt:
        if not runs:
            raise
        is_cut_short = True
    finally:
        command_started.reset(token)
        if stored:
            stored.close()
    notes = [f"The experiment stopped after {len(runs)} of {len(jobs)} runs."] if len(runs) < len(jobs) else []
    return summarised(runs, notes, is_cut_short)


def _opened(path: FilePath | None, resume: bool, options: dict[str, Any], own: dict[str, str]) -> Checkpoint | None:
    if path is None:
        if resume:
            raise InputError("resume: needs the checkpoint to go on from")
        return None
    given = {name: value for name, value in options.items() if value is not None}
    return open_checkpoint(Path(path), resume, "an experiment", None, given, own, exactly=True)


def _run(trial: Trial, seed: int, limit: float | None, stored: Checkpoint | None) -> Comparison | Study:
    name = f"{trial.name}, seed {seed}"
    if stored and (data := stored.finished.get(name)):
        source = str(stored.path)
        return check_fields(Study, data, source) if data["kind"] == "study" else check_fields(Comparison, data, source)
    run = trial.run(seed=seed, time_limit=limit)
    if stored and run.status != "interrupted":
        stored.add(name, run.to_dict())
    return run
