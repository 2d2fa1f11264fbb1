"""One replication with 200 scenarios of Class A group 10, and of the synthetic Class C stand-in."""

import stochroute as sr
from benchmarks.common import markdown, on_both_cores, peak_megabytes, publish

CASES = [("C", 1, "36 h"), ("A", 10, "6.45 h")]  # with the times published in section 6.6 and Table 9(c)


def measure(case: tuple[str, int, str]) -> tuple[str, ...]:
    instance = sr.generate("smtwap", class_=case[0], group=case[1], seed=1)
    result = sr.solve(instance, scenarios=200, eval_size=0)
    figures = f"{result.seconds:.0f}", f"{peak_megabytes():.0f}", f"{result.parts['unserved_customers'].mean:.2f}"
    return instance.name, *figures, f"{result.parts['distance'].mean:,.0f}", case[2]


def main() -> None:
    sr.solve(sr.generate("smtwap", class_="B"), iterations=1)  # compile
    publish(
        "The largest weekly instances",
        "`solve --scenarios 200`, on one core each. Unserved customers and distance are in sample. The published "
        "times are those of Côté, Mansini and Raffaele, in C++ on older hardware and on their own instances: ours "
        "are regenerated, and our Class C is synthetic.",
        markdown(
            ["Instance", "Seconds", "Peak MB", "Unserved", "Distance", "Published time"], on_both_cores(measure, CASES)
        ),
    )


if __name__ == "__main__":
    main()
