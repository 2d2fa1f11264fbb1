"""What a user might bring. Workers and the command line load it too."""

import os

import numpy as np


def alone(sample, budget):
    """Every customer gets a van, at the first location that it can reach."""
    print("a line that must not reach the JSON")
    day = sample.instance
    time = day.travel_time

    def is_within_reach(stay):
        start = max(time[0, stay.location], stay.opens)
        return start <= stay.closes and start + time[stay.location, 0] <= day.horizon

    return {"routes": np.array([[next(filter(is_within_reach, each.itinerary)).location] for each in day.customers])}


def moody(sample, budget):
    """By the seed: an exception, a plan that leaves a customer out, or a good one."""
    plan = alone(sample, budget)
    if budget.seed % 3 == 0:
        return 1 / 0
    return plan if budget.seed % 3 == 2 else {"routes": plan["routes"][1:]}


def telltale(sample, budget):
    with open(os.environ["TELLTALE"], "a") as file:  # noqa: PTH123
        file.write("called\n")
    return alone(sample, budget)


def few_vans(model):
    import pyomo.environ as pyo

    model.few_vans = pyo.Constraint(expr=sum(model.drive[arc] for arc in model.drive if arc[0] == 0) <= 2)


def two_orders(rng):
    return {"orders": rng.permutation(3)[:2] + 1}
