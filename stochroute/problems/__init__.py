"""One thin adapter a problem. Listing it here gives it every command."""

from typing import TypeVar

from stochroute.errors import InputError, suggestion
from stochroute.problems.base import Problem
from stochroute.problems.dtsm import Dtsm
from stochroute.problems.kind import Kind
from stochroute.problems.smcvrppd import Smcvrppd
from stochroute.problems.smtwap import Smtwap
from stochroute.problems.stsm import Stsm
from stochroute.problems.tdvrptw import Tdvrptw
from stochroute.problems.twostage import TwoStage
from stochroute.problems.vrprdl import Vrprdl

_ADAPTERS: tuple[type[Problem], ...] = Vrprdl, Smtwap, Stsm, Smcvrppd, Tdvrptw, TwoStage
PROBLEMS: dict[str, type[Problem]] = {problem.name: problem for problem in _ADAPTERS}
KINDS: dict[str, type[Kind]] = {**PROBLEMS, Dtsm.name: Dtsm}
"""All that a file can hold."""
GENERATED = {name: kind for name, kind in KINDS.items() if hasattr(kind, "family_schema")}
IMPORTED = {name: problem for name, problem in PROBLEMS.items() if hasattr(problem, "importer")}

Adapter = TypeVar("Adapter")


def named(name: object, among: dict[str, Adapter], place: str) -> Adapter:
    if not isinstance(name, str) or name.strip().lower() not in among:
        raise InputError(f'{place}: unknown problem "{name}" {suggestion(str(name), among)}')
    return among[name.strip().lower()]
