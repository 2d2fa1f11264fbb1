"""A confidence interval on a plan's gap, by us and by mpi-sppy: the same Pyomo models, samples, solver and core.

mpi-sppy imports this module as its scenario factory. The folder holds sslp/sslp_5_25-50.cor and its two other files.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from mpisppy.confidence_intervals.mmw_ci import MMWConfidenceIntervals
from mpisppy.utils import config, sputils

import stochroute as sr
from benchmarks.common import data_folder, markdown, publish
from stochroute.streams import stream

BATCHES = 10
SEED = 1
CROPS = range(3)
current: dict[str, Any] = {}
"""What the factory is to build."""


def farm(harvest: np.ndarray) -> pyo.ConcreteModel:
    """Birge and Louveaux's farmer."""
    model = pyo.ConcreteModel()
    model.first = acres = pyo.Var(CROPS, bounds=(0, 500))
    model.bought = pyo.Var(CROPS, bounds=lambda _, crop: (0, None if crop < 2 else 0))
    model.sold = pyo.Var(CROPS, bounds=lambda _, crop: (0, None if crop < 2 else 6000))
    model.dumped = pyo.Var(CROPS, bounds=(0, None))
    model.land = pyo.Constraint(expr=sum(acres.values()) <= 500)
    model.feed = pyo.ConstraintList()
    total = 0
    for crop, (planting, needed, buying, selling, dumping) in enumerate(
        [(150, 200, 238, 170, 0), (230, 240, 210, 150, 0), (260, 0, 0, 36, 10)]
    ):
        left = model.bought[crop] - model.sold[crop] - model.dumped[crop]
        model.feed.add(harvest[crop] * acres[crop] + left >= needed)
        total += planting * acres[crop] + buying * model.bought[crop]
        total -= selling * model.sold[crop] + dumping * model.dumped[crop]
    model.cost = pyo.Objective(expr=total)
    return model


def weather(rng: np.random.Generator) -> np.ndarray:
    return np.array([2.5, 3, 20]) * rng.uniform(0.8, 1.2, 3)


def server_location(data: dict[str, Any]) -> tuple[Callable, Callable]:
    """The builder and the sampler of sslp, where each client is present with a chance of one half."""
    clients = sorted({entry["row"] for entry in data["random"][0]["entries"]})

    def build(present: dict[str, int]) -> pyo.ConcreteModel:
        model = pyo.ConcreteModel()
        model.first = pyo.Var(range(len(data["first_stage"])))
        model.second = pyo.Var(range(len(data["second_stage"])))
        columns = data["first_stage"] + data["second_stage"]
        named = dict(
            zip((each["name"] for each in columns), [*model.first.values(), *model.second.values()], strict=True)
        )
        for each in columns:
            named[each["name"]].domain = pyo.Binary if each.get("integer") else pyo.NonNegativeReals
        model.rows = pyo.ConstraintList()
        for row in data["rows"]:
            body = sum(factor * named[name] for name, factor in row["coefficients"].items())
            is_random = row["name"] in present
            model.rows.add(body == present[row["name"]] if is_random else (row.get("lower"), body, row.get("upper")))
        model.cost = pyo.Objective(expr=sum(each["cost"] * named[each["name"]] for each in columns))
        return model

    return build, lambda rng: dict(zip(clients, rng.integers(0, 2, len(clients)).tolist(), strict=True))


def scenario_creator(name: str, **_: Any) -> Any:
    model = current["build"](current["scenarios"][sputils.extract_num(name)])
    sputils.attach_root_node(model, 0, [model.first])
    model._mpisppy_probability = 1 / current["size"]
    return model


def scenario_names_creator(count: int, start: int | None = None) -> list[str]:
    return [f"scenario{(start or 0) + index}" for index in range(count)]


def kw_creator(_: Any) -> dict[str, Any]:
    return {}


def inparser_adder(_: Any) -> None:
    """mpi-sppy requires it. There are no options to add."""


def scenario_denouement(*_: Any) -> None:
    """mpi-sppy requires it. There is nothing to report."""


def row(name: str, build: Callable, sampler: Callable, size: int) -> list[object]:
    problem = sr.TwoStageModel(build, ["first"], sampler=sampler)
    plan = sr.solve(problem, scenarios=3, eval_size=0).plan
    began = time.perf_counter()
    least = {"eval_size": 4, "vss": False, "evpi_size": 0}
    study = sr.run_saa(problem, plan=plan, sample_size=size, replications=BATCHES, seed=SEED, **least)
    our_seconds = time.perf_counter() - began
    ours = np.array([each.chosen_plan_value - each.bound for each in study.replications])

    rngs = (np.random.default_rng(stream(stream(SEED, "replications", at), "sampler")) for at in range(BATCHES))
    current.update(build=build, size=size, scenarios=[sampler(rng) for rng in rngs for _ in range(size)])
    options = config.Config()
    options.quick_assign("EF_2stage", bool, True)
    options.quick_assign("EF_solver_name", str, "appsi_highs")
    options.quick_assign("EF_solver_options", None, {"mip_rel_gap": 0, "threads": 1})
    first_stage = {"ROOT": np.array(list(plan["variables"].values()))}
    began = time.perf_counter()
    theirs = MMWConfidenceIntervals(__name__, options, first_stage, BATCHES, size, start=0, verbose=False).run()
    their_seconds = time.perf_counter() - began
    seconds = [f"{our_seconds:.1f}", f"{their_seconds:.1f}", f"{their_seconds / our_seconds:.1f}"]
    limits = [f"{study.gap.upper:.4f}", f"{theirs['gap_inner_bound']:.4f}"]
    return [name, size, *seconds, *limits, f"{np.abs(ours - theirs['Glist']).max():.0e}"]


def main() -> None:
    data = sr.to_dict(sr.read(data_folder() / "sslp" / "sslp_5_25-50.cor"))
    rows = [row("farmer", farm, weather, 200), row("sslp_5_25", *server_location(data), 25)]
    header = [
        "Problem",
        "Batch size",
        "Our seconds",
        "Theirs",
        "Times as fast",
        "Our limit",
        "Theirs",
        "Largest difference",
    ]
    publish(
        "A confidence interval beside mpi-sppy",
        f"The 95% upper limit on the gap of a given plan, from {BATCHES} batches. Both build each scenario with the "
        "same Pyomo function, and solve with HiGHS in one process. The last column compares the batches' gaps. "
        "The limits differ since mpi-sppy divides the variance by M, and we by M − 1.",
        markdown(header, rows),
        arguments="DATA",
        peers=["mpi-sppy"],
    )


if __name__ == "__main__":
    main()
