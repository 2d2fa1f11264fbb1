"""Numbers and tables as plain text."""

from collections.abc import Sequence
from itertools import starmap
from typing import NamedTuple


class Grid(NamedTuple):
    """Rows of text. With a header, that is the first row, and the columns in `right` are figures."""

    rows: Sequence[Sequence[str]]
    has_header: bool = False
    right: Sequence[int] = ()


Block = Grid | str


def number(value: float | None) -> str:
    """Whole numbers without decimals, and small ones with enough."""
    if value is None:
        return "-"
    if abs(value - round(value)) < 1e-9:
        return f"{round(value):,}"
    return f"{value:,.{2 if abs(value) >= 10 else 4}f}"


def percent(part: float, whole: float | None) -> str:
    return f"{100 * part / abs(whole):z.2f}%" if whole else "-"


def table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> str:
    """Columns two spaces apart. Those in `right` are aligned to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(at: int, cell: str) -> str:
        padding = " " * (widths[at] - _width(cell))
        return padding + cell if at in right else cell + padding

    return "\n".join("  ".join(starmap(padded, enumerate(row))).rstrip() for row in rows)


def _width(text: str) -> int:
    """In a terminal, where a Japanese sign takes two columns, and a Thai vowel mark none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
