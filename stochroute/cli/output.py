"""What a command prints and writes, and the status with which it ends."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from stochroute.api.storing import PICTURES, TABLES, as_data, check_ending, store
from stochroute.errors import InputError, SolverError
from stochroute.instances.files import check_writable, format_json
from stochroute.reports.escaping import printable
from stochroute.reports.terminal import show

NO_PLAN = 1
BAD_INPUT = 2
INTERRUPTED = 130


@contextmanager
def reporting_errors(
    outputs: Sequence[Path | None] | None = None, inputs: Sequence[Path | None] = ()
) -> Iterator[None]:
    """Check the output paths before the work starts, and turn what goes wrong into a message and a status."""
    try:
        for output in filter(None, outputs or ()):
            check_writable(output)
            check_ending(output)
            if output.exists() and any(path.exists() and output.samefile(path) for path in filter(None, inputs)):
                raise InputError(f"{output}: is an input of this command; choose another name for -o")
        yield
    except InputError as error:
        _fail(f"error: {error.for_shell}", BAD_INPUT)
    except SolverError as error:
        _fail(f"error: {error.for_shell}", NO_PLAN)
    except MemoryError:
        _fail("error: out of memory; use fewer scenarios or workers", NO_PLAN)
    except KeyboardInterrupt:
        _fail("interrupted", INTERRUPTED)


def _fail(message: str, status: int) -> None:
    print(printable(message), file=sys.stderr)
    raise typer.Exit(status)


def finish(
    records: Sequence[Any], outputs: Sequence[Path] | None, as_json: bool, summary: str = "", is_cut_short: bool = False
) -> None:
    """Print first, so that a result is not lost if it cannot be written."""
    try:
        show(format_json(as_data(records)) if as_json else "\n\n".join(filter(None, [*map(str, records), summary])))
    finally:
        for path in outputs or ():
            needs_a_plan = path.suffix.lower() in (*TABLES, *PICTURES)
            if needs_a_plan and not all(getattr(each, "plan_table", True) for each in records):
                print(f"{path} was not written, since there is no plan.", file=sys.stderr)
            else:
                store(records, path)
    statuses = {record.status for record in records}
    if "interrupted" in statuses or is_cut_short:
        raise typer.Exit(INTERRUPTED)
    if statuses - {"optimal", "feasible"}:
        raise typer.Exit(NO_PLAN)
