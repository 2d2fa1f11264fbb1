"""What the papers lack: gaps that rest on proven bounds."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from stochroute.experiments.cote.common import GROUPS, regenerated
from stochroute.experiments.measuring import budget_of, ready, session_of
from stochroute.experiments.sampaio import AUTHORS, DELAYS, REYES
from stochroute.experiments.table import Figure, Grid, Outcome, Protocol, Runs, Table, Value
from stochroute.saa.driver import run_study
from stochroute.saa.options import StudyOptions

METHOD = (
    "The plan is the best of M from heuristic, each made on N scenarios. On M other samples, exact proves a bound, "
    "and the plan is priced beside it: the paired estimator. With 95% confidence the plan is within the upper limit of "
    "the best one. That holds if a time limit stops a proof, too."
)


def _certified(made: Any, seed: int, N: int, M: int, fresh: int, limit: float, **settings: Any) -> Outcome:
    prover, proposer = (ready(made, method, **settings) for method in ("exact", "heuristic"))
    options = StudyOptions(sample_size=N, replications=M, eval_size=fresh, vss=False, evpi_size=0)
    study = run_study(session_of(prover), options, budget_of(seed, limit=limit), proposer)
    outcome = {"cost": study["objective"], "cost_stderr": study["stderr"]}
    if (gap := study.get("gap")) is None or not gap.certified:
        return outcome
    bound, proofs = study["bound_estimate"], [each.status == "optimal" for each in study["replications"]]
    outcome |= {"bound": bound.mean, "bound_interval": (bound.lower, bound.upper), "replications": len(proofs)}
    return outcome | {"gap": gap.estimate, "upper": gap.upper, "proven": sum(proofs)}


def on_reyes(instance: Any, **options: Any) -> Outcome:
    return _certified(instance, delay_base="listed", **options)


def on_class_b(group: int, instance: int, **options: Any) -> Outcome:
    return _certified(regenerated("B", group, instance), **options)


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


def _scale(minutes: float, measure: Callable[..., Outcome], **parameters: Any) -> Protocol:
    return Protocol(minutes, [Grid(measure, **parameters)])


_SMALL = {"instance": range(10), "recourse": ["r0", "r3"], "fresh": 10_000}
TABLES = [
    Table(
        "gaps-vrprdl",
        "certified gaps for 15 and 20 customers",
        AUTHORS,
        f"{METHOD} The fleet is free. {DELAYS}",
        partial(_figures, "I{instance}, {recourse}"),
        smoke=_scale(0.1, on_reyes, instance=0, recourse="r0", N=3, M=2, fresh=40, limit=60),
        standard=_scale(14, on_reyes, **_SMALL, N=200, M=10, limit=60),
        paper=_scale(200, on_reyes, **_SMALL, N=1000, M=30, limit=3600),
        library=REYES,
    ),
    Table(
        "gaps-smtwap",
        "certified gaps for Class B",
        "Regenerated from the description in Côté, Mansini and Raffaele, with their distribution of customers.",
        f"{METHOD} An unserved customer costs a million, so a cost is nearly their mean number, in millions.",
        partial(_figures, "B{group}"),
        smoke=_scale(0.1, on_class_b, group=1, instance=1, N=2, M=2, fresh=8, limit=60),
        standard=_scale(18, on_class_b, group=GROUPS, instance=1, N=50, M=10, fresh=2000, limit=100),
        paper=_scale(300, on_class_b, group=GROUPS, instance=1, N=200, M=20, fresh=10_000, limit=3600),
    ),
]
