"""Two-stage models in plain Pyomo, and their optima by a route that shares nothing with the package."""

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.optimize import Bounds, LinearConstraint, milp

import stochroute as sr

CROPS = ("wheat", "corn", "beets")
HARVESTS = [dict(zip(CROPS, share * np.array([2.5, 3, 20]), strict=True)) for share in (1.2, 1, 0.8)]


def farm(harvest):
    """Birge and Louveaux's farmer, whose published figures are the tests' right values."""
    model = pyo.ConcreteModel()
    model.acres = pyo.Var(CROPS, within=pyo.NonNegativeReals)
    model.bought = pyo.Var(CROPS[:2], within=pyo.NonNegativeReals)
    model.sold = pyo.Var(CROPS, bounds=lambda _, crop: (0, 6000 if crop == "beets" else None))
    model.dumped = pyo.Var(within=pyo.NonNegativeReals)
    model.land = pyo.Constraint(expr=sum(model.acres.values()) <= 500)
    grown = {crop: harvest[crop] * model.acres[crop] - model.sold[crop] for crop in CROPS}
    model.wheat = pyo.Constraint(expr=grown["wheat"] + model.bought["wheat"] >= 200)
    model.corn = pyo.Constraint(expr=grown["corn"] + model.bought["corn"] >= 240)
    model.beets = pyo.Constraint(expr=grown["beets"] >= model.dumped)
    prices = {"acres": (-150, -230, -260), "bought": (-238, -210), "sold": (170, 150, 36)}
    terms = (
        p * each for name, own in prices.items() for p, each in zip(own, model.component(name).values(), strict=True)
    )
    model.profit = pyo.Objective(expr=sum(terms) + 10 * model.dumped, sense=pyo.maximize)
    return model


def farmer():
    return sr.TwoStageModel(farm, ["acres"], HARVESTS)


def stall(demand):
    """A newsvendor who must meet the demand, and so has no recourse when it is above the stock."""
    model = pyo.ConcreteModel()
    model.stock = pyo.Var(bounds=(0, 100))
    model.sold = pyo.Var(bounds=(0, None))
    model.have = pyo.Constraint(expr=model.sold <= model.stock)
    model.meet = pyo.Constraint(expr=model.sold >= demand)
    model.cost = pyo.Objective(expr=model.stock + model.sold)
    return model


def random_builder(seed, first="real", second="real"):
    """Every kind of number is random, scenarios differ in size, and some first stages have no recourse."""

    def build(scenario):
        shared = np.random.default_rng(seed)
        own = np.random.default_rng([seed, scenario])
        domains = {"real": pyo.Reals, "whole": pyo.Integers, "binary": pyo.Binary}
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(4), within=domains[first], bounds=(0, 1 if first == "binary" else 3))
        size = 3 + scenario % 2
        model.y = pyo.Var(range(size), within=domains[second], bounds=lambda *_: (0, int(own.integers(1, 4))))
        model.rows = pyo.ConstraintList()
        model.rows.add(sum(model.x.values()) <= (3 if first == "binary" else 8))
        for _ in range(size):
            factors = shared.integers(-1, 4, 8) + own.integers(0, 2, 8)
            body = sum(int(a) * each for a, each in zip(factors, [*model.x.values(), *model.y.values()], strict=False))
            model.rows.add((float(own.uniform(2, 11)), body, float(own.uniform(12, 40))))
        costs = shared.uniform(-2, 8, 8) + own.uniform(-1, 1, 8)
        total = sum(c * each for c, each in zip(costs, [*model.x.values(), *model.y.values()], strict=False))
        sense = pyo.maximize if seed % 2 else pyo.minimize
        model.value = pyo.Objective(expr=int(sense) * (total + own.uniform(-5, 5)), sense=sense)
        return model

    return build


def reference(build, scenarios, probabilities, level=0.0, weight=0.0):
    """The optimum, or None. Each scenario has its own copy of x, and rows hold the copies together."""
    whole = pyo.ConcreteModel()
    whole.rules = pyo.ConstraintList()
    whole.threshold = pyo.Var()
    whole.excess = pyo.Var(scenarios, bounds=(0, None))
    models = [build(each) for each in scenarios]
    sign = int(models[0].value.sense)
    total = weight * whole.threshold
    for scenario, probability, model in zip(scenarios, probabilities, models, strict=True):
        whole.add_component(f"scenario{scenario}", model)
        loss = sign * model.value.expr
        whole.rules.add(whole.excess[scenario] >= loss - whole.threshold)
        total += probability * ((1 - weight) * loss + weight * whole.excess[scenario] / (1 - level))
        for index in model.x if model is not models[0] else ():
            whole.rules.add(model.x[index] == models[0].x[index])
    variables = list(whole.component_data_objects(pyo.Var))
    columns = {id(each): at for at, each in enumerate(variables)}

    def dense(expression):
        terms = generate_standard_repn(expression)
        row = np.zeros(len(variables))
        row[[columns[id(each)] for each in terms.linear_vars]] = terms.linear_coefs
        return row, terms.constant

    def limits(parts):
        pairs = [(-np.inf if each.lb is None else each.lb, np.inf if each.ub is None else each.ub) for each in parts]
        return np.array(pairs, dtype=float).T

    rules = list(whole.component_data_objects(pyo.Constraint))
    rows, constants = map(np.array, zip(*(dense(each.body) for each in rules), strict=True))
    costs, constant = dense(total)
    found = milp(
        costs,
        constraints=LinearConstraint(rows, *(limits(rules) - constants)),
        bounds=Bounds(*limits(variables)),
        integrality=[each.is_integer() for each in variables],
        options={"mip_rel_gap": 0},
    )
    return sign * (found.fun + constant) if found.success else None
