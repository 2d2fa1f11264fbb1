"""Writing a model for other solvers to read."""

from pathlib import Path

import pyomo.environ as pyo

from stochroute.errors import InputError
from stochroute.instances.files import check_writable, replacing


def check_model_path(path: Path) -> None:
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: a model is written as MPS or LP; end the name in .mps or .lp")
    check_writable(path)


def write_model(model: pyo.ConcreteModel, path: Path) -> None:
    with replacing(path) as draft:
        model.write(str(draft), format=path.suffix[1:].lower(), io_options={"symbolic_solver_labels": True})
