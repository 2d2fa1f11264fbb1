"""Solving a program with SCIP."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
from pyscipopt import Expr, ExprCons, Model
from pyscipopt.scip import Term

from stochroute.budget import Budget, OutOfTime, check_time
from stochroute.errors import InputError
from stochroute.models.solvers.lazy import LazyConstraints
from stochroute.models.solvers.program import ABSOLUTE_GAP, Outcome, Program, Report, Request

_FEASIBILITY = 1e-7  # SCIP may ask its LP solver for a thousandth of this, and below 1e-10 that prints warnings
_INFEASIBLE = ("infeasible", "inforunbd")
_FAILURES = ("unbounded", "unknown", "memlimit")


def run(request: Request, report: Report) -> None:
    model = _new_model(request)
    if np.abs(request.program.costs).max(initial=0) >= model.infinity():  # PySCIPOpt would raise a bare Exception
        report(Outcome(failure="model refused"))
        return
    with suppress(OutOfTime):
        variables = _load(model, request.program, request.budget)
        if request.separator:
            separated = [variables[column] for column in request.separator.variables]
            LazyConstraints(separated, request.separator.violated).install(model)
        if request.start is not None:
            start = model.createPartialSol()
            for variable, value in zip(compress(variables, request.program.integer), request.start, strict=True):
                model.setSolVal(start, variable, value)
            model.addSol(start)
        check_time(request.budget)
        model.setParam("limits/time", min(request.budget.seconds_left, model.infinity()))
        failure = _optimise(model, request.budget)
        report(Outcome(failure=failure) if failure else _outcome(model, variables))


def _new_model(request: Request) -> Model:
    model = Model()
    model.hideOutput()
    options = {
        "randomization/randomseedshift": request.budget.seed % 2**30,
        "numerics/feastol": _FEASIBILITY,
        "limits/absgap": ABSOLUTE_GAP,
        "limits/totalnodes": request.nodes or -1,
        "heuristics/completesol/maxunknownrate": 1.0,  # or a start with many continuous variables is ignored
        "misc/catchctrlc": False,  # or SCIP takes the signal from Python, and prints to standard output
        **request.options,
    }
    for name, value in options.items():
        try:
            model.setParam(name, value)
        except LookupError:
            raise InputError(f'SCIP has no option "{name}"') from None
    return model


def _load(model: Model, program: Program, budget: Budget) -> list[Any]:
    variables = []
    for cost, lower, upper, integer in zip(program.costs, program.lower, program.upper, program.integer, strict=True):
        check_time(budget)
        kind = "C"
        if integer:
            kind = "B" if lower >= 0 and upper <= 1 else "I"
        variables.append(model.addVar(vtype=kind, lb=_finite(lower), ub=_finite(upper), obj=cost))
    model.addObjoffset(program.offset)
    terms = [Term(variable) for variable in variables]
    for row, (lower, upper) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        check_time(budget)
        if math.isinf(lower) and math.isinf(upper):  # a free row, which PySCIPOpt refuses
            continue
        entries = slice(program.row_starts[row], program.row_starts[row + 1])
        pairs = zip(program.columns[entries].tolist(), program.coefficients[entries].tolist(), strict=True)
        total = Expr({terms[column]: coefficient for column, coefficient in pairs})
        model.addCons(ExprCons(total, lhs=_finite(lower), rhs=_finite(upper)))
    return variables


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def _optimise(model: Model, budget: Budget) -> str:
    """Solve in another thread, so that this one can notice Ctrl-C. Returns SCIP's error, if there is one."""
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(model.optimizeNogil)
        try:
            while not solving.done() and not budget.spent:
                wait([solving], timeout=0.05)
        finally:
            while not solving.done():
                model.interruptSolve()
                wait([solving], timeout=0.05)
    return str(solving.exception() or "")


def _outcome(model: Model, variables: list[Any]) -> Outcome:
    status = model.getStatus()
    if status in _INFEASIBLE:
        return Outcome(infeasible=True)
    if status in _FAILURES:
        return Outcome(failure=status)
    values = None
    if model.getNSols():
        best = model.getBestSol()
        values = np.array([model.getSolVal(best, variable) for variable in variables])
    bound = model.getDualbound()
    return Outcome(values, None if model.isInfinity(abs(bound)) else bound, finished=status in ("optimal", "gaplimit"))
