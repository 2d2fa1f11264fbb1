"""Evaluating 1,000 orders a week: the router's steps for large days against its usual ones, on the same weeks."""

import tempfile
import time
from pathlib import Path

import numpy as np

import stochroute as sr
from benchmarks.common import markdown, publish
from benchmarks.towns import DEPOT, Town
from stochroute.evaluation.smtwap.objective import WeekRouter

WEEKS = 5
NEVER = 10**9


def routed(instance, large_from: int | None) -> tuple[float, float, float]:
    """Means over the weeks: seconds, distance and unserved customers."""
    sample = sr.sample(instance, scenarios=WEEKS)._scenarios
    router = WeekRouter(sample)
    if large_from:
        router._day = router._day._replace(large_from=large_from)
    router.routes(instance.current, 0, effort=1)
    began = time.perf_counter()
    weeks = [router.routes(instance.current, week) for week in range(WEEKS)]
    seconds = time.perf_counter() - began
    served = sum(len(route) for days, _ in weeks for routes in days for route in routes)
    unserved = sum(len(each.zone) for each in sample.scenarios) - served
    return seconds / WEEKS, float(np.mean([costs.sum() for _, costs in weeks])), unserved / WEEKS


def row(seed: int, folder: Path) -> list[object]:
    town = Town(1000, seed)
    tables = [town.write_orders(folder / "orders.csv", 4), town.write_schedule(folder / "today.csv")]
    instance = sr.import_tables("smtwap", tables, depot=DEPOT)
    usual = routed(instance, NEVER)
    ours = routed(instance, None)
    pairs = [f"{usual[at]:,.{digits}f} / {ours[at]:,.{digits}f}" for at, digits in enumerate((2, 1, 1))]
    return [seed, *pairs, f"{usual[0] / ours[0]:.1f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [row(seed, Path(folder)) for seed in range(4)]
    publish(
        "Routing a week of 1,000 orders",
        f"Synthetic towns under their schedule in use: means of {WEEKS} weeks, on one core, at the default effort. "
        "The first figure is with the steps that small days get, and the second with those for large days.",
        markdown(["Town", "Seconds", "Distance", "Unserved", "Times as fast"], rows),
    )


if __name__ == "__main__":
    main()
