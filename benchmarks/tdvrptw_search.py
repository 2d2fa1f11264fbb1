"""`heuristic` beside kayros's search on Dabia's instances of 50 and 100 customers."""

from pathlib import Path
from statistics import mean

import kayros

import stochroute as sr
from benchmarks.common import data_folder, markdown, on_both_cores, publish
from benchmarks.dabia import SOURCE, checked_duration, for_kayros, published

SECONDS = 10
METHODS = ("heuristic", "kayros")


def duration(path: Path, method: str) -> float:
    if method == "kayros":
        return checked_duration(path, kayros.solve(for_kayros(path), time_limit=SECONDS, seed=1).routes)
    return sr.solve(sr.read(path), method, time_limit=SECONDS, seed=1).objective


def main() -> None:
    folder = data_folder()
    known = published(folder)
    sr.solve(sr.generate("tdvrptw"), iterations=1)  # compile
    summary = []
    rows = []
    for size in (50, 100):
        paths = sorted(folder.glob(f"*_{size}.json"))
        cases = [(path, method) for path in paths for method in METHODS]
        found = dict(zip(cases, on_both_cores(duration, *zip(*cases, strict=True)), strict=True))
        excess = {(path, method): found[path, method] / known[path.stem].value - 1 for path, method in cases}
        for kind, is_optimal in (("Proven optimal", True), ("Not proven", False)):
            if own := [path for path in paths if known[path.stem].is_optimal == is_optimal]:
                means = (f"{mean(excess[path, method] for path in own):+.3%}" for method in METHODS)
                summary.append((size, kind, len(own), *means))
        for path in paths:
            shares = (f"{excess[path, method]:+.2%}" for method in METHODS)
            rows.append((path.stem, f"{known[path.stem].value:.2f}", *shares))
    publish(
        "The search on Dabia's instances, beside kayros",
        f"Durations over the published ones, after {SECONDS} s on one core, with one seed. Our checker values both "
        f"methods' plans. {SOURCE}",
        markdown(["Customers", "Published value", "Instances", *METHODS], summary),
        markdown(["Instance", "Published", *METHODS], rows),
        arguments="DATA",
        peers=["kayros"],
    )


if __name__ == "__main__":
    main()
