"""`heuristic` with a twentieth of `perturbation`'s time, on regenerated Class A instances."""

from statistics import geometric_mean

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

# Seconds that the paper reports for a replication of 5 scenarios, in Table 9(c). The longest come first.
GROUPS = {10: 504, 7: 180, 6: 108, 4: 108, 2: 108, 1: 36}
SEARCH_SHARE = 0.8  # of a time limit; the rest is kept for routing the final schedule
SCENARIOS = 5
MORE_SCENARIOS = 50
EVAL_SIZE = 500
EFFORT = 10


def contest(group: int) -> tuple[float, float, float, list[float], list[float]]:
    instance = sr.generate("smtwap", class_="A", group=group, seed=1)
    for method in ("perturbation", "heuristic"):
        sr.solve(sr.generate("smtwap", class_="B"), method, scenarios=1, eval_size=0, iterations=1)  # load the kernels
    theirs = sr.solve(
        instance,
        "perturbation",
        scenarios=SCENARIOS,
        iterations=100 if group <= 5 else 20,
        time_limit=GROUPS[group] / SEARCH_SHARE,
    )
    same, more = (
        sr.solve(instance, scenarios=size, eval_size=0, time_limit=theirs.seconds / 20, routing_effort=EFFORT)
        for size in (SCENARIOS, MORE_SCENARIOS)
    )
    evaluations = [
        sr.evaluate(instance, each, scenarios=EVAL_SIZE, routing_effort=EFFORT) for each in (theirs, same, more)
    ]
    trained = [sr.evaluate(instance, each.plan, scenarios=SCENARIOS, in_sample=True) for each in (theirs, same)]
    costs = [each.objective / 1e6 for each in evaluations], [each.objective / 1e6 for each in trained]
    return theirs.seconds, same.seconds, more.seconds, *costs


def main() -> None:
    results = dict(zip(GROUPS, on_both_cores(contest, GROUPS), strict=True))
    rows = [
        (f"A{group}", f"{slow:.0f}", f"{max(same, more):.1f}", *(f"{cost:.2f}" for cost in trained + evaluations))
        for group, (slow, same, more, evaluations, trained) in sorted(results.items())
    ]
    same, more = (geometric_mean(each[3][at] / each[3][0] for each in results.values()) - 1 for at in (1, 2))
    publish(
        "Our weekly search beside the paper's",
        f"`perturbation` runs on {SCENARIOS} scenarios, with the paper's 100 iterations, or its 20 from group 6 on. "
        "It is stopped at the time that its authors published, if it gets that far. "
        "`heuristic` then gets a twentieth of the time taken, once on the same scenarios and once on "
        f"{MORE_SCENARIOS}. Each run has one core. The instances are regenerated, one a group. Costs are in "
        f"millions, so they are nearly the unserved customers. All schedules meet the same {EVAL_SIZE:,} out-of-sample "
        f"scenarios, with `--routing-effort {EFFORT}`.",
        f"On the out-of-sample scenarios, the geometric mean of our cost against theirs is {same:+.1%} from the same "
        f"sample, and {more:+.1%} from the larger one.",
        markdown(
            [
                *("Group", "Their seconds", "Our seconds", "In sample: theirs", "ours"),
                *("Out of sample: theirs", "ours", f"ours from {MORE_SCENARIOS}"),
            ],
            rows,
        ),
    )


if __name__ == "__main__":
    main()
