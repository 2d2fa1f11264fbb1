"""Set partitioning over each depot's cheapest route for each set of requests."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from stochroute.bitsets import contains
from stochroute.budget import Budget
from stochroute.instances.smcvrppd.data import Sample
from stochroute.models.decompositions.smcvrppd.columns import Columns


def build_model(sample: Sample) -> pyo.ConcreteModel:
    """`route[v, s]` says that depot v serves the set s, on its cheapest route, which `model.routes` holds."""
    columns = Columns(sample)
    vans, sets = map(range, columns.costs.shape)
    for van in vans:
        for requests in sets[1:]:
            columns.solve(van, requests, np.inf, Budget())
    model = pyo.ConcreteModel("smcvrppd")
    model.routes = columns.routes
    model.route = pyo.Var(vans, sets, within=pyo.Binary)

    @model.Constraint(vans)
    def one_route_a_depot(_: pyo.Block, van: int) -> Any:
        """Each depot takes one set of requests, which may be empty."""
        return sum(model.route[van, :]) == 1

    @model.Constraint(range(columns.network.requests))
    def serve_once(_: pyo.Block, request: int) -> Any:
        """Each request is in one of the sets that are taken."""
        return sum(model.route[van, each] for van in vans for each in sets if contains(each, request)) == 1

    model.cost = pyo.Objective(expr=sum(float(columns.costs[column]) * model.route[column] for column in model.route))
    return model
