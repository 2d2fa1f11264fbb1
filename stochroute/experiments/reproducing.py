"""`reproduce`: from a table's name to its three files."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any, Unpack

from pydantic import Field

from stochroute import keywords
from stochroute.api.files import FilePath
from stochroute.api.parallel import ClusterOptions, open_workers
from stochroute.api.run import RunOptions
from stochroute.errors import InputError, suggestion
from stochroute.experiments.figures import Published, published, side_by_side
from stochroute.experiments.runner import jobs_of, run_jobs
from stochroute.experiments.table import Protocol, Runs, Scale, Table
from stochroute.instances.files import check_writable, write_text
from stochroute.instances.schema import check_options
from stochroute.reports.machine import describe_machine
from stochroute.reports.progress import progress_bar
from stochroute.reports.tables import Sheet, as_csv, as_latex, as_markdown
from stochroute.saa.checkpoint import Checkpoint

WRITERS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}


class TableOptions(ClusterOptions):
    """How much of a table to run."""

    scale: Scale = Field(default="standard", description="smoke takes seconds, standard minutes, paper up to months.")
    generated: bool = Field(default=False, description="Use generated instances in place of those of --data.")
    resume: bool = Field(default=True, description="Go on from the saved runs of an unfinished table.")
    seed: int = RunOptions.model_fields["seed"]  # type: ignore[assignment]
    workers: int = RunOptions.model_fields["workers"]  # type: ignore[assignment]


@cache
def tables() -> dict[str, Table]:
    from stochroute.experiments import cote, gaps, linderoth, raffaele, rios, sampaio, visser

    sources = cote, raffaele, sampaio, visser, rios, linderoth, gaps
    return {table.name: table for source in sources for table in source.TABLES}


def reproduce(
    name: str,
    folder: FilePath = ".",
    *,
    data: FilePath | None = None,
    executor: Any = None,
    progress: bool = False,
    **options: Unpack[keywords.Reproduce],
) -> list[dict[str, Any]]:
    """Run a published table, write it into `folder` as CSV, Markdown and LaTeX, and return its figures.

    Parameters
    ----------
    data
        The folder of published instances, for the tables that use them.
    executor
        A `concurrent.futures.Executor` or a Dask client to run on.
    progress
        Show a progress bar on standard error.
    **options
        `scale`, `generated`, `resume`, `seed`, `workers` and `scheduler`.
    """
    if name not in tables():
        raise InputError(f'there is no table "{name}" {suggestion(name, tables())}')
    table = tables()[name]
    wanted = check_options(TableOptions, options)
    protocol: Protocol = getattr(table, wanted.scale)
    _check_instances(table, data, wanted.generated)
    jobs = jobs_of(table, protocol, wanted.seed, None if data is None else Path(data))
    paths = _prepare(Path(folder), name)
    saved = Path(folder) / f"{name}.{wanted.scale}.checkpoint.json"
    checkpoint = Checkpoint.read(saved) if wanted.resume and saved.exists() else Checkpoint(saved, {"table": name})
    bar = progress_bar() if progress else nullcontext(lambda *_: None)
    with open_workers(wanted, wanted.scheduler, executor) as workers, bar as report:
        runs = run_jobs(jobs, protocol.minutes, checkpoint, workers, report)
    theirs = published(name)
    facts = {heading: text for heading, text in _facts(table, theirs, wanted, runs) if text}
    sheet = Sheet(f"{name}: {table.title}", facts, side_by_side(theirs, table.figures(runs)))
    for ending, path in paths.items():
        write_text(WRITERS[ending](sheet), path)
    checkpoint.remove()
    return [line.to_dict() for line in sheet.lines]


def _check_instances(table: Table, data: FilePath | None, generated: bool) -> None:
    if table.library is None and data is not None:
        raise InputError(f"--data: {table.name} generates its own instances")
    if table.library and data is not None and generated:
        raise InputError("--data and --generated exclude each other")
    if table.library and data is None and not generated:
        raise InputError(
            f"{table.name} needs --data FOLDER, with {table.library.where}. "
            "To run it on generated instances instead, give --generated."
        )


def _prepare(folder: Path, name: str) -> dict[str, Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    paths = {ending: folder / f"{name}.{ending}" for ending in WRITERS}
    for path in paths.values():
        check_writable(path)
    return paths


def _facts(table: Table, theirs: Published, wanted: TableOptions, runs: Runs) -> Iterator[tuple[str, str]]:
    protocol = getattr(table, wanted.scale)
    stand_ins = table.library.generated if table.library and wanted.generated else None
    origin = "" if table.library is None else " --generated" if stand_ins else " --data DATA"
    minutes = sum(runs.of("processor_seconds")) / 60
    yield "Published", theirs.source and f"{theirs.source}; on other hardware. {theirs.note}".rstrip()
    yield "Instances", stand_ins or table.instances
    yield "Method", table.method
    yield "Stand-in", protocol.stand_in
    yield "Scale", f"{wanted.scale}. " + " ".join(f"Runs of {grid}." for grid in protocol.grids)
    yield "Seeds", f"A generated instance's seed is its number. Samples and searches derive from seed {wanted.seed}."
    yield "Command", f"stochroute reproduce {table.name} --scale {wanted.scale} --seed {wanted.seed}{origin}"
    yield "Machine", f"{describe_machine()} Our times are processor time on one core: {minutes:.1f} minutes in all."
