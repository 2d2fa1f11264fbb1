"""`sample.evaluate`, which reads and checks a plan, against the evaluator within it, on 1,000 scenarios."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any

import stochroute as sr
from benchmarks.common import markdown, publish

SCENARIOS = 1000
SECONDS = 2.0
CASES: list[tuple[str, str, dict[str, Any], dict[str, Any]]] = [
    ("15 customers, r0", "vrprdl", {"customers": 15}, {}),
    ("15 customers, r3", "vrprdl", {"customers": 15}, {"recourse": "r3"}),
    ("60 customers, r0", "vrprdl", {"customers": 60}, {}),
    ("B2", "smtwap", {"class_": "B", "group": 2}, {"routing_effort": 1}),
    ("8 customers", "stsm", {"customers": 8}, {}),
    ("30 customers", "stsm", {"customers": 30}, {}),
    ("8 requests", "smcvrppd", {"requests": 8}, {}),
    ("50 requests", "smcvrppd", {"requests": 50}, {}),
]


def seconds_of(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def row(label: str, problem: str, family: dict[str, Any], settings: dict[str, Any]) -> tuple[str, ...]:
    instance = sr.generate(problem, seed=1, **family)
    plan = sr.solve(instance, scenarios=5, iterations=2000, **settings).plan
    sample = sr.sample(instance, scenarios=SCENARIOS, **settings)
    adapter = sample._problem
    read = adapter.read_plan(plan, "plan")
    calls = (lambda: sample.evaluate(plan)), (lambda: adapter.evaluate(read, sample._scenarios))
    times: list[list[float]] = []
    while len(times) < 5 or sum(map(sum, times)) < SECONDS:
        times.append([seconds_of(call) for call in calls])
    public, inner = (median(column) for column in zip(*times, strict=True))
    return problem, label, f"{1000 * public:.3f}", f"{1000 * inner:.3f}", f"{public / inner:.2f}"


def main() -> None:
    publish(
        "What `sample.evaluate` adds to the evaluator",
        f"One plan on {SCENARIOS:,} scenarios of a generated instance. The two calls take turns in one process, and "
        "the times are medians. `sample.evaluate` also reads the plan from its file's form, and checks it. "
        "The target is a ratio of at most 1.5. `smtwap` has the least routing effort, where the ratio is highest.",
        markdown(
            ["Problem", "Case", "sample.evaluate (ms)", "Evaluator (ms)", "Ratio"], [row(*case) for case in CASES]
        ),
    )


if __name__ == "__main__":
    main()
