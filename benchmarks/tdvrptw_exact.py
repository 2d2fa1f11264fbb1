"""`exact` beside kayros's branch-price-and-cut on Dabia's instances of 25 and 50 customers."""

import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import kayros
import kayros.lera

import stochroute as sr
from benchmarks.common import data_folder, markdown, on_both_cores, publish
from benchmarks.dabia import SOURCE, Published, for_kayros, published

SECONDS = 120
THEIR_START = 2  # seconds of their search
TOLERANCE = 1e-6


class Proof(NamedTuple):
    value: float | None
    bound: float | None
    is_proven: bool
    seconds: float

    def confirms(self, known: Published) -> bool:
        return self.is_proven and abs(self.value / known.value - 1) < TOLERANCE

    def __str__(self) -> str:
        if self.is_proven:
            return f"{self.value:.2f}, proven in {self.seconds:.1f} s"
        return f"{self.value:.2f}, " + (f"gap {1 - self.bound / self.value:.2%}" if self.bound else "no bound")


def ours(path: Path) -> Proof:
    result = sr.solve(sr.read(path), "exact", time_limit=SECONDS)
    return Proof(result.objective, result.bound, result.status == "optimal", result.seconds)


def theirs(path: Path) -> Proof:
    instance = for_kayros(path)
    began = time.time()
    start = kayros.solve(instance, time_limit=THEIR_START)
    left = SECONDS - (time.time() - began)
    found = kayros.lera.solve_duration(instance, time_limit_s=left, initial_routes=start.routes, memory_limit_mb=8000)
    log = found["exact_log"]
    value = found.get("value", start.duration)
    return Proof(value, log.get("best_bound"), log["status"] == "Optimum", time.time() - began)


def run(method, path: Path) -> Proof:
    proof = method(path)
    print(path.stem, method.__name__, proof, flush=True)
    return proof


def main() -> None:
    folder = data_folder()
    known = published(folder)
    sr.solve(sr.generate("tdvrptw", customers=3), "exact", objective="duration")  # compile
    summary = []
    rows = []
    for size in (25, 50):
        paths = sorted(folder.glob(f"*_{size}.json"))
        proofs = on_both_cores(run, [ours, theirs] * len(paths), [path for path in paths for _ in range(2)])
        values = [known[path.stem] for path in paths]
        for name, own in (("exact", proofs[::2]), ("kayros", proofs[1::2])):
            pairs = list(zip(own, values, strict=True))
            confirmed = sum(proof.confirms(value) for proof, value in pairs)
            passed = sum((proof.bound or 0) > value.value * (1 + TOLERANCE) for proof, value in pairs)
            seconds = median(proof.seconds for proof in own)
            summary.append((size, name, f"{confirmed} of {len(paths)}", f"{seconds:.1f}", passed))
        names = [path.stem for path in paths]
        rows += zip(names, (f"{each.value:.2f}" for each in values), proofs[::2], proofs[1::2], strict=True)
    publish(
        "Proofs on Dabia's instances, beside kayros",
        f"The cost is the duration. Each method has {SECONDS} s on one core, which include its search for a start: "
        f"{THEIR_START} s for kayros. {SOURCE}",
        markdown(["Customers", "Method", "Proven at the published value", "Median seconds", "Bounds over it"], summary),
        markdown(["Instance", "Published", "exact", "kayros"], rows),
        arguments="DATA",
        peers=["kayros"],
    )


if __name__ == "__main__":
    main()
