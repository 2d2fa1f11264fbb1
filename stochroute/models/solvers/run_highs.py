"""Solving a program with HiGHS."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from stochroute.models.solvers.highs import load_program, new_highs, stop_when_spent
from stochroute.models.solvers.program import ABSOLUTE_GAP, Outcome, Program, Report, Request

_FEASIBILITY = 1e-8  # times a big-M, this is what a "feasible" plan may be late by

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_STOPPED = (_Status.kTimeLimit, _Status.kIterationLimit, _Status.kSolutionLimit, _Status.kInterrupt)


def run(request: Request, report: Report) -> None:
    program = request.program
    budget = request.budget
    options = {
        "random_seed": budget.seed % 2**31,
        "mip_feasibility_tolerance": _FEASIBILITY,
        "mip_abs_gap": ABSOLUTE_GAP,
        "mip_allow_restart": False,  # after a restart, HiGHS 1.16 has cut off the optimum of a small STSM model
    }
    if request.nodes:
        options["mip_max_nodes"] = request.nodes
    highs = new_highs({**options, **request.options})
    if load_program(highs, program) == highspy.HighsStatus.kError:
        report(Outcome(failure="model refused"))
        return
    if request.start is not None:
        highs.setSolution(len(request.start), np.flatnonzero(program.integer), request.start)
    if budget.spent:
        return
    highs.setOptionValue("time_limit", budget.seconds_left)
    stop_when_spent(highs, budget)
    _report_progress(highs, report)
    highs.run()
    report(_outcome(highs, program))


def _report_progress(highs: highspy.Highs, report: Report) -> None:
    """Report each incumbent and each better bound, so that they survive if the solver has to be ended."""
    known = Outcome()

    def on_incumbent(event: Any) -> None:
        nonlocal known
        known = replace(known, values=np.array(event.data_out.mip_solution))
        report(known)

    def on_pause(event: Any) -> None:
        nonlocal known
        bound = event.data_out.mip_dual_bound
        if math.isfinite(bound) and bound != known.bound:
            known = replace(known, bound=bound)
            report(known)

    highs.cbMipImprovingSolution.subscribe(on_incumbent)
    highs.cbMipInterrupt.subscribe(on_pause)


def _outcome(highs: highspy.Highs, program: Program) -> Outcome:
    status = highs.getModelStatus()
    if status in _INFEASIBLE:
        return Outcome(infeasible=True)
    if status != _Status.kOptimal and status not in _STOPPED:
        return Outcome(failure=highs.modelStatusToString(status))
    info = highs.getInfo()
    finished = status == _Status.kOptimal
    values = None
    if finished or info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        values = np.array(highs.getSolution().col_value)
    if not program.integer.any():
        return Outcome(values, info.objective_function_value if finished else None, finished=finished)
    searched = info.valid and info.mip_node_count >= 0  # not if it stopped while it completed the start
    bound = info.mip_dual_bound if searched and math.isfinite(info.mip_dual_bound) else None
    return Outcome(values, bound, finished=finished)
