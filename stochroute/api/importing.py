"""Instances from users' own tables."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, Unpack

from stochroute import keywords
from stochroute.api.files import FilePath
from stochroute.api.run import Run
from stochroute.errors import InputError
from stochroute.instances.schema import without_none
from stochroute.instances.sheets.cells import Cells
from stochroute.instances.sheets.dossier import Dossier
from stochroute.instances.sheets.frames import frame_cells, is_frame
from stochroute.instances.sheets.sheet import WARNING, Dialect
from stochroute.problems import IMPORTED, named
from stochroute.reports.escaping import printable
from stochroute.reports.terminal import show

log = logging.getLogger("stochroute")


class Frame(Protocol):
    """A pandas DataFrame."""

    @property
    def columns(self) -> Any: ...


Table = FilePath | Frame
Tables = Table | Sequence[Table] | Mapping[str, Table]


def import_tables(
    problem: str,
    files: Tables,
    *,
    columns: Mapping[str, str] | None = None,
    distances: Table | None = None,
    times: Table | None = None,
    verbose: bool = False,
    **options: Unpack[keywords.Import],
) -> Any:
    """Build an instance from CSV or xlsx files, or DataFrames. What each table holds is recognised from its header.

    Parameters
    ----------
    files
        A table, or several. DataFrames may come by name, for the messages.
    columns
        Headings by field, such as `{"date": "Lieferung"}`, where they are not recognised.
    distances, times
        A matrix that does not say which of the two it holds.
    verbose
        Print what was understood, and what was assumed. Without it, warnings go to the logger `stochroute`.
    **options
        The other flags of `stochroute import PROBLEM`, with underscores.
    """
    adapter = named(problem, IMPORTED, "import")
    importer = adapter.importer
    run = Run(options, Dialect, importer.options)
    tables = tables_in(files)
    dossier = Dossier(importer.layouts, run[Dialect], columns or {})
    for table in tables:
        dossier.add(table)
    for kind, matrix in without_none({"distances": distances, "times": times}).items():
        dossier.add(_table(matrix, kind), kind)
    dossier.check()
    fields = without_none(importer.assemble(dossier, run[importer.options]))
    source = dossier.all(importer.layouts[0])[0].source
    first = next(iter(tables), Path(source))
    name = first.stem if isinstance(first, Path) else first.names[0]
    instance = adapter.from_dict({"problem": adapter.name, "name": name, **fields}, source)
    instance = replace(instance, imported=dossier.provenance())
    if verbose:
        show("\n".join(dossier.understood()))
    else:
        for sentence in dossier.understood():
            if sentence.startswith(WARNING):
                log.warning(printable(sentence))
    return instance


def tables_in(files: Tables) -> list[Path | Cells]:
    named_tables = files if isinstance(files, Mapping) else _numbered(files)
    tables = [_table(each, name) for name, each in named_tables.items()]
    paths = [each.resolve() for each in tables if isinstance(each, Path)]
    if len(set(paths)) < len(paths):
        raise InputError("a file is named twice, so its rows would count twice")
    return tables


def _numbered(files: Any) -> dict[str, Any]:
    if not isinstance(files, Iterable) or isinstance(files, str) or is_frame(files):
        return {"table": files}
    return {f"table {number}": each for number, each in enumerate(files, start=1)}


def _table(table: Any, name: str) -> Path | Cells:
    if is_frame(table):
        return frame_cells(table, name)
    if not isinstance(table, str | PathLike):
        raise InputError(f"files: expected a path or a DataFrame, not {type(table).__name__}")
    return Path(table)
