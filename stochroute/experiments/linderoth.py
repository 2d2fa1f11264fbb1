"""Linderoth, Shapiro and Wright's bounds on five public two-stage programs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stochroute.api.files import from_dict, read
from stochroute.api.study import run_saa
from stochroute.errors import InputError
from stochroute.experiments.table import Figure, Grid, Library, Outcome, Protocol, Runs, Table, Value

_CORES = {"ssn": "ssn", "20term": "20", "storm": "storm", "lands": "lands", "gbd": "gbd"}
"""By problem, the stem of its files. The slowest comes first."""
_NAMES = list(_CORES)


def _load(folder: Path | None, number: int) -> Any:
    if folder is None:
        return _newsvendor(number)
    name = _NAMES[number]
    places = [folder / name / f"{_CORES[name]}.cor", folder / f"{_CORES[name]}.cor"]
    for path in filter(Path.is_file, places):
        return read(path)
    raise InputError(f"--data: has neither {places[0]} nor {places[1]}")


def _newsvendor(seed: int) -> Any:
    mean = int(np.random.default_rng(seed).integers(50, 150))
    demand = {"entries": [{"field": "row_lower", "row": "meet"}], "distribution": "normal", "table": [[mean], [20]]}
    return from_dict(
        {
            "problem": "twostage",
            "first_stage": [{"name": "stock", "cost": 1, "lower": 0}],
            "second_stage": [{"name": "short", "cost": 4, "lower": 0}],
            "rows": [{"name": "meet", "coefficients": {"stock": 1, "short": 1}}],
            "random": [demand],
        }
    )


def bounds(instance: Any, seed: int, N: int, M: int, eval_size: int) -> Outcome:
    sizes: dict[str, Any] = {"sample_size": N, "replications": M, "candidates": 2, "eval_size": eval_size}
    study: Any = run_saa(instance, seed=seed, selection_size=eval_size // 10, vss=False, evpi_size=0, **sizes)
    bound = study.bound_estimate
    return {
        "lower": bound.mean,
        "lower_interval": (bound.lower, bound.upper),
        "upper": study.objective,
        "upper_interval": study.interval,
        "limit": study.gap.upper if study.gap.certified else None,
    }


def _figures(runs: Runs) -> Iterator[Figure]:
    for run in runs:
        row = _NAMES[run["instance"]]
        for side, over in (("lower", "replications"), ("upper", "out-of-sample scenarios")):
            low, high = run[f"{side}_interval"]
            yield f"{side.capitalize()} bound", row, Value(run[side], (low, high), over)
            yield f"{side.capitalize()} bound: half of its 95% interval", row, Value((high - low) / 2)
        if run["limit"] is not None:
            yield "Certified gap: upper limit (% of the cost)", row, Value(100 * run["limit"] / abs(run["upper"]))
        yield "Seconds on one core", row, Value(run["processor_seconds"])


TABLES = [
    Table(
        "linderoth-4",
        "bounds on five two-stage programs, from Latin hypercube samples",
        "The authors', in SMPS.",
        "Each row is one study by exact. The plan is the better of two candidates. The lower bound is the mean of M "
        "proven optima of samples of N, and the upper bound is the plan's cost on 20 further Latin hypercubes or more. "
        "The gap is the paired estimator's.",
        _figures,
        smoke=Protocol(0.1, [Grid(bounds, instance=3, N=20, M=2, eval_size=40)]),
        standard=Protocol(
            16,
            [
                Grid(bounds, instance=0, N=5000, M=6, eval_size=100_000),
                Grid(bounds, instance=[1, 2], N=2000, M=8, eval_size=40_000),
                Grid(bounds, instance=[3, 4], N=5000, M=10, eval_size=400_000),
            ],
        ),
        paper=Protocol(90, [Grid(bounds, instance=range(5), N=5000, M=10, eval_size=1_000_000)]),
        library=Library(
            _load,
            where="the SMPS files of 20term, gbd, lands, ssn and storm, as in vitaut-archive/splib on GitHub",
            generated="Newsvendors with a normal demand, which have nothing to do with the published figures.",
        ),
    )
]
