"""`exact` on all 250 regenerated Class B problems, with `heuristic` beside it, and `mip` on some."""

from itertools import product
from statistics import mean

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

GROUPS = range(10, 0, -1)
SEEDS = range(1, 6)
SCENARIOS = range(5, 0, -1)
SECONDS = 60
CASES = list(product(GROUPS, SEEDS, SCENARIOS))
MIP_CASES = [(group, 1, 1) for group in GROUPS]


def run(case: tuple[int, int, int], method: str) -> sr.Result:
    instance = sr.generate("smtwap", class_="B", group=case[0], seed=case[1], scenarios=case[2])
    sr.solve(sr.generate("smtwap", class_="B"), "exact", scenarios=1, eval_size=0, iterations=1)  # load the kernels
    return sr.solve(instance, method, solver="scip", time_limit=None if method == "heuristic" else SECONDS)


def main() -> None:
    run(CASES[-1], "heuristic")  # compile
    jobs = [*product(MIP_CASES, ["mip"]), *product(CASES, ["exact"]), *product(CASES, ["heuristic"])]
    results = dict(zip(jobs, on_both_cores(run, *zip(*jobs, strict=True)), strict=True))

    def row(label: object, cases: list[tuple[int, int, int]]) -> tuple[object, ...]:
        exact, search = ([results[case, method] for case in cases] for method in ("exact", "heuristic"))
        excess = [a.objective / b.objective - 1 for a, b in zip(search, exact, strict=True) if b.status == "optimal"]
        both = [(results[case, "mip"], results[case, "exact"]) for case in cases if case in MIP_CASES]
        return (
            label,
            f"{len(excess)} of {len(cases)}",
            f"{mean(each.seconds for each in exact):.1f}",
            f"{max(1 - each.bound / each.objective for each in exact):.2%}",
            f"{mean(excess):.3%}",
            sum(each < 1e-9 for each in excess),
            f"{mean(each for each in excess if each < 0.1):.3%} ({sum(each >= 0.1 for each in excess)})",
            f"{mean(each.seconds for each in search):.2f} ({max(each.seconds for each in search):.2f})",
            f"{sum(mip.status == 'optimal' for mip, _ in both)} of {len(both)}",
            " / ".join(f"{mean(pair[side].seconds for pair in both):.1f}" for side in (0, 1)),
        )

    rows = [row(group, [case for case in CASES if case[0] == group]) for group in sorted(GROUPS)]
    header = ["Group", "Proven", "Mean seconds", "Widest gap", "heuristic over optimum", "At the optimum"]
    header += ["Without misses (misses)", "Its seconds (most)"]
    publish(
        "Proofs for Class B",
        f"Five regenerated instances a group, each with 1 to 5 scenarios. `exact` has {SECONDS} s on one core. `mip` "
        "on SCIP has the same, on each group's first instance with one scenario. On the paper's own instances, CPLEX "
        "proved 158 of 250 with an hour each (published in Table 7 of Côté, Mansini and Raffaele).",
        "`heuristic` runs with its default budget, and is compared where the optimum is proven. A miss is a cost "
        "over 10% too high: one more customer unserved can multiply it.",
        markdown([*header, "mip proves", "Seconds there: mip / exact"], [*rows, row("All", CASES)]),
    )


if __name__ == "__main__":
    main()
