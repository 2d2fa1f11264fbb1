"""What each of the policies R0 to R4 loses against the best possible recourse."""

from pathlib import Path
from statistics import median

import stochroute as sr
from benchmarks.common import data_folder, markdown, on_both_cores, publish
from benchmarks.vrprdl_data import instance_file, load_kernels

SCENARIOS = 100
OUT_OF_SAMPLE = 5000
SECONDS = 25
POLICIES = ("r0", "r1", "r2", "r3", "r4")
NUMBERS = range(10)


def run(path: Path, policy: str) -> tuple[sr.Result, float]:
    """The solved sample problem, and its plan's cost out of sample."""
    instance = sr.read(path)
    settings = {"recourse": policy, "detours": True}
    result = sr.solve(instance, "exact", scenarios=SCENARIOS, eval_size=0, time_limit=SECONDS, **settings)
    return result, sr.evaluate(instance, result.plan, scenarios=OUT_OF_SAMPLE, **settings).objective


def in_sample(policy: sr.Result, full: sr.Result) -> str:
    """The loss between the two optima, or the range that their bounds leave."""
    least = f"{max(policy.bound / full.objective - 1, 0):.1%}"
    most = f"{policy.objective / full.bound - 1:.1%}"
    return most if least == most else f"{least} to {most}"


def main() -> None:
    folder = data_folder()
    load_kernels(*POLICIES, "full")
    jobs = [(instance_file(folder, number), policy) for number in NUMBERS for policy in ("full", *POLICIES)]
    runs = dict(zip(jobs, on_both_cores(run, *zip(*jobs, strict=True)), strict=True))
    proven, estimated, losses = [], [], []
    for number in NUMBERS:
        path = instance_file(folder, number)
        full, cost = runs[path, "full"]
        proven.append((number, f"{full.objective:.0f}", *(in_sample(runs[path, each][0], full) for each in POLICIES)))
        losses.append([runs[path, each][1] / cost - 1 for each in POLICIES])
        estimated.append((number, f"{cost:.0f}", *(f"{loss:.1%}" for loss in losses[-1])))
    estimated.append(("Median", "", *(f"{median(column):.1%}" for column in zip(*losses, strict=True))))
    header = ["Instance", "Cost under full", *POLICIES]
    publish(
        "What the recourse policies lose against `full`",
        "The instances are the published ones of 15 and 20 customers. Each policy gets its own plan, with detours "
        f"counted: `exact` on the same {SCENARIOS} scenarios, with {SECONDS} s on one core. A loss is a share of the "
        "cost under `full`. It includes the effect of the policies' limit of 120 minutes on overtime, which `full` "
        "does not have.",
        "## Out of sample",
        f"The plans meet the same {OUT_OF_SAMPLE:,} new scenarios. These are estimates, and each plan has its own gap.",
        markdown(header, estimated),
        "## In sample",
        "These are proven. A range shows what the bounds leave open, where the time limit stopped a proof.",
        markdown(header, proven),
        arguments="DATA",
    )


if __name__ == "__main__":
    main()
