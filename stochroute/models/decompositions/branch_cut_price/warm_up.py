"""Running the kernels of branch-cut-and-price once, so that no deadline has to pay for compiling them."""

import numpy as np

from stochroute.budget import Budget
from stochroute.models.decompositions.branch_cut_price.columns import Columns
from stochroute.models.decompositions.branch_cut_price.cuts import Cuts, violated_cuts
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.decompositions.branch_cut_price.incumbent import RouteProblem
from stochroute.models.decompositions.branch_cut_price.memory import penalties_paid
from stochroute.models.decompositions.branch_cut_price.pricer import ANY_EFFORT, CuttingPricer, Pricer


def warm_up_pricers(toy: RouteProblem, pricers: list[Pricer]) -> None:
    budget = Budget()
    covering = toy.covering
    duals = Duals.of_customers(covering, np.zeros(covering.customers))
    columns = Columns.of([(0.0, (1,))])
    for pricer in pricers:
        pricer.guess(duals, columns, budget)
        pricer.enumerate_routes(duals, toy.big_cost, ANY_EFFORT, budget)
        if isinstance(pricer, CuttingPricer):
            pricer.without_dear_routes(duals, 1.0, ANY_EFFORT, budget).admitted(columns, duals)
    cuts = Cuts.none(covering)
    violated_cuts(covering, columns, np.ones(1), cuts, limited=False)
    cuts.coefficients(columns)
    penalties_paid(cuts.as_memory(np.zeros(0)), columns.stops)
