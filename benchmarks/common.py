"""What the benchmarks share: where the public data lies, and how a table is written to results/."""

import argparse
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from stochroute.reports.machine import describe_machine
from stochroute.saa.executors import processors

RESULTS = Path(__file__).parents[1] / "results" / "benchmarks"


def data_folder() -> Path:
    """The folder of public instances named on the command line."""
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("data", type=Path, help="the folder with the instance files")
    folder = parser.parse_args().data
    if not folder.is_dir():
        parser.error(f"{folder} is not a folder; docs/ says where the instances are published")
    return folder


def on_both_cores(job: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    """Like `map`, two jobs at a time, each in its own process. With one processor, one at a time."""
    with ProcessPoolExecutor(min(processors(), 2), multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(job, *arguments))


def peak_megabytes() -> float:
    """Of this process, on Linux."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def markdown(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(title: str, *paragraphs: str, arguments: str = "", peers: Sequence[str] = ()) -> None:
    """Print the report, and store it under the script's name with its command and machine."""
    name = Path(sys.argv[0]).stem
    command = f"python -m benchmarks.{name} {arguments}".strip()
    footer = f"Command: `{command}`. Machine: {describe_machine(peers)}"
    text = "\n\n".join([f"# {title}", *paragraphs, footer]) + "\n"
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)
