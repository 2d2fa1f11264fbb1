"""Raffaele's thesis: what ZonesVNS gains on a random schedule."""

from collections.abc import Iterator

from stochroute.evaluation.smtwap.orders import schedule_of
from stochroute.experiments.cote.common import ROUTING_EFFORT, regenerated
from stochroute.experiments.measuring import budget_of, ready
from stochroute.experiments.table import Figure, Grid, Outcome, Protocol, Runs, Table
from stochroute.heuristics.smtwap.zones_vns import ZonesVns
from stochroute.instances.smtwap.generator import GROUPS


def improvement(seed: int, group: int, instance: int, variant: str, limit: float) -> Outcome:
    made = regenerated("thesis", group, instance)
    problem = ready(made, "zones-vns", cost="duration", variant=variant, routing_effort=ROUTING_EFFORT)
    method = ZonesVns(sample := problem.listed(), budget_of(seed, limit=limit))
    first, last = (problem.expectation(schedule_of(made, each), sample) for each in (method.best, method.run(10**9)))
    size = GROUPS["thesis"][group - 1]
    gains = {name: 1 - last[name] / first[name] for name in ("objective", "duration")}
    return {"zones": size.zones, "customers": size.customers, **gains}


def _figures(runs: Runs) -> Iterator[Figure]:
    for name, quantity in (("objective", "Improvement"), ("duration", "Improvement in duration alone")):
        for variant, its in runs.by("{variant}"):
            for row, own in [*its.by("{zones} zones, {customers} customers"), *its.by("All")]:
                yield f"{quantity} by the variant {variant} (%)", row, own.mean(name, times=100)


_VARIANTS = ["zones", "random"]
TABLES = [
    Table(
        "raffaele-3.3",
        "what ZonesVNS gains on a random schedule",
        "Regenerated from the thesis's description. Speed, fleet and penalty are our choice, and our customers rank "
        "the days, so the published figures are context, and no contest.",
        "zones-vns with --cost duration, for the limit in seconds. The first and the last schedule are priced by the "
        "same router. The improvement counts unserved customers at a million each.",
        _figures,
        smoke=Protocol(0.1, [Grid(improvement, group=1, instance=1, variant=_VARIANTS, limit=0.3)]),
        standard=Protocol(
            12,
            [Grid(improvement, group=range(1, 19), instance=[1, 2], variant=_VARIANTS, limit=6)],
            "The search has 6 s, where the thesis's took up to 36 minutes.",
        ),
        paper=Protocol(
            3300, [Grid(improvement, group=range(1, 19), instance=[1, 2, 3], variant=_VARIANTS, limit=1800)]
        ),
    )
]
