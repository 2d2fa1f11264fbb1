"""Whether every method keeps its time limit at ten times its usual size, and how long starting takes.

With words as arguments, only the commands that contain all of them are run, and nothing is stored.
"""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import stochroute as sr
from benchmarks.common import markdown, publish
from stochroute.problems import PROBLEMS

LIMIT = 5
SLACK = 1 + 0.05 * LIMIT
REFUSED = 2
STARTS = 9

INSTANCES = {
    "vrprdl-2": ("vrprdl", {"customers": 2}),
    "vrprdl-15": ("vrprdl", {"customers": 15}),
    "vrprdl-60": ("vrprdl", {"customers": 60}),
    "vrprdl-240": ("vrprdl", {"customers": 240}),
    "vrprdl-500": ("vrprdl", {"customers": 500}),
    "smtwap-a1": ("smtwap", {"class_": "A", "group": 1}),
    "smtwap-a10": ("smtwap", {"class_": "A", "group": 10}),
    "smtwap-b9": ("smtwap", {"class_": "B", "group": 9}),
    "stsm-3": ("stsm", {"customers": 3}),
    "stsm-20": ("stsm", {"customers": 20}),
    "stsm-120": ("stsm", {"customers": 120}),
    "stsm-1000": ("stsm", {"customers": 1000, "vehicles": 50}),
    "smcvrppd-2": ("smcvrppd", {"requests": 2, "depots": 1}),
    "smcvrppd-12": ("smcvrppd", {"requests": 12}),
    "smcvrppd-15": ("smcvrppd", {"requests": 15, "capacity": 1}),
    "smcvrppd-1000": ("smcvrppd", {"requests": 1000}),
    "tdvrptw-3": ("tdvrptw", {"customers": 3}),
    "tdvrptw-200": ("tdvrptw", {"customers": 200}),
    "tdvrptw-2000": ("tdvrptw", {"customers": 2000}),
    "dtsm-20000": ("dtsm", {"arrivals": 20_000}),
}
TINY = ["solve vrprdl-2", "solve stsm-3", "solve smcvrppd-2", "solve tdvrptw-3"]


def commands() -> list[str]:
    problems = [
        "vrprdl-240",
        "vrprdl-240 --deterministic",
        "vrprdl-500 --recourse r4",
        "vrprdl-60 --recourse full",
        "vrprdl-15 --scenarios 20000 --recourse r3",
        "smtwap-a1 --scenarios 20000",
        "smtwap-a10 --scenarios 300",
        "smtwap-b9 --scenarios 300",
        "stsm-20 --scenarios 300",
        "stsm-120",
        "stsm-1000",
        "smcvrppd-12",
        "smcvrppd-15",
        "smcvrppd-1000",
        "tdvrptw-200 --speed-profile TD2 --objective duration",
        "tdvrptw-2000",
        "twostage-vans --scenarios 200000",
    ]
    solves = [f"solve {each} --method {method}" for each in problems for method in PROBLEMS[each.split("-")[0]].methods]
    solvers = [
        f"solve {each} --solver {solver}"
        for each in (
            "vrprdl-60 --deterministic --method mip",
            "vrprdl-240 --deterministic --method exact",
            "vrprdl-240 --method matheuristic",
            "smtwap-b9 --scenarios 30 --method mip",
            "stsm-20 --scenarios 10 --method mip",
        )
        for solver in ("highs", "scip", "scip_persistent", "scip_direct")
    ]
    studies = [
        "saa vrprdl-240",
        "saa vrprdl-240 --method exact --recourse r3",
        "saa vrprdl-60 --recourse full",
        "saa smtwap-a10",
        "saa smtwap-a1 --sample-size 3000",
        "saa smtwap-b9 --target-gap 1%",
        "saa stsm-120",
        "saa smcvrppd-1000",
        "saa twostage-vans",
        "compare vrprdl-240",
        "compare smtwap-a10",
        "evaluate smtwap-a10 week.json --scenarios 100000",
        "simulate dtsm-20000",
    ]
    return [*solves, *solvers, *studies]


def run(command: str, folder: str) -> tuple[float, int]:
    """The seconds and the exit status of a whole command. One that had to compile is run again."""
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "stochroute", *command.split()], cwd=folder, capture_output=True)
    seconds = time.perf_counter() - began
    if b"Traceback" in done.stderr:
        raise SystemExit(f"{command}\n{done.stderr.decode()}")
    return run(command, folder) if b"Compiling kernels" in done.stderr else (seconds, done.returncode)


def main() -> None:
    compileall.compile_dir(Path(sr.__file__).parent, quiet=1)
    words = sys.argv[1:]
    chosen = [command for command in commands() if all(word in command for word in words)]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (problem, family) in INSTANCES.items():
            if not words or any(name in command.split() for command in chosen):
                sr.write(sr.generate(problem, **family), Path(folder) / name)
        sr.write(sr.read(Path(__file__).parents[1] / "instances" / "vans.cor"), Path(folder) / "twostage-vans")
        if any("week.json" in command for command in chosen):
            run("solve smtwap-a10 --scenarios 1 --iterations 1 -o week.json", folder)
        for command in chosen:
            seconds, status = run(f"{command} --time-limit {LIMIT}", folder)
            verdict = "**over**" if seconds > LIMIT + SLACK else "refused" if status == REFUSED else "kept"
            rows.append((f"`{command}`", f"{seconds:.1f}", verdict))
            print(*rows[-1], file=sys.stderr)
        if words:
            return
        starts = [
            (f"`{command}`", f"{median(run(command, folder)[0] for _ in range(STARTS)):.2f}")
            for command in ("--help", "solve --help", *TINY)
        ]
    over = sum(verdict == "**over**" for _, _, verdict in rows)
    publish(
        "Starting, and keeping a time limit",
        f"Whole commands, with bytecode and kernels cached. Each time is the median of {STARTS} runs. An instance "
        "other than vans is generated, and its name ends in its size or its group.",
        markdown(["Command", "Seconds"], starts),
        f"With `--time-limit {LIMIT}`, a command should end within {LIMIT + SLACK} s, or refuse the job. "
        f"Of these {len(rows)} commands, {over} took longer.",
        markdown(["Command", "Seconds", "Limit"], rows),
    )


if __name__ == "__main__":
    main()
