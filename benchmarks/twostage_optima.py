"""Public SMPS problems with known optima: `exact` beside the extensive form. The folder has one folder for each."""

import stochroute as sr
from benchmarks.common import data_folder, markdown, on_both_cores, publish

SECONDS = 200
PUBLISHED = {
    "sslp/sslp_10_50-50.sto": None,
    "dcap/dcap233-200.sto": 1834.565,
    "4node/4node-1024.sto": 434.1125,
    "sslp/sslp_5_25-50.sto": -121.60,
    "4node/4node-16.sto": 423.0125,
    "pltexp/pltexpa-2-6.sto": -9.479354,
    "lands3/lands.sto": 381.853333,
    "lands3/lands-blocks.sto": 381.853333,
}


def shown(result: sr.Result) -> str:
    if result.status == "optimal":
        return f"{result.objective:.6f}"
    return f"not proven: {result.bound:.2f} to {result.objective:.2f}"


def row(path, published: float | None) -> list[object]:
    instance = sr.read(path)
    sr.solve(instance, deterministic=True)  # load the code
    exact, mip = (sr.solve(instance, method, time_limit=SECONDS) for method in ("exact", "mip"))
    figures = [shown(exact), f"{exact.seconds:.2f}", shown(mip), f"{mip.seconds:.2f}", mip.options["solver"]]
    return [path.stem, published or "-", *figures, f"{mip.seconds / exact.seconds:.1f}"]


def main() -> None:
    folder = data_folder()
    rows = on_both_cores(row, [folder / name for name in PUBLISHED], PUBLISHED.values())
    publish(
        "Two-stage programs with known optima",
        f"Each solve has one core and at most {SECONDS} s. The published optima are those that come with SIPLIB, POSTS "
        "and Felt's test set. For dcap, and for the smallest problems, `exact` is itself the extensive form.",
        markdown(["Problem", "Published", "exact", "Seconds", "mip", "Seconds", "Solver", "Times as fast"], rows[::-1]),
        arguments="DATA",
    )


if __name__ == "__main__":
    main()
