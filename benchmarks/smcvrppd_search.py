"""How far the seeds of the SMCVRPPD search differ on 100 requests."""

from itertools import product
from statistics import mean

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

CASES = list(product((0, 3), (2, 4, 7, 10)))  # the instance's seed, and its capacity
SEEDS = range(1, 6)


def search(case: tuple[int, int], seed: int) -> sr.Result:
    return sr.solve(sr.generate("smcvrppd", seed=case[0], requests=100, depots=5, capacity=case[1]), seed=seed)


def main() -> None:
    sr.solve(sr.generate("smcvrppd", requests=2))  # compile
    found = on_both_cores(search, *zip(*product(CASES, SEEDS), strict=True))
    rows = []
    for at, case in enumerate(CASES):
        own = found[at * len(SEEDS) : (at + 1) * len(SEEDS)]
        costs = sorted(each.objective for each in own)
        seconds = [each.seconds for each in own]
        listed = ", ".join(f"{cost:.1f}" for cost in costs)
        rows.append((*case, listed, f"{costs[-1] / costs[0] - 1:.2%}", f"{mean(seconds):.0f} ({max(seconds):.0f})"))
    publish(
        "The search on large pickup-and-delivery instances",
        "`heuristic` on 100 random requests and 5 depots, with its default budget and five seeds. "
        "Each run has one core. Its constants were chosen with instance 0 in view, but not instance 3.",
        markdown(["Instance", "Capacity", "Costs", "Dearest over cheapest", "Mean seconds (most)"], rows),
    )


if __name__ == "__main__":
    main()
