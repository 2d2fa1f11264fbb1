"""Tables 5 to 8: the parts and parameters of PERTURBATION, and how near it gets to the optimum."""

from collections.abc import Iterator
from contextlib import suppress

from stochroute.budget import Budget, OutOfTime
from stochroute.experiments.cote.common import FIVE, GROUPS, REGENERATED, regenerated
from stochroute.experiments.measuring import Stopwatch, budget_of, ready
from stochroute.experiments.table import Figure, Grid, Outcome, Protocol, Runs, Table, Value, mean_of
from stochroute.heuristics.smtwap.alns import Components
from stochroute.heuristics.smtwap.perturbation import Perturbation, Tuning
from stochroute.instances.smtwap.generator import PENALTY

UNSERVED = "Unserved customers over the best"
DISTANCE = "Distance over the best (%)"
ONE_SCENARIO = (
    "perturbation on the expected scenario: the paper's times are for one scenario, and it does not say which. "
    "Costs are those of the method's own routes."
)
SMALL_GROUPS = "These are the smaller groups. From A7 on, 100 iterations take our perturbation ten minutes or more."
SHORT_SEARCH = "A few small groups, with a shorter search."
_MISS = 0.1
COMPONENTS = {
    "Construction": Components(0, False, False),
    "2-opt*": Components(0, True, False),
    "Relocate": Components(0, False, True),
    "2-opt* and relocate": Components(0, True, True),
    **{f"ALNS {steps}": Components(steps, False, False) for steps in (25, 50, 100, 200, 400)},
    **{f"ALNS {steps}, 2-opt* and relocate": Components(steps, True, True) for steps in (25, 50, 100, 200, 400)},
}


