"""`heuristic` beside PyVRP on 1,000 customers at constant speed, with equal time and cores."""

from itertools import product
from pathlib import Path
from statistics import mean

import pyvrp
from pyvrp.stop import MaxRuntime

import stochroute as sr
from benchmarks.common import data_folder, markdown, on_both_cores, publish

NAMES = [f"{group}_10_1" for group in ("C1", "C2", "R1", "R2", "RC1", "RC2")]
SECONDS = 60
SEEDS = (1, 2, 3)


def cost(path: Path, method: str, seed: int) -> float:
    """Both plans are checked and evaluated by our checker."""
    instance = sr.read(path)
    if method == "ours":
        return sr.solve(instance, rounding="dimacs", time_limit=SECONDS, seed=seed).objective
    best = pyvrp.solve(pyvrp.read(path, "dimacs"), MaxRuntime(SECONDS), seed=seed, collect_stats=False).best
    routes = [[each.idx + 1 for each in route if each.is_client()] for route in best.routes()]
    return sr.evaluate(instance, {"routes": routes}, rounding="dimacs").objective


def main() -> None:
    folder = data_folder()
    sr.solve(sr.generate("tdvrptw"), iterations=1)  # compile
    paths = [folder / f"{name}.vrp" for name in NAMES]
    runs = on_both_cores(cost, *zip(*product(paths, ("ours", "PyVRP"), SEEDS), strict=True))
    costs = [mean(runs[at : at + len(SEEDS)]) for at in range(0, len(runs), len(SEEDS))]
    known = [sr.evaluate(sr.read(path), path.with_suffix(".sol"), rounding="dimacs").objective for path in paths]
    cases = list(zip(known, costs[::2], costs[1::2], strict=True))
    shares = [(ours / theirs - 1, ours / best - 1, theirs / best - 1) for best, ours, theirs in cases]
    rows = [
        (name, *(f"{each:.1f}" for each in case), *(f"{each:+.2%}" for each in own))
        for name, case, own in zip(NAMES, cases, shares, strict=True)
    ]
    rows.append(("Mean", "", "", "", *(f"{mean(column):+.2%}" for column in zip(*shares, strict=True))))
    publish(
        "Time windows at constant speed, beside PyVRP",
        f"Gehring and Homberger's instances, TD0, distance, `--rounding dimacs`. Each method has {SECONDS} s on one "
        "core. Costs are means over three seeds. The known costs are those of the published `.sol` files.",
        markdown(
            ["Instance", "Known", "Ours", "PyVRP", "Ours over PyVRP", "Ours over known", "PyVRP over known"], rows
        ),
        arguments="DATA",
        peers=["pyvrp"],
    )


if __name__ == "__main__":
    main()
