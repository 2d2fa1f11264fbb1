"""`exact` on STSM sample problems and on the true expectation, with `mip` beside it."""

from itertools import product
from statistics import mean

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

SECONDS = 60
# Customers, scenarios (None for all of them), whether the route is fixed, and instances for each of the six settings.
SIZES = [(12, 16, False, 2), (8, 16, False, 5), (12, 32, True, 5), (6, None, False, 2)]
MIP_SIZES = SIZES[1:3]


def run(size: tuple[int, int | None, bool, int], width: float, horizon: float, seed: int, method: str) -> sr.Result:
    instance = sr.generate("stsm", seed=seed, customers=size[0], width_factor=width, horizon_factor=horizon)
    sr.solve(sr.generate("stsm", customers=2), "exact", iterations=1)  # load the kernels
    return sr.solve(instance, method, scenarios=size[1], fixed_route=size[2], solver="scip", time_limit=SECONDS)


def main() -> None:
    sr.solve(sr.generate("stsm", customers=2), "exact")  # compile
    jobs = [(size, 0.25, 0.75, 0, "mip") for size in MIP_SIZES]
    jobs += [
        job for size in SIZES for job in product([size], (0.25, 0.125), (0.9, 0.75, 0.6), range(size[3]), ["exact"])
    ]
    results = dict(zip(jobs, on_both_cores(run, *zip(*jobs, strict=True)), strict=True))
    rows = []
    for size in SIZES:
        exact = [result for job, result in results.items() if (job[0], job[-1]) == (size, "exact")]
        beside = ""
        if mip := results.get((size, 0.25, 0.75, 0, "mip")):
            gap = "no bound" if mip.bound is None else f"{mip.bound / mip.objective - 1:.1%} gap"
            beside = f"{gap} after {mip.seconds:.0f} s; exact: {results[size, 0.25, 0.75, 0, 'exact'].seconds:.1f} s"
        proven = f"{sum(each.status == 'optimal' for each in exact)} of {len(exact)}"
        seconds = f"{mean(each.seconds for each in exact):.1f} ({max(each.seconds for each in exact):.1f})"
        widest = f"{max(each.bound / each.objective - 1 for each in exact):.1%}"
        rows.append((size[0], size[1] or "all", "fixed" if size[2] else "free", proven, seconds, widest, beside))
    publish(
        "Proofs for STSM",
        f"Regenerated instances in the six settings of Table 4.2 of Visser's thesis, each run with {SECONDS} s on one "
        "core. `mip` on SCIP runs on one instance, with slots of 0.25 and a horizon of 0.75.",
        markdown(["Customers", "Scenarios", "Route", "Proven", "Mean seconds (most)", "Widest gap", "mip"], rows),
    )


if __name__ == "__main__":
    main()
