"""`exact` and `mip` on STSM sample problems."""

from itertools import product
from statistics import mean

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

SECONDS = 60
SETTINGS = list(product((0.25, 0.125), (0.9, 0.75, 0.6)))
# The method, customers, scenarios, whether the route is fixed, and instances for each of the six settings.
ROWS = [("exact", 12, 16, False, 2), ("exact", 8, 16, False, 2), ("exact", 12, 32, True, 2), ("mip", 8, 16, False, 2)]


def run(row: tuple[str, int, int, bool, int], setting: tuple[float, float], seed: int) -> sr.Result:
    method, customers, scenarios, fixed_route, _ = row
    instance = sr.generate("stsm", seed=seed, customers=customers, width_factor=setting[0], horizon_factor=setting[1])
    sr.solve(sr.generate("stsm", customers=2), "exact", iterations=1)  # load the kernels
    return sr.solve(instance, method, scenarios=scenarios, eval_size=0, fixed_route=fixed_route, time_limit=SECONDS)


def main() -> None:
    sr.solve(sr.generate("stsm", customers=2), "exact")  # compile
    rows = []
    for row in ROWS:
        method, customers, scenarios, fixed_route, instances = row
        results = on_both_cores(run, *zip(*product([row], SETTINGS, range(instances)), strict=True))
        proven = f"{sum(each.status == 'optimal' for each in results)} of {len(results)}"
        seconds = f"{mean(each.seconds for each in results):.1f} ({max(each.seconds for each in results):.1f})"
        widest = f"{max(each.bound / each.objective - 1 for each in results):.1%}"
        rows.append((method, customers, scenarios, "fixed" if fixed_route else "free", proven, seconds, widest))
    publish(
        "Proofs for STSM sample problems",
        f"Regenerated instances in the six settings of Table 4.2 of Visser's thesis, each run with {SECONDS} s on one "
        "core. `mip` runs on HiGHS.",
        markdown(["Method", "Customers", "Scenarios", "Route", "Proven", "Mean seconds (most)", "Widest gap"], rows),
    )


if __name__ == "__main__":
    main()
