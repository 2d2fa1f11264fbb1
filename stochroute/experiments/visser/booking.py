"""Chapter 3 of Visser's thesis: booking in real time."""

from collections.abc import Iterator
from typing import Any

from stochroute.api.files import generate
from stochroute.api.simulating import simulate
from stochroute.experiments.table import Figure, Grid, Outcome, Protocol, Runs, Table
from stochroute.heuristics.dtsm.manager import METHODS

GAPS = {"1 µs": 1e-6, "1 ms": 1e-3, "10 ms": 0.01, "100 ms": 0.1, "1 s": 1, "10 s": 10, "in turn": None}
SYNTHETIC = (
    "Synthetic, with the thesis's fleet, slots and speeds. We did not find its Dutch addresses and roads, so compare "
    "the methods, and not the counts."
)
METHOD = "Customers take 30 s to choose, unless they come in turn. Each procedure is charged its processor time."
_UNLIMITED = 10**9


def booked(seed: int, instance: int, n: int, gap: str, method: str, grasps: int) -> Outcome:
    """`grasps` is the most runs of GRASP between two accepted orders."""
    improvements = None if method != "INS+GR" else min(grasps, 10) if GAPS[gap] is None else grasps
    options: dict[str, Any] = {
        "interarrival": GAPS[gap],
        "simultaneous": GAPS[gap] is not None,
        "improvements": improvements,
    }
    run = simulate(generate("dtsm", seed=instance, arrivals=n), method, seed=seed, **options)
    if run.status == "interrupted":
        raise KeyboardInterrupt
    return {
        "Accepted": run.accepted,
        "Leaving": run.leaving,
        "Rejected": run.rejected,
        "Mean decision on an offer (ms)": 1000 * run.offers.mean_decision,
        "Longest decision on an offer (ms)": 1000 * run.offers.max_decision,
        "Longest decision on an acceptance (ms)": 1000 * run.acceptances.max_decision,
        "Longest response to a selection (ms)": 1000 * run.acceptances.max_response,
    }


def _figures(runs: Runs, in_milliseconds: bool) -> Iterator[Figure]:
    quantities = [name for name in runs[0] if name[0].isupper() and name.endswith("(ms)") == in_milliseconds]
    for row, own in runs.by("n = {n}, {gap}, {method}"):
        yield from ((quantity, row, own.mean(quantity)) for quantity in quantities)


_FIVE = range(1, 6)
_TEN = range(1, 11)
_SIZES = [500, 1000, 2000]
_ALL_GAPS = [*GAPS]
_WITHOUT_IMPROVEMENT = ["CON", "INS", "INSCON"]
_SMOKE = Protocol(0.1, [Grid(booked, instance=1, n=500, gap=["1 ms", "in turn"], method="INS", grasps=1)])
_SMALL = "The methods that construct whole schedules run with 500 customers only."
TABLES = [
    Table(
        "visser-3.5",
        "accepted, leaving and rejected customers",
        SYNTHETIC,
        METHOD,
        lambda runs: _figures(runs, in_milliseconds=False),
        smoke=_SMOKE,
        standard=Protocol(
            11,
            [
                Grid(booked, instance=_FIVE, n=500, gap=_ALL_GAPS, method=[*METHODS], grasps=5),
                Grid(booked, instance=_FIVE, n=_SIZES[1:], gap=_ALL_GAPS, method=["INS", "INS+NS"], grasps=5),
            ],
            f"{_SMALL} GRASP makes at most 5 runs between two accepted orders, where the thesis's never rests.",
        ),
        paper=Protocol(
            7500, [Grid(booked, instance=_TEN, n=_SIZES, gap=_ALL_GAPS, method=[*METHODS], grasps=_UNLIMITED)]
        ),
    ),
    Table(
        "visser-3.7",
        "decision and response times",
        SYNTHETIC,
        f"{METHOD} We answer after the whole acceptance, and the thesis at the first place that fits.",
        lambda runs: _figures(runs, in_milliseconds=True),
        smoke=_SMOKE,
        standard=Protocol(
            3,
            [
                Grid(booked, instance=_FIVE, n=500, gap=_ALL_GAPS, method=_WITHOUT_IMPROVEMENT, grasps=0),
                Grid(booked, instance=_FIVE, n=_SIZES[1:], gap=_ALL_GAPS, method="INS", grasps=0),
            ],
            _SMALL,
        ),
        paper=Protocol(
            900, [Grid(booked, instance=_TEN, n=_SIZES, gap=_ALL_GAPS, method=_WITHOUT_IMPROVEMENT, grasps=0)]
        ),
    ),
]
