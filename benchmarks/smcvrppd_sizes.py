"""How far `exact` reaches on the SMCVRPPD, whether `heuristic` finds its optima, and what 100 requests take."""

from itertools import product
from statistics import mean

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

SMALL = {8: 12, 10: 8, 12: 8, 15: 8}
LARGE = list(product((0, 3), (2, 4, 7, 10)))  # the instance's seed, and its capacity
SEEDS = range(1, 6)
SECONDS = 60


def small(requests: int, seed: int) -> tuple[sr.Result, sr.Result]:
    instance = sr.generate("smcvrppd", seed=seed, requests=requests, depots=3, capacity=1 + seed % 4)
    sr.solve(sr.generate("smcvrppd", requests=2), "exact")  # load the kernels
    return sr.solve(instance, "exact", time_limit=SECONDS), sr.solve(instance)


def large(case: tuple[int, int], seed: int) -> sr.Result:
    return sr.solve(sr.generate("smcvrppd", seed=case[0], requests=100, depots=5, capacity=case[1]), seed=seed)


def main() -> None:
    small(2, 0)  # compile
    sr.solve(sr.generate("smcvrppd", requests=15), "exact", time_limit=1)  # and for tables in 16 bits
    proofs = []
    for requests, count in SMALL.items():
        pairs = on_both_cores(small, [requests] * count, range(count))
        proven = [(proof, found) for proof, found in pairs if proof.status == "optimal"]
        seconds = [proof.seconds for proof, _ in pairs]
        proofs.append(
            (
                requests,
                f"{len(proven)} of {count}",
                f"{mean(seconds):.2f} ({max(seconds):.2f})",
                ", ".join(f"{1 - each.bound / each.objective:.1%}" for each, _ in pairs if each.status != "optimal"),
                f"{sum(found.objective <= proof.objective + 1e-6 for proof, found in proven)} of {len(proven)}",
                f"{mean(found.seconds for _, found in pairs):.2f}",
            )
        )
        print(proofs[-1], flush=True)
    found = on_both_cores(large, *zip(*product(LARGE, SEEDS), strict=True))
    runs = []
    for at, case in enumerate(LARGE):
        own = found[at * len(SEEDS) : (at + 1) * len(SEEDS)]
        costs = sorted(each.objective for each in own)
        seconds = [each.seconds for each in own]
        listed = ", ".join(f"{cost:.1f}" for cost in costs)
        runs.append((*case, listed, f"{costs[-1] / costs[0] - 1:.2%}", f"{mean(seconds):.0f} ({max(seconds):.0f})"))
    publish(
        "Small and large pickup-and-delivery instances",
        f"Random points, 3 depots, capacities of 1 to 4 in turn, and the true expectation. `exact` has {SECONDS} s. "
        "Each run has one core.",
        markdown(
            ["Requests", "Proven", "Mean seconds (most)", "Open gaps", "heuristic at the optimum", "Its seconds"],
            proofs,
        ),
        "`heuristic` on 100 requests and 5 depots, with its default budget and five seeds. "
        "Its constants were chosen with instance 0 in view, but not instance 3.",
        markdown(["Instance", "Capacity", "Costs", "Dearest over cheapest", "Mean seconds (most)"], runs),
    )


if __name__ == "__main__":
    main()
