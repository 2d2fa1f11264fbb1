"""The whole model of a sample problem, and the way between its variables and designs."""

from collections import defaultdict
from functools import partial

import pyomo.environ as pyo

from stochroute.budget import Budget
from stochroute.evaluation.stsm.checker import best_in_hindsight, book, scenarios_of, violations
from stochroute.evaluation.stsm.objective import expected_revenue
from stochroute.instances.stsm.data import Design, Route, Sample
from stochroute.models.formulations.mip import Formulation, check_time_to_build
from stochroute.models.formulations.stsm.booking import accept_if_it_fits, add_route, pin_times, set_route, set_trial
from stochroute.models.formulations.stsm.design import add_design, read_design, set_design
from stochroute.models.formulations.stsm.strengthening import set_strengthening, strengthen
from stochroute.models.formulations.stsm.times import model_times
from stochroute.models.scaling.stsm import cost_unit, within_reach


def formulation(sample: Sample) -> Formulation[Design]:
    instance = sample.instance
    return Formulation(
        sense="max",
        build=partial(build_model, sample),
        set_start=partial(set_start, sample),
        read_plan=lambda model: (read_design(model, instance),),
        value=lambda design: (
            None if violations(instance, sample.settings, design) else expected_revenue(sample, design)
        ),
        decisions=lambda model: [*model.follows.values(), *model.slot.values()],
        cost_unit=cost_unit(sample),
    )


def moments_of(sample: Sample) -> dict[Route, float]:
    """What `model.after[k]` stands for, in order, with its probability.

    That is each sequence with which a scenario begins. With anticipation, it is each scenario's set of orders.
    """
    chances: dict[Route, float] = defaultdict(float)
    for sequence, chance in scenarios_of(sample).items():
        for orders in blocks_of(sample, sequence):
            chances[orders] += chance
    return dict(chances)


def blocks_of(sample: Sample, sequence: Route) -> list[Route]:
    """The orders of the blocks through which a scenario passes."""
    if sample.settings.anticipative and sequence:
        return [tuple(sorted(sequence))]
    return [sequence[:end] for end in range(1, len(sequence) + 1)]


def build_model(sample: Sample, budget: Budget) -> pyo.ConcreteModel:
    instance = sample.instance
    moments = moments_of(sample)
    check_time_to_build(len(instance.customers) ** 2 + len(moments), budget)
    times = model_times(instance)
    earned = instance.revenue * within_reach(instance)
    model = pyo.ConcreteModel(name="stsm")
    add_design(model, instance, sample.settings, times)
    model.after = pyo.Block(range(len(moments)))
    block_of = dict(zip(moments, model.after.values(), strict=True))
    continued = {orders[:-1] for orders in moments}
    revenue = []
    for orders, block in block_of.items():
        check_time_to_build(5 * len(orders) ** 2, budget)
        block.orders = orders
        block.probability = moments[orders]
        if sample.settings.anticipative:
            block.accepted = pyo.Var(orders, within=pyo.Binary)
            add_route(block, model, times, dict(block.accepted.items()))
            revenue += [moments[orders] * earned[i] * block.accepted[i] for i in orders]
            continue
        block.accepted = pyo.Var(within=pyo.Binary)
        accepted = {customer: block_of[orders[: at + 1]].accepted for at, customer in enumerate(orders)}
        add_route(block, model, times, accepted)
        accept_if_it_fits(block, block_of.get(orders[:-1]), model, times, orders)
        if orders in continued:
            pin_times(block, model, times, accepted)
        revenue.append(moments[orders] * earned[orders[-1]] * block.accepted)
    strengthen(model, instance, block_of, sample.settings.anticipative, budget)
    model.revenue = pyo.Objective(expr=sum(revenue), sense=pyo.maximize)  # (4.30)
    return model


def set_start(sample: Sample, model: pyo.ConcreteModel, design: Design) -> None:
    instance = sample.instance
    (tour,) = design
    times = model_times(instance)
    set_design(model, instance, tour)
    set_strengthening(model, instance, tour)
    for orders, block in zip(moments_of(sample), model.after.values(), strict=True):
        if sample.settings.anticipative:
            accepted = best_in_hindsight(instance, tour, orders)
            block.accepted.set_values({customer: int(customer in accepted) for customer in orders})
        else:
            accepted = book(instance, tour, orders)
            set_trial(block, times, tour, accepted, orders[-1])
        set_route(block, times, tour, accepted)
