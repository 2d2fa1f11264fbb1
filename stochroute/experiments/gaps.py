"""What the papers lack: gaps that rest on proven bounds."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from stochroute.api.study import run_saa
from stochroute.experiments.cote.common import GROUPS, regenerated
from stochroute.experiments.measuring import budget_of, ready, session_of
from stochroute.experiments.sampaio import AUTHORS, DELAYS, REYES
from stochroute.experiments.table import Figure, Grid, Outcome, Protocol, Runs, Table, Value
from stochroute.saa.candidates import choose_fixed
from stochroute.saa.driver import run_study
from stochroute.saa.options import StudyOptions

METHOD = (
    "The plan is the best of the candidates from heuristic, each planned on its own scenarios. On M other samples of "
    "N, exact proves a bound, and the plan is evaluated beside it: the paired estimator. With 95% confidence the plan "
    "is within the upper limit of the best one. That holds if a time limit stops a proof, too."
)


def _certified(
    made: Any, seed: int, candidates: int, planned: int, N: int, M: int, eval_size: int, limit: float, **settings: Any
) -> Outcome:
    prover, proposer = (session_of(ready(made, method, **settings)) for method in ("exact", "heuristic"))
    budget = budget_of(seed, limit=limit)
    planning = StudyOptions(sample_size=planned, replications=candidates, selection_size=eval_size // 4)
    plan = choose_fixed(proposer, planning, budget.share(0.3)).plan
    options = StudyOptions(sample_size=N, replications=M, eval_size=eval_size, vss=False, evpi_size=0)
    return _outcome(run_study(prover, options, budget, plan=plan))


def _outcome(study: dict[str, Any]) -> Outcome:
    outcome = {"cost": study["objective"], "cost_stderr": study["stderr"]}
    if (gap := study.get("gap")) is None or not gap.certified:
        return outcome
    bound = study["bound_estimate"]
    proofs = [each.status == "optimal" for each in study["replications"]]
    outcome |= {"bound": bound.mean, "bound_interval": (bound.lower, bound.upper), "replications": len(proofs)}
    return outcome | {"gap": gap.estimate, "upper": gap.upper, "proven": sum(proofs)}


def on_reyes(instance: Any, **options: Any) -> Outcome:
    return _certified(instance, delay_base="listed", **options)


def on_cote(seed: int, class_: str, group: int, instance: int, limit: float, **sizes: Any) -> Outcome:
    made = regenerated(class_, group, instance)
    study = run_saa(made, plan_method="heuristic", seed=seed, time_limit=limit, **sizes)
    low, high = study.interval or (0.0, 0.0)
    return _outcome(dict(study)) | {"precision": (high - low) / 2}


def _figures(label: str, runs: Runs) -> Iterator[Figure]:
    """A study that proved no bound has a cost, and no other figure."""
    for row, own in runs.by(label):
        (run,) = own
        if "upper" in run:
            yield "Certified gap: upper limit (% of the cost)", row, Value(100 * run["upper"] / run["cost"])
            yield "Certified gap: estimate (% of the cost)", row, Value(100 * run["gap"] / run["cost"])
            yield "Certified gap: upper limit, in units of cost", row, Value(run["upper"])
            yield "Mean of the proven bounds", row, Value(run["bound"], run["bound_interval"], "replications")
            yield "Replications", row, Value(run["replications"])
            yield "Replications proven optimal", row, Value(run["proven"])
        yield "Cost of the plan", row, own.mean("cost")
        if "precision" in run:
            yield "The cost is known to (± %)", row, Value(100 * run["precision"] / run["cost"])


def _scale(minutes: float, measure: Callable[..., Outcome], **parameters: Any) -> Protocol:
    return Protocol(minutes, [Grid(measure, **parameters)])


_SMALL = {"instance": range(10), "candidates": 4, "planned": 1000, "eval_size": 10_000}
_BOTH_CLASSES = {"class_": ["A", "B"], "group": GROUPS}
_SMOKE = {"candidates": 2, "planned": 3, "M": 2, "eval_size": 16, "limit": 60}
_SMOKE_SIZES = {"sample_size": 2, "replications": 2, "eval_size": 16, "evpi_size": 0, "iterations": 100}
TABLES = [
    Table(
        "gaps-vrprdl",
        "certified gaps for 15 and 20 customers",
        AUTHORS,
        f"{METHOD} The fleet is free. {DELAYS}",
        partial(_figures, "I{instance}, {recourse}"),
        smoke=_scale(0.1, on_reyes, instance=0, recourse="r0", N=3, **_SMOKE),
        standard=Protocol(
            9,
            [
                Grid(on_reyes, **_SMALL, recourse="r3", N=200, M=10, limit=150),
                Grid(on_reyes, **_SMALL, recourse="r0", N=1000, M=10, limit=25),
            ],
        ),
        paper=_scale(200, on_reyes, **_SMALL, recourse=["r0", "r3"], N=2000, M=30, limit=3600),
        library=REYES,
    ),
    Table(
        "gaps-smtwap",
        "certified gaps for Classes A and B",
        "Regenerated from the description in Côté, Mansini and Raffaele, with their distribution of customers.",
        "Each row is one saa --plan-method heuristic on one core, with the limit in seconds, and with the sizes that "
        "it chooses. With 95% confidence the plan is within the upper limit of the best one. Class B and A1 to A3 are "
        "bounded by the decomposition, on weighted samples of days. The others are bounded by each day's expected "
        "overflow, which finds no plans, and so proves no replication optimal. An unserved customer costs a million, "
        "so a cost is nearly their mean number, in millions.",
        partial(_figures, "{class_}{group}"),
        smoke=_scale(0.1, on_cote, class_="B", group=1, instance=1, limit=60, **_SMOKE_SIZES),
        standard=Protocol(
            90,
            [
                Grid(on_cote, class_="A", group=1, instance=2, limit=100),
                Grid(on_cote, class_="A", group=range(2, 11), instance=2, limit=400),
                Grid(on_cote, class_="B", group=[1, 2, 4, 6, 7, 10], instance=2, limit=100),
                Grid(on_cote, class_="B", group=[3, 5, 8, 9], instance=2, limit=400),
            ],
        ),
        paper=_scale(200, on_cote, **_BOTH_CLASSES, instance=2, limit=600),
    ),
]
