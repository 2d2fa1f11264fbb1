"""How strong is the bound of `exact` on Class A, where it does not finish?"""

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, publish

SCENARIOS = 5
SECONDS = 20


def bound(group: int) -> tuple[object, ...]:
    instance = sr.generate("smtwap", class_="A", group=group, seed=1)
    result = sr.solve(instance, "exact", scenarios=SCENARIOS, eval_size=0, time_limit=SECONDS)
    figures = (f"{value / 1e6:.3f}" for value in (result.objective, result.bound))
    return f"A{group}", result.status, *figures, f"{result.bound / result.objective:.0%}"


def main() -> None:
    sr.solve(sr.generate("smtwap", class_="B"), "exact", scenarios=1, eval_size=0)  # compile
    publish(
        "Bounds for Class A",
        f"`solve --method exact --scenarios {SCENARIOS} --time-limit {SECONDS}` on one regenerated instance a group, "
        "on one core. Costs are in millions, so they are nearly the unserved customers.",
        markdown(["Group", "Status", "Cost", "Bound", "Bound ÷ cost"], on_both_cores(bound, range(1, 11))),
    )


if __name__ == "__main__":
    main()
