"""All that a user hands to `import`: the tables, sorted by what they hold, and a log of what was understood."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from stochroute.errors import InputError, suggestion
from stochroute.instances.provenance import Provenance
from stochroute.instances.schema import Schema
from stochroute.instances.sheets.accounting import describe, left_over_at_depot
from stochroute.instances.sheets.cells import Cells, read_cells
from stochroute.instances.sheets.headers import Layout, best_header
from stochroute.instances.sheets.matrix import Matrix, matrix_header, read_matrix
from stochroute.instances.sheets.orders import without_cancelled
from stochroute.instances.sheets.roads import ROADS
from stochroute.instances.sheets.sheet import WARNING, Dialect, Sheet


@dataclass
class Dossier:
    layouts: Sequence[Layout]
    """The problem's kinds of table. The first is the one that it cannot do without."""
    dialect: Dialect
    chosen: Mapping[str, str]
    """The headings that the user named, by field. An empty one says that there is no such column."""
    sheets: list[Sheet] = field(default_factory=list)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    depot_rows: list[tuple[Sheet, Sheet]] = field(default_factory=list)
    """A depot's row that was taken out of a table, and that table."""
    origin: tuple[float, float] | None = None
    depot_is_placed: bool = True
    depot_name: str = ""
    places: tuple[str, ...] = ()
    reading: dict[str, Any] | None = None
    """The options by which a later table is to be read, if the problem has backtests."""
    _as_given: list[Sheet] = field(default_factory=list)
    _said: dict[str, None] = field(default_factory=dict)
    _assumed: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.layouts = [*self.layouts, ROADS]
        known = list(dict.fromkeys(name for layout in self.layouts for name in layout.fields))
        for name in self.chosen:
            if name not in known:
                raise InputError(f'--column: there is no field "{name}" {suggestion(name, known)}')

    def add(self, table: Path | Cells, kind: str | None = None) -> None:
        """`kind` says that it is a matrix of `distances` or of `times`. Without it, the content tells."""
        tables = [table] if isinstance(table, Cells) else read_cells(table, self.dialect.encoding, self.say)
        headers = [None if kind else best_header(cells, self.layouts, self.chosen) for cells in tables]
        usable = [
            (header is not None and not header.missing) or matrix_header(cells) is not None
            for cells, header in zip(tables, headers, strict=True)
        ]
        for cells, header, is_usable in zip(tables, headers, usable, strict=True):
            if any(usable) and not is_usable:
                self.say(f"{cells.source}: not used, since it has no header that is known.")
            elif header is None or (header.missing and is_usable):
                self._add_matrix(cells, kind)
            else:
                sheet = Sheet.of(cells, header, self.dialect, self.say)
                self._as_given.append(sheet)
                self.sheets.append(without_cancelled(sheet))

    def _add_matrix(self, cells: Cells, kind: str | None) -> None:
        matrix = read_matrix(cells, kind, self.dialect, self.say)
        if (other := self.matrices.setdefault(matrix.kind, matrix)) is not matrix:
            raise InputError(
                f"{cells.source}: holds {matrix.kind}, as {other.source} does; use --distances and --times"
            )
        self.say(matrix.describe())

    def check(self) -> None:
        main = self.layouts[0]
        if not self.all(main):
            tables: list[Sheet | Matrix] = [*self.sheets, *self.matrices.values()]
            taken = "; ".join(f"{each.source} was taken for {each.kind}" for each in tables)
            raise InputError(
                f"none of the files holds {main.name}, with columns for the {' and '.join(main.required)} ({taken}). "
                f'Name a column with --column "{main.required[0]}=HEADING"'
            )
        for name, heading in self.chosen.items():
            if heading and not any(
                name in each and each.heading(name).casefold() == heading.casefold() for each in self.sheets
            ):
                hint = suggestion(heading, [each for sheet in self.sheets for each in sheet.headings])
                raise InputError(f'--column: no table that has a {name} has the heading "{heading}" {hint}')

    def all(self, layout: Layout) -> list[Sheet]:
        return [sheet for sheet in self.sheets if sheet.kind == layout.name]

    @property
    def is_networked(self) -> bool:
        """Whether travel comes from a matrix or from roads, and not from coordinates."""
        return bool(self.matrices or self.all(ROADS))

    def say(self, sentence: str) -> None:
        self._said[sentence] = None

    def understood(self) -> list[str]:
        """Account for the tables, once the instance is assembled. Warnings come last, where they are seen."""
        at_depots = []
        for depot, table in self.depot_rows:
            at_depots += left_over_at_depot(depot, table)
            table.read.update(depot.read)
        said = sorted(self._said, key=lambda sentence: sentence.startswith(WARNING))
        return [*map(describe, self._as_given), *at_depots, *said]

    def assume(self, what: str, flag: str) -> None:
        self._assumed.add(f"{what} ({flag})")
        self.say(f"Assumed {what} ({flag}).")

    def state(self, what: str, flag: str, is_given: bool) -> None:
        """A setting that is told in any case, and is an assumption unless its flag is given."""
        if is_given:
            self.say(f"Took {what} ({flag}).")
        else:
            self.assume(what, flag)

    def _units(self) -> dict[str, str]:
        """Those that a heading has in brackets, as in `Weight (kg)`. They are shown, and convert nothing."""
        captions = {
            shown: sheet.caption(name)
            for name, shown in (("demand", "load"), ("revenue", "objective"))
            for sheet in self.all(self.layouts[0])
            if name in sheet
        }
        found = {shown: re.search(r"[(\[]([^\s)\]]{1,12})[)\]]$", caption) for shown, caption in captions.items()}
        return {shown: unit[1] for shown, unit in found.items() if unit}

    def provenance(self) -> Provenance:
        """What is kept of the import, once the instance is assembled."""
        has_backtests = self.reading is not None
        return Provenance(
            assumed=tuple(sorted(self._assumed)),
            origin=self.origin,
            depot_is_placed=self.depot_is_placed,
            options=(self.reading or {}) | self.dialect.model_dump(exclude_none=True) if has_backtests else {},
            columns=dict(self.chosen) if has_backtests else {},
            places=self.places,
            depot_name=self.depot_name,
            units=self._units(),
        )


class Importer(NamedTuple):
    """How a problem's instances and plans come from tables. Both functions give the content of a JSON file."""

    layouts: Sequence[Layout]
    options: type[Schema]
    assemble: Callable[[Dossier, Any], dict[str, Any]]
    plan_layout: Layout
    plan: Callable[[Any, Sheet], dict[str, Any]]