def _progress(group: int, instance: int, tuning: Tuning, seed: int, iterations: int, limit: float = 0) -> list[Outcome]:
    """The best cost and the time after the construction, the local search, and each iteration."""
    sample = ready(regenerated("A", group, instance), "perturbation").mean()
    method = Perturbation(sample, budget_of(seed, iterations, limit), tuning)
    watch = Stopwatch()
    steps = []

    def record(cost: float) -> None:
        steps.append({"cost": cost, "unserved": cost // PENALTY, "distance": cost % PENALTY, "seconds": watch.seconds})

    with suppress(OutOfTime):
        for cost in method.progress():
            record(cost)
        return steps
    method.stage.budget = Budget()  # the last iteration was cut short, and may have found a better schedule
    record(method.cost(method.best))
    return steps


def at_equal_time(seed: int, group: int, instance: int, gamma1: int, gamma2: int, limit: float) -> Outcome:
    return _progress(group, instance, Tuning(gamma1, gamma2), seed, 10**9, limit)[-1]


def by_iteration(seed: int, group: int, instance: int, iterations: int) -> Outcome:
    return {"steps": _progress(group, instance, Tuning(), seed, iterations)}


def with_components(seed: int, group: int, instance: int, iterations: int, components: str) -> Outcome:
    return _progress(group, instance, Tuning(components=COMPONENTS[components]), seed, iterations)[-1]


def _over_the_best(rows: dict[str, Runs], part: str = "") -> Iterator[Figure]:
    """Every row has the same instances in the same order. The best is the cheapest of any row."""
    best = Runs(min(same_problem, key=lambda run: run["cost"]) for same_problem in zip(*rows.values(), strict=True))
    for row, runs in rows.items():
        excess = [ours["unserved"] - least["unserved"] for ours, least in zip(runs, best, strict=True)]
        yield part + UNSERVED, row, mean_of(excess)
        yield part + DISTANCE, row, runs.percent_over(best, "distance")
        yield part + "Seconds", row, runs.mean("seconds")


def _at(runs: Runs, step: int) -> Runs:
    return Runs(steps[step] for steps in runs.of("steps"))


def _table_5(runs: Runs) -> Iterator[Figure]:
    settings = dict(runs.having("gamma1").by("γ₁ = {gamma1}, γ₂ = {gamma2}"))
    yield from (figure for figure in _over_the_best(settings, "(a) ") if figure[0] != "(a) Seconds")
    traced = runs.having("steps")
    reached = [count for count in (0, 1, 10, 20, 50, 100, 200, 400) if count <= traced[0]["iterations"]]
    yield from _over_the_best({f"itMax = {count}": _at(traced, 1 + count) for count in reached}, "(b) ")


def _table_6(runs: Runs) -> Iterator[Figure]:
    rows = {"Construction": _at(runs, 0), "Local search": _at(runs, 1), "Perturbation": _at(runs, -1)}
    yield from _over_the_best(rows)
    for row, own in rows.items():
        pairs = zip(own.of("unserved"), rows["Perturbation"].of("unserved"), strict=True)
        yield "Best, of every 50", row, mean_of((ours == least for ours, least in pairs), times=50)


def _table_8(runs: Runs) -> Iterator[Figure]:
    rows = dict(runs.by("{components}"))
    yield from (figure for figure in _over_the_best(rows) if figure[0] != DISTANCE)
    for row, own in rows.items():
        yield "Distance over the construction's (%)", row, own.percent_over(rows["Construction"], "distance")


def against_a_proof(
    seed: int, group: int, instance: int, scenarios: int, iterations: int, prover: str, limit: float
) -> Outcome:
    made = regenerated("B", group, instance, scenarios=scenarios)
    solutions = {}
    outcome = {}
    for method, effort in (("perturbation", iterations), ("heuristic", None), (prover, None)):
        problem = ready(made, method, "scip")
        watch = Stopwatch()
        solutions[method] = problem.solve(problem.listed(), budget_of(seed, effort, limit))
        outcome[f"{'the proof' if method == prover else method} seconds"] = watch.seconds
    best = min(each.objective for each in solutions.values() if each.objective is not None)
    outcome |= {method: solutions[method].objective / best - 1 for method in ("perturbation", "heuristic")}
    bound = solutions[prover].bound
    return outcome | {"proven": solutions[prover].status == "optimal"} | ({"gap": best / bound - 1} if bound else {})


def _table_7(runs: Runs) -> Iterator[Figure]:
    for label, problems in (("B{group}", 25), ("All", 250), ("N = {scenarios}", 50)):
        for row, own in runs.by(label):
            yield "Problems proven", row, own.mean("proven", times=problems)._replace(interval=None, over="")
            if bounded := own.having("gap"):
                yield "Gap to the bound (%)", row, bounded.mean("gap", times=100)
            for method in ("perturbation", "heuristic"):
                yield f"{method} over the best known (%)", row, own.mean(method, times=100)
                misses = sum(excess > _MISS for excess in own.of(method)) / len(own)
                yield f"Problems that {method} misses", row, Value(problems * misses)
            for method in ("perturbation", "heuristic", "the proof"):
                yield f"Seconds of {method}", row, own.mean(f"{method} seconds")


_GAMMAS = {"gamma1": [1, 2, 4, 6, 8], "gamma2": [1, 2, 3, 4]}
TABLES = [
    Table(
        "cote-5",
        "tuning perturbation",
        REGENERATED,
        f"{ONE_SCENARIO} In (a) every setting has the same seconds, the limit. The best is the best of that part.",
        _table_5,
        smoke=Protocol(
            0.1,
            [
                Grid(at_equal_time, group=1, instance=1, gamma1=[1, 2], gamma2=4, limit=0.2),
                Grid(by_iteration, group=1, instance=1, iterations=1),
            ],
        ),
        standard=Protocol(
            10,
            [
                Grid(at_equal_time, group=[1, 4], instance=[1, 2], **_GAMMAS, limit=4),
                Grid(by_iteration, group=[1, 2, 3, 4], instance=[1, 2], iterations=400),
            ],
            SMALL_GROUPS,
        ),
        paper=Protocol(
            36_000,
            [
                Grid(at_equal_time, group=[1, 2], instance=FIVE, **_GAMMAS, limit=600),
                Grid(at_equal_time, group=[3, 4], instance=FIVE, **_GAMMAS, limit=1200),
                Grid(at_equal_time, group=range(5, 11), instance=FIVE, **_GAMMAS, limit=2400),
                Grid(by_iteration, group=GROUPS, instance=FIVE, iterations=400),
            ],
        ),
    ),
    Table(
        "cote-6",
        "construction, local search and perturbation",
        REGENERATED,
        f"{ONE_SCENARIO} A schedule counts as best if no other leaves fewer customers unserved.",
        _table_6,
        smoke=Protocol(0.1, [Grid(by_iteration, group=1, instance=[1, 2], iterations=1)]),
        standard=Protocol(10, [Grid(by_iteration, group=range(1, 7), instance=[1, 2], iterations=100)], SMALL_GROUPS),
        paper=Protocol(1300, [Grid(by_iteration, group=GROUPS, instance=FIVE, iterations=100)]),
    ),
    Table(
        "cote-7",
        "heuristics against a proof, on Class B",
        REGENERATED,
        "Each method has the limit in seconds, on the same scenarios. Counts are scaled to the paper's: of 25 "
        "problems a group, 250 in all, and 50 for each number of scenarios N. The gap is (best - bound) / bound. "
        "A miss is a cost over 10% too high: one more customer unserved can multiply it.",
        _table_7,
        smoke=Protocol(
            0.1, [Grid(against_a_proof, group=1, instance=1, scenarios=[1, 2], iterations=1, prover="exact", limit=20)]
        ),
        standard=Protocol(
            15,
            [
                Grid(
                    against_a_proof,
                    group=GROUPS,
                    instance=[1, 2],
                    scenarios=FIVE,
                    iterations=100,
                    prover="exact",
                    limit=30,
                )
            ],
            "exact stands in for the model on CPLEX.",
        ),
        paper=Protocol(
            8000,
            [
                Grid(
                    against_a_proof,
                    group=GROUPS,
                    instance=FIVE,
                    scenarios=FIVE,
                    iterations=100,
                    prover="mip",
                    limit=3600,
                )
            ],
            "SCIP stands in for CPLEX, and starts from the plan of heuristic.",
        ),
    ),
    Table(
        "cote-8",
        "the components of the second stage",
        REGENERATED,
        ONE_SCENARIO,
        _table_8,
        smoke=Protocol(0.1, [Grid(with_components, group=4, instance=1, iterations=1, components=[*COMPONENTS][:5])]),
        standard=Protocol(
            20,
            [Grid(with_components, group=[4, 5, 6], instance=[1, 2], iterations=2, components=[*COMPONENTS])],
            SHORT_SEARCH,
        ),
        paper=Protocol(
            20_000, [Grid(with_components, group=GROUPS, instance=FIVE, iterations=100, components=[*COMPONENTS])]
        ),
    ),
]
