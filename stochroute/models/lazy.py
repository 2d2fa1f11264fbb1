"""Constraints that are too many to write down, as a constraint handler for SCIP."""

from collections.abc import Callable, Sequence
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr, quicksum


class LazyConstraints(Conshdlr):
    """`separate` takes a function from a Pyomo variable to its value, and returns the cuts that it violates."""

    def __init__(self, variables: Sequence[Any], scip_variables: Sequence[Any], separate: Callable[..., Any]) -> None:
        self._scip = {id(variable): twin for variable, twin in zip(variables, scip_variables, strict=True)}
        self._separate = separate

    def install(self, model: Any) -> None:
        model.includeConshdlr(self, "lazy", "cuts on demand", enfopriority=-10, chckpriority=-(10**7), sepafreq=0)
        model.addPyCons(model.createCons(self, "lazy"))
        # These reason from the constraints that SCIP can see, and would cut off solutions.
        model.setParams({"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0})

    def _violated(self, solution: Any) -> list[Any]:
        return self._separate(lambda variable: self.model.getSolVal(solution, self._scip[id(variable)]))

    def _add_violated(self, otherwise: Any) -> dict[str, Any]:
        cuts = self._violated(None)
        for terms, limit in cuts:
            self.model.addCons(quicksum(weight * self._scip[id(variable)] for weight, variable in terms) <= limit)
        return {"result": SCIP_RESULT.CONSADDED if cuts else otherwise}

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(solution) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._add_violated(otherwise=SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP if self._violated(None) else SCIP_RESULT.FEASIBLE}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return self._add_violated(otherwise=SCIP_RESULT.DIDNOTFIND)

    def conslock(self, constraint: Any, locktype: Any, down: int, up: int) -> None:
        for variable in self._scip.values():
            twin = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(twin, locktype, down + up, down + up)
