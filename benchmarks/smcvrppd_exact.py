"""How far `exact` reaches on the SMCVRPPD, and whether `heuristic` finds its optima."""

from statistics import mean

import stochroute as sr
from benchmarks.common import markdown, publish

INSTANCES = {8: 12, 10: 8, 12: 8, 15: 8}  # by the number of requests
SECONDS = 60


def proof_and_search(requests: int, seed: int) -> tuple[sr.Result, sr.Result]:
    instance = sr.generate("smcvrppd", seed=seed, requests=requests, depots=3, capacity=1 + seed % 4)
    return sr.solve(instance, "exact", time_limit=SECONDS, workers=2), sr.solve(instance)


def main() -> None:
    proof_and_search(2, 0)  # compile
    sr.solve(sr.generate("smcvrppd", requests=15), "exact", time_limit=1)  # and for tables in 16 bits
    rows = []
    for requests, count in INSTANCES.items():
        pairs = [proof_and_search(requests, seed) for seed in range(count)]
        proven = [(proof, found) for proof, found in pairs if proof.status == "optimal"]
        seconds = [proof.seconds for proof, _ in pairs]
        rows.append(
            (
                requests,
                f"{len(proven)} of {count}",
                f"{mean(seconds):.2f} ({max(seconds):.2f})",
                ", ".join(f"{1 - each.bound / each.objective:.1%}" for each, _ in pairs if each.status != "optimal"),
                f"{sum(found.objective <= proof.objective + 1e-6 for proof, found in proven)} of {len(proven)}",
                f"{mean(found.seconds for _, found in pairs):.2f}",
            )
        )
        print(rows[-1], flush=True)
    publish(
        "Proofs on small pickup-and-delivery instances",
        "Random points, 3 depots, capacities of 1 to 4 in turn, and the true expectation. "
        f"`exact` has {SECONDS} s and two cores. `heuristic` has its default budget and one core.",
        markdown(
            ["Requests", "Proven", "Mean seconds (most)", "Open gaps", "heuristic at the optimum", "Its seconds"], rows
        ),
    )


if __name__ == "__main__":
    main()
