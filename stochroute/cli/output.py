"""What a command prints and writes, and the status with which it ends."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from stochroute.errors import InputError, SolverError
from stochroute.instances.files import FORMAT, check_writable, format_json, write_json

NO_PLAN, BAD_INPUT, INTERRUPTED = 1, 2, 130


@contextmanager
def reporting_errors(output: Path | None = None, inputs: Sequence[Path] = ()) -> Iterator[None]:
    """Check the output path before the work starts, and turn what goes wrong into a message and a status."""
    try:
        if output is not None:
            check_writable(output)
            if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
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
    print(message, file=sys.stderr)
    raise typer.Exit(status)


def show(text: str) -> None:
    """Print, whatever signs the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), flush=True)


def finish(records: Sequence[Any], output: Path | None, as_json: bool) -> None:
    """Print first, so that a result is not lost if it cannot be written. Only comparisons come several at once."""
    stored = [record.to_dict() for record in records]
    data = stored[0] if len(stored) == 1 else {"format": FORMAT, "kind": "comparisons", "comparisons": stored}
    try:
        show(format_json(data) if as_json else "\n\n".join(map(str, records)))
    finally:
        if output is not None:
            write_json(data, output)
    statuses = {record.status for record in records}
    if "interrupted" in statuses:
        raise typer.Exit(INTERRUPTED)
    if statuses - {"optimal", "feasible"}:
        raise typer.Exit(NO_PLAN)
