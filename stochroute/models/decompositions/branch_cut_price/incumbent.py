"""The best plan so far, and the MIPs that improve it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochroute.budget import Budget, announce
from stochroute.models.decompositions.branch_cut_price.columns import Columns, Covering, Route
from stochroute.models.decompositions.branch_cut_price.duals import Duals
from stochroute.models.solvers.partitioning import choose, improve
from stochroute.solution import PROOF_TOLERANCE

_MOST_RECOMBINED = 2500


@dataclass(frozen=True)
class RouteProblem:
    """What the search for a plan must know, besides the pricer.

    Attributes
    ----------
    is_route
        Whether a route keeps all rules. A pricer may admit more.
    big_cost
        More than any plan costs. No cost is negative.
    whole_costs
        Whether every plan's cost is a whole number.
    """

    covering: Covering
    is_route: Callable[[Route], bool]
    big_cost: float
    whole_costs: bool = False


class Incumbent:
    def __init__(self, problem: RouteProblem, solver: str) -> None:
        self.problem = problem
        self.solver = solver
        self.columns: Columns | None = None
        self.cost = problem.big_cost

    @property
    def cutoff(self) -> float:
        """A bound of this much proves that there is no better plan."""
        if self.problem.whole_costs:
            return math.ceil(self.cost) - 1 + 1e-4
        return self.cost - min(1.0, self.cost) * PROOF_TOLERANCE / 2

    def offer(self, columns: Columns) -> None:
        """Take these routes if they are a plan, and a cheaper one."""
        covering = self.problem.covering
        visits = np.bincount(covering.customer_of[columns.stops].ravel(), minlength=covering.customers + 1)[:-1]
        if columns.cost.sum() >= self.cost or len(columns) > covering.vehicles or (visits != 1).any():
            return
        if all(map(self.problem.is_route, columns.routes())):
            self.columns = columns
            self.cost = float(columns.cost.sum())
            announce(lambda: tuple(columns.routes()))

    def recombine(self, columns: Columns, duals: Duals, budget: Budget) -> None:
        """A heuristic: a MIP with a node limit, over the incumbent's routes and the most promising of these."""
        covering = self.problem.covering
        columns = columns[covering.are_elementary(columns)]
        columns = columns[np.argsort(duals.reduced_costs(columns), kind="stable")[:_MOST_RECOMBINED]]
        columns = columns[np.array([self.problem.is_route(route) for route in columns.routes()], dtype=bool)]
        start = [len(columns)]
        if self.columns is not None:
            start = list(range(len(self.columns)))
            columns = Columns.joined([self.columns, columns])
        self._offer_choice(columns, improve(covering.partitioning(columns, 2 * self.cost), start, self.solver, budget))

    def choose_among(self, columns: Columns, ceiling: float, budget: Budget) -> float:
        """Solve the MIP over these routes, and return a bound on all plans that use no others."""
        if not len(columns):
            return ceiling
        problem = self.problem.covering.partitioning(columns, ceiling + 1e-3)
        chosen, bound = choose(problem, [len(columns)], self.solver, budget)
        self._offer_choice(columns, chosen)
        return bound

    def _offer_choice(self, columns: Columns, chosen: list[int]) -> None:
        if len(columns) not in chosen:  # that one is artificial
            self.offer(columns[np.array(chosen)])
