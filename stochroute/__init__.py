"""Delivery planning under uncertainty, with a bound on how far each plan is from the best one.

The names here are the public interface. Everything in the subpackages may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stochroute import smcvrppd, smtwap, stsm, tdvrptw, vrprdl
    from stochroute.api.comparing import compare
    from stochroute.api.evaluating import evaluate
    from stochroute.api.files import from_dict, generate, read, read_result, to_dict, write
    from stochroute.api.importing import import_tables
    from stochroute.api.modelling import build_model, export, plan_from_model, sample
    from stochroute.api.showing import plot, report
    from stochroute.api.simulating import simulate
    from stochroute.api.slots import SlotManager
    from stochroute.api.solving import solve
    from stochroute.api.study import run_saa
    from stochroute.api.watching import Progress
    from stochroute.budget import Budget
    from stochroute.errors import InputError, SolverError
    from stochroute.experiments.reproducing import reproduce
    from stochroute.instances.dtsm.data import Order
    from stochroute.instances.sampling import Draw
    from stochroute.instances.twostage.model import TwoStageModel
    from stochroute.problems.sample import Sample
    from stochroute.results import Comparison, Evaluation, Experiment, Result, Simulation, Study
    from stochroute.saa.protocol import TwoStageProblem
    from stochroute.solution import Solution

    __version__: str

__all__ = [
    "Budget",
    "Comparison",
    "Draw",
    "Evaluation",
    "Experiment",
    "InputError",
    "Order",
    "Progress",
    "Result",
    "Sample",
    "Simulation",
    "SlotManager",
    "Solution",
    "SolverError",
    "Study",
    "TwoStageModel",
    "TwoStageProblem",
    "build_model",
    "compare",
    "evaluate",
    "export",
    "from_dict",
    "generate",
    "import_tables",
    "plan_from_model",
    "plot",
    "read",
    "read_result",
    "report",
    "reproduce",
    "run_saa",
    "sample",
    "simulate",
    "smcvrppd",
    "smtwap",
    "solve",
    "stsm",
    "tdvrptw",
    "to_dict",
    "vrprdl",
    "write",
]

_MODULES = {
    "api.comparing": ("compare",),
    "api.evaluating": ("evaluate",),
    "api.files": ("from_dict", "generate", "read", "read_result", "to_dict", "write"),
    "api.importing": ("import_tables",),
    "api.showing": ("plot", "report"),
    "api.simulating": ("simulate",),
    "api.slots": ("SlotManager",),
    "api.modelling": ("build_model", "export", "plan_from_model", "sample"),
    "api.solving": ("solve",),
    "api.watching": ("Progress",),
    "problems.sample": ("Sample",),
    "api.study": ("run_saa",),
    "budget": ("Budget",),
    "errors": ("InputError", "SolverError"),
    "experiments.reproducing": ("reproduce",),
    "instances.dtsm.data": ("Order",),
    "instances.sampling": ("Draw",),
    "instances.twostage.model": ("TwoStageModel",),
    "results": ("Comparison", "Evaluation", "Experiment", "Result", "Simulation", "Study"),
    "saa.protocol": ("TwoStageProblem",),
    "solution": ("Solution",),
}
"""Where each name is defined. A module is imported when one of its names is first used."""


def _load(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("stochroute")
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"stochroute.{module}"), name)
            return globals()[name]
    if name in __all__:
        return import_module(f"stochroute.{name}")
    raise AttributeError(f"module 'stochroute' has no attribute {name!r}")


if not TYPE_CHECKING:  # or a type checker would accept any name
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})
