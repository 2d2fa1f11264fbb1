"""What differs between solvers. Every use of a private attribute of Pyomo's interfaces is in this module."""

import logging
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from stochroute.budget import Budget
from stochroute.errors import InputError, suggestion
from stochroute.models.highs import new_highs, stop_when_spent

_FEASIBILITY = 1e-8  # times a big-M, this is what a "feasible" plan may be late by

ValueOf = Callable[[pyo.Var], float]


class Cut(NamedTuple):
    """The sum of weight × variable is at most `limit`."""

    terms: list[tuple[float, pyo.Var]]
    limit: float


class Separator(NamedTuple):
    """`violated` gives cuts over `variables` that a solution breaks. For a whole solution, it misses none."""

    variables: list[pyo.Var]
    violated: Callable[[ValueOf], list[Cut]]


class Backend:
    """Any solver of `pyomo.contrib.solver`, with its defaults but for the gap and the time limit."""

    node_limit = ""

    def __init__(self, name: str, interface: str) -> None:
        self.name = name
        self.interface = SolverFactory(interface)
        self.options: dict[str, Any] = {}
        if not self.interface.available():
            raise InputError(f"--solver {name}: is not installed, or has no licence")

    def configure(self, seed: int, options: Mapping[str, Any]) -> None:
        self.options = dict(options)

    def transfer(self, model: pyo.ConcreteModel) -> None:
        if self.interface.is_persistent():
            self.interface.set_instance(model)
            updates = getattr(self.interface.config, "auto_updates", {})
            for check in updates:
                updates[check] = False  # nothing changes before the solve, and looking takes long

    def separate_with(self, separator: Separator) -> None:
        raise InputError(f"--solver {self.name}: takes no lazy constraints")

    def solve(self, model: pyo.ConcreteModel, budget: Budget, warm_start: bool) -> Any:
        wishes = {"rel_gap": 0.0, "abs_gap": 1e-6, "threads": 1, "warmstart_discrete_vars": warm_start}
        return self.interface.solve(
            model,
            time_limit=budget.seconds_left if budget.timed else None,
            solver_options=self.options,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            **{name: value for name, value in wishes.items() if name in self.interface.config},
        )


class _Highs(Backend):
    node_limit = "mip_max_nodes"

    def configure(self, seed: int, options: Mapping[str, Any]) -> None:
        self.options = {"random_seed": seed % 2**31, "mip_feasibility_tolerance": _FEASIBILITY, **options}
        new_highs(self.options)  # Pyomo would pass an unknown option on, and HiGHS ignore it

    def solve(self, model: pyo.ConcreteModel, budget: Budget, warm_start: bool) -> Any:
        stop_when_spent(self.interface._solver_model, budget)
        log = logging.getLogger(type(self.interface).__module__)
        log.addFilter(_not_about_interrupt)
        try:
            return super().solve(model, budget, warm_start)
        finally:
            log.removeFilter(_not_about_interrupt)


def _not_about_interrupt(record: logging.LogRecord) -> bool:
    """Pyomo warns of a status that it does not know, though it reads the incumbent and the bound well."""
    return "kInterrupt" not in record.getMessage()


class _Scip(Backend):
    node_limit = "limits/totalnodes"

    def configure(self, seed: int, options: Mapping[str, Any]) -> None:
        from pyscipopt import Model

        self.options = {
            "randomization/randomseedshift": seed % 2**30,
            "numerics/feastol": _FEASIBILITY,
            "heuristics/completesol/maxunknownrate": 1.0,  # or a start with many continuous variables is ignored
            **options,
        }
        known = Model().getParams() if options else {}
        for name in options:
            if name not in known:
                raise InputError(f'SCIP has no option "{name}"')

    def separate_with(self, separator: Separator) -> None:
        from stochroute.models.lazy import LazyConstraints

        twins = [self.interface._pyomo_var_to_solver_var_map[variable] for variable in separator.variables]
        LazyConstraints(separator.variables, twins, separator.violated).install(self.interface._solver_model)

    def solve(self, model: pyo.ConcreteModel, budget: Budget, warm_start: bool) -> Any:
        self.interface._solver_model = _WithoutGil(self.interface._solver_model)
        return super().solve(model, budget, warm_start)


class _WithoutGil:
    """A SCIP model that lets other threads run. Pyomo drains SCIP's log in one, and a full pipe would hang both."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, "optimizeNogil" if name == "optimize" else name)


def open_backend(name: str) -> Backend:
    if name == "highs":
        return _Highs(name, "highs")
    if name == "scip":
        return _Scip(name, "scip_persistent")
    if name not in SolverFactory:
        raise InputError(f'--solver: unknown solver "{name}" {suggestion(name, ["scip", *SolverFactory])}')
    return Backend(name, name)
