"""One thin adapter a problem. Listing it here gives it every command."""

from stochroute.errors import InputError, suggestion
from stochroute.problems.base import Problem
from stochroute.problems.smcvrppd import Smcvrppd
from stochroute.problems.smtwap import Smtwap
from stochroute.problems.stsm import Stsm
from stochroute.problems.vrprdl import Vrprdl

PROBLEMS: dict[str, type[Problem]] = {problem.name: problem for problem in (Vrprdl, Smtwap, Stsm, Smcvrppd)}


def problem_named(name: object, place: str) -> type[Problem]:
    if not isinstance(name, str) or name.strip().lower() not in PROBLEMS:
        raise InputError(f'{place}: unknown problem "{name}" {suggestion(str(name), PROBLEMS)}')
    return PROBLEMS[name.strip().lower()]
