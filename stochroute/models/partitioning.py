"""Set partitioning: choose columns so that every row is covered exactly once, at least cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import highspy
import numpy as np

from stochroute.arrays import Floats, Ints
from stochroute.budget import Budget
from stochroute.models.highs import new_highs, stop_when_spent

_MOST_COLUMNS = 3000
_MOST_NODES = 500


@dataclass(frozen=True)
class Partitioning:
    """`members[k]` lists the rows that column k covers. At most `most` columns may be chosen."""

    rows: int
    members: Sequence[Sequence[int]]
    costs: Floats
    most: int | None = None

    def only(self, columns: Ints) -> "Partitioning":
        return Partitioning(self.rows, [self.members[k] for k in columns], self.costs[columns], self.most)


def improve(problem: Partitioning, start: list[int], solver: str, budget: Budget) -> list[int]:
    """A choice of columns that is no dearer than `start`. This is a heuristic, and proves nothing.

    The LP's reduced costs pick the columns that could be in a better choice, and a MIP with a node limit
    chooses among the most promising of those.
    """
    to_beat = problem.costs[start].sum()
    relaxation = _load(problem, budget, integer=False)
    relaxation.run()
    if relaxation.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return start
    room = to_beat - relaxation.getInfo().objective_function_value
    if room < 1e-6:
        return start
    reduced = np.array(relaxation.getSolution().col_dual)
    promising = np.argsort(reduced, kind="stable")[:_MOST_COLUMNS]
    kept = np.union1d(promising[reduced[promising] < room], start)
    chosen, _ = choose(problem.only(kept), np.flatnonzero(np.isin(kept, start)).tolist(), solver, budget, _MOST_NODES)
    return kept[chosen].tolist()


def duals_of(problem: Partitioning, budget: Budget) -> tuple[Floats, float] | None:
    """The LP's duals of the rows and of the count, or None if it was not solved.

    They come from the interior of the optimal face, where they prune far more than those of a vertex.
    """
    relaxation = _load(problem, budget, integer=False)
    for options in ({"solver": "ipm", "run_crossover": "off"}, {"solver": "simplex"}):
        for name, value in options.items():
            relaxation.setOptionValue(name, value)
        relaxation.run()
        if relaxation.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            *duals, count = relaxation.getSolution().row_dual
            return np.array(duals), min(count, 0.0) if problem.most else 0.0
    return None


def choose(
    problem: Partitioning, start: list[int], solver: str, budget: Budget, nodes: int | None = None
) -> tuple[list[int], float]:
    """Solve the MIP. Returns a checked choice that is no dearer than `start`, and a bound on these columns."""
    solve = _choose_with_highs if solver == "highs" else _choose_with_pyomo
    values, bound = solve(problem, np.isin(np.arange(len(problem.costs)), start).astype(float), solver, budget, nodes)
    chosen = np.flatnonzero(values > 0.5).tolist()
    covered = sorted(chain.from_iterable(problem.members[k] for k in chosen))
    valid = covered == list(range(problem.rows)) and len(chosen) <= (problem.most or problem.rows)
    return chosen if valid and problem.costs[chosen].sum() < problem.costs[start].sum() else start, bound


def _load(problem: Partitioning, budget: Budget, integer: bool) -> highspy.Highs:
    """Pass the columns as arrays: Pyomo would take a hundred times as long. The last row counts them."""
    options = {"mip_feasibility_tolerance": 1e-9} if integer else {"presolve": "off"}
    highs = new_highs({"time_limit": budget.seconds_left, **options})
    count, none = len(problem.costs), np.zeros(0)
    lower, upper = np.ones(problem.rows + 1), np.ones(problem.rows + 1)
    lower[-1], upper[-1] = -np.inf, problem.most or np.inf
    highs.addRows(problem.rows + 1, lower, upper, 0, none, none, none)
    rows = np.fromiter(chain.from_iterable((*each, problem.rows) for each in problem.members), np.int32)
    starts = np.cumsum([0, *(len(each) + 1 for each in problem.members[:-1])])
    limits = np.zeros(count), np.full(count, 1.0 if integer else np.inf)
    highs.addCols(count, problem.costs, *limits, len(rows), starts, rows, np.ones(len(rows)))
    if integer:
        highs.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
    return highs


def _choose_with_highs(
    problem: Partitioning, start: Floats, solver: str, budget: Budget, nodes: int | None
) -> tuple[Floats, float]:
    highs = _load(problem, budget, integer=True)
    highs.setSolution(len(start), np.arange(len(start)), start)
    if nodes:
        highs.setOptionValue("mip_max_nodes", nodes)
    stop_when_spent(highs, budget)
    highs.run()
    solution, info = highs.getSolution(), highs.getInfo()
    trusted = info.valid and highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible  # the start is feasible
    values = np.array(solution.col_value) if solution.value_valid else start
    return values, info.mip_dual_bound if trusted else -np.inf


def _choose_with_pyomo(
    problem: Partitioning, start: Floats, solver: str, budget: Budget, nodes: int | None
) -> tuple[Floats, float]:
    import pyomo.environ as pyo

    from stochroute.models.solver import solve_model

    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(range(len(start)), within=pyo.Binary, initialize=dict(enumerate(start)))
    covering: list[list[pyo.Var]] = [[] for _ in range(problem.rows)]
    for column, rows in enumerate(problem.members):
        for row in rows:
            covering[row].append(model.chosen[column])
    model.once = pyo.Constraint(range(problem.rows), rule=lambda _, row: sum(covering[row]) == 1)
    model.fleet = pyo.Constraint(expr=sum(model.chosen.values()) <= (problem.most or problem.rows))
    model.cost = pyo.Objective(expr=sum(cost * model.chosen[k] for k, cost in enumerate(problem.costs.tolist())))
    bound = solve_model(model, solver, budget, warm_start=True, nodes=nodes).bound
    return np.array([variable.value for variable in model.chosen.values()]), -np.inf if bound is None else bound
