"""`exact` on sample problems of the published VRPRDL instances, under each recourse policy."""

from pathlib import Path

import stochroute as sr
from benchmarks.common import data_folder, markdown, publish
from benchmarks.vrprdl_data import instance_file, load_kernels, outcome

SCENARIOS = 30
SECONDS = 120
POLICIES = ("r0", "r1", "r2", "r3", "r4", "full")
RUNS = {
    "full": range(20),
    "r0": (*range(10, 25), 30, 31),
    "r1": range(10, 20),
    "r2": range(10, 20),
    "r3": range(10, 22),
    "r4": (0, 5, 10, 11),
}


def solve(folder: Path, number: int, policy: str, seconds: float) -> sr.Result:
    instance = sr.read(instance_file(folder, number))
    result = sr.solve(
        instance, "exact", recourse=policy, scenarios=SCENARIOS, eval_size=0, time_limit=seconds, workers=2
    )
    print(number, policy, outcome(result), flush=True)
    return result


def main() -> None:
    folder = data_folder()
    load_kernels(*POLICIES)
    runs = {
        (number, policy): outcome(solve(folder, number, policy, SECONDS))
        for policy, numbers in RUNS.items()
        for number in numbers
    }
    numbers = sorted({number for number, _ in runs})
    rows = [(number, *(runs.get((number, policy), "") for policy in POLICIES)) for number in numbers]
    publish(
        "Proofs for the two-stage VRPRDL",
        f"Each run has {SCENARIOS} scenarios and two cores. Instances 0 to 4 have 15 customers, 5 to 9 have 20, "
        "10 to 19 have 30, 20 to 24 have 60, and 30 to 32 have 120.",
        f"A cell has the plan's cost and its gap within {SECONDS} s. An empty cell was not run. Some of those "
        "are much harder than their neighbours, such as `r4` on 13 and `r3` on 24.",
        markdown(["Instance", *POLICIES], rows),
        arguments="DATA",
    )


if __name__ == "__main__":
    main()
