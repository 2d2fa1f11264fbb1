"""The exact method: the sample problem, or the true one for a few customers, as input to the branch and bound."""

from functools import partial

import numpy as np

from stochroute.budget import Budget
from stochroute.evaluation.stsm.checker import fits, scenarios_of
from stochroute.evaluation.stsm.market import pack_market
from stochroute.evaluation.stsm.pricing import expected_revenue
from stochroute.instances.stsm.data import Design, Sample, Tour
from stochroute.models.stsm.branching import UNPLACED, Question, Tree, branch_and_bound, reachable_sets
from stochroute.models.watching import watched


def exact(sample: Sample, start: Design | None, budget: Budget) -> tuple[Design | None, float]:
    """The best design known, and a bound. The bound is minus infinity if the settings allow no design."""
    instance, question = sample.instance, _question(sample)
    to_beat = -1.0 if start is None else expected_revenue(sample, start)
    tree = _tree(sample, len(question.weights), to_beat)
    (bound,) = watched([partial(branch_and_bound, question, tree)], budget)
    if tree.best[0] > to_beat:
        start = (Tour(tuple(tree.best_route.tolist()), tuple(instance.slots[slot] for slot in tree.best_slots)),)
    return start, max(bound, 0.0) if bound > -0.5 else -np.inf


def _question(sample: Sample) -> Question:
    instance, settings, scenarios = sample.instance, sample.settings, scenarios_of(sample)
    market, count = pack_market(instance), len(instance.customers)
    sequences = sorted(scenarios, key=len, reverse=True)
    orders, weights = np.zeros((len(sequences), count + 2), dtype=np.int64), np.array([scenarios[s] for s in sequences])
    for row, sequence in zip(orders, sequences, strict=True):
        row[: len(sequence)], row[-1] = sequence, sum(1 << customer for customer in sequence)
    revenue = instance.revenue[orders[:, :-1]]
    stake = np.bincount(orders[:, :-1].ravel(), (weights[:, None] * revenue).ravel(), count + 1)
    stake *= instance.fastest[0] + instance.fastest[:, 0]  # far customers decide the most
    reachable = reachable_sets(instance.fastest, market.horizon)
    alone = (
        fits(instance, Tour((customer,), (instance.slots[slot],)), [customer]) or not reachable[1 << customer]
        for customer, slot in np.argwhere(instance.allowed).tolist()
        if customer
    )
    return Question(
        market=market,
        fastest=instance.fastest,
        reachable=reachable,
        allowed=instance.allowed,
        orders=orders,
        rest=np.cumsum(revenue[:, ::-1], axis=1)[:, ::-1].copy(),
        weights=weights,
        turn=1 + np.argsort(-stake[1:], kind="stable"),
        lone_orders_fit=all(alone),
        fixed_route=settings.fixed_route,
        ascending=settings.ascending,
        anticipative=settings.anticipative,
    )


def _tree(sample: Sample, scenarios: int, to_beat: float) -> Tree:
    count, fixed = len(sample.instance.customers), sample.settings.fixed_route
    children = count, count * len(sample.instance.slots)

    def ints(*shape: int) -> np.ndarray:
        return np.zeros(shape, dtype=np.int64)

    return Tree(
        route=np.array(sample.instance.fixed_routes[0]) if fixed else ints(count),
        slot_of=np.full(count + 1, UNPLACED),
        sizes=np.array([count * fixed, 0, 1]),
        verdict=ints(2 << count),
        earliest=np.zeros(count + 2),
        latest=np.zeros(count + 2),
        stops=ints(count + 2),
        pending=ints(count + 2, 2),
        earned=np.zeros(count + 2),
        ceilings=np.zeros((count + 1, scenarios)),
        children=ints(*children, 2),
        bounds=np.zeros(children),
        remaining=ints(count),
        best_route=ints(count),
        best_slots=ints(count),
        best=np.array([to_beat]),
    )
