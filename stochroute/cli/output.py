"""What a command prints and writes, and the status with which it ends."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from stochroute.api.showing import report
from stochroute.errors import InputError, SolverError
from stochroute.instances.files import FORMAT, check_writable, format_json, write_json, write_text
from stochroute.reports.escaping import printable
from stochroute.reports.spreadsheet import as_table
from stochroute.reports.terminal import show

NO_PLAN, BAD_INPUT, INTERRUPTED = 1, 2, 130


@contextmanager
def reporting_errors(
    outputs: Sequence[Path | None] | None = None, inputs: Sequence[Path | None] = ()
) -> Iterator[None]:
    """Check the output paths before the work starts, and turn what goes wrong into a message and a status."""
    try:
        for output in filter(None, outputs or ()):
            check_writable(output)
            if output.exists() and any(path.exists() and output.samefile(path) for path in filter(None, inputs)):
                raise InputError(f"{output}: is an input of this command; choose another name for -o")
        yield
    except InputError as error:
        _fail(f"error: {error}", BAD_INPUT)
    except SolverError as error:
        _fail(f"error: {error}", NO_PLAN)
    except MemoryError:
        _fail("error: out of memory; use fewer scenarios or workers", NO_PLAN)
    except KeyboardInterrupt:
        _fail("interrupted", INTERRUPTED)


def _fail(message: str, status: int) -> None:
    print(printable(message), file=sys.stderr)
    raise typer.Exit(status)


def store(records: Sequence[Any], path: Path) -> None:
    """As the path's ending says."""
    if path.suffix.lower() in (".html", ".htm"):
        report(list(records), path)
    elif path.suffix.lower() == ".csv":
        write_text(as_table(records), path)
    else:
        write_json(_as_data(records), path)


def _as_data(records: Sequence[Any]) -> dict[str, Any]:
    """Only comparisons come several at once."""
    stored = [record.to_dict() for record in records]
    return stored[0] if len(stored) == 1 else {"format": FORMAT, "kind": "comparisons", "comparisons": stored}


def finish(records: Sequence[Any], outputs: Sequence[Path] | None, as_json: bool) -> None:
    """Print first, so that a result is not lost if it cannot be written."""
    try:
        show(format_json(_as_data(records)) if as_json else "\n\n".join(map(str, records)))
    finally:
        for path in outputs or ():
            if path.suffix.lower() == ".csv" and not all(getattr(each, "plan_table", True) for each in records):
                print(f"{path} was not written, since there is no plan.", file=sys.stderr)
            else:
                store(records, path)
    statuses = {record.status for record in records}
    if "interrupted" in statuses:
        raise typer.Exit(INTERRUPTED)
    if statuses - {"optimal", "feasible"}:
        raise typer.Exit(NO_PLAN)
