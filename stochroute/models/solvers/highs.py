"""HiGHS without Pyomo, for models that come as arrays."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from stochroute.budget import Budget
from stochroute.errors import InputError
from stochroute.models.solvers.program import Program


def new_highs(options: Mapping[str, Any]) -> highspy.Highs:
    """A silent solver on one thread, with the options checked."""
    highspy.Highs.resetGlobalScheduler(True)  # or a different thread count earlier in the process is an error
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise InputError(f'HiGHS has no option "{name}" that takes {value!r}')
    return highs


def load_program(highs: highspy.Highs, program: Program) -> highspy.HighsStatus:
    return highs.passModel(
        len(program.costs),
        len(program.row_lower),
        len(program.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.costs,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        program.row_starts.astype(np.int32),
        program.columns.astype(np.int32),
        program.coefficients,
        program.integer.astype(np.int32),
    )


def stop_when_spent(highs: highspy.Highs, budget: Budget) -> None:
    """Have a MIP solve end at Ctrl-C or the deadline, with its incumbent and its bound."""

    def check(event: Any) -> None:
        if budget.spent:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(check)
