"""A CSV file, or each sheet of a workbook, as rows of trimmed text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from stochroute.errors import InputError
from stochroute.instances.decoding import decode, read_bytes
from stochroute.instances.limits import CELLS, FILE_BYTES

_SEPARATORS = "\t;|,"  # of two that fit equally, the first wins: a comma may be a decimal one
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060"))
_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789.:-"}  # as East Asian keyboards type them


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Without the empty ones at the end."""


class Cells(NamedTuple):
    source: str
    rows: list[Row]
    """Without blank ones."""
    separator: str | None
    """None in a workbook."""
    names: tuple[str, ...]
    """Of the sheet, if it is one, and of the file."""


class Typed(str):
    """A number from a workbook, whose point is surely a decimal one."""


def read_cells(path: Path, encoding: str | None = None) -> list[Cells]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, str(path))
    return [read_csv(decode(data, str(path), encoding), str(path))]


def read_csv(text: str, source: str) -> Cells:
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    text = "\n" + text[stated.end() :] if stated else text
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda each: _regularity(text[:100_000], each))
    if text.count(separator) + text.count("\n") > CELLS:
        raise InputError(f"{source}: has more than the limit of {CELLS:,} cells")
    return Cells(source, _tidy(_split(text, separator, source)), separator, (Path(source).stem,))


def _split(text: str, separator: str, source: str) -> Iterator[list[str]]:
    reader, number = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 0
    try:
        for number, cells in enumerate(reader, start=1):
            if any(cell.count("\n") and cell.count(separator) >= max(len(cells), 3) for cell in cells):
                raise InputError(f"{source}, row {number}: a quotation mark opens here, and takes in the next rows")
            yield cells
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source}, row {number + 1}: cannot be split into cells; is a quotation left open?") from None


def _regularity(text: str, separator: str) -> int:
    """How many of the first rows have the same number of cells, and more than one."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        widths.update(map(len, islice(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 60)))
    return max((count for width, count in widths.items() if width > 1), default=0)


def _tidy(rows: Iterable[Iterable[str]]) -> list[Row]:
    kept = []
    for number, raw in enumerate(rows, start=1):
        cells = list(map(_trimmed, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(Row(number, cells))
    return kept


def _trimmed(cell: str) -> str:
    """Both ="0123" and '0123 are ways to make a spreadsheet keep text as it is."""
    if isinstance(cell, Typed):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).translate(_FULL_WIDTH)
    cell = " ".join(cell.split())
    if cell.startswith(('="', "'")):
        return re.sub(r"""^="(.*)"$|^'(?=[-=+@\d])""", r"\1", cell)
    return cell


def _read_workbook(data: bytes, source: str) -> list[Cells]:
    from openpyxl import load_workbook

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 4 * FILE_BYTES:
            raise InputError(f"{source}: unpacks to more than the limit of {FILE_BYTES >> 18} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it does not know
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            found = [
                Cells(
                    f'{source}, sheet "{each.title}"', _tidy(_rows(each, source)), None, (each.title, Path(source).stem)
                )
                for each in sheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"{source}: is not a readable .xlsx workbook ({error}); save it as .xlsx or CSV") from None
    if not (filled := [each for each in found if each.rows]):
        raise InputError(f"{source}: the workbook is empty")
    return filled


def _rows(sheet: Any, source: str) -> Iterator[Iterable[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    count = 0
    for row in sheet.iter_rows():
        if (count := count + len(row) + 1) > CELLS:
            raise InputError(f"{source}: has more than the limit of {CELLS:,} cells")
        yield map(_text, row)


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime.time | datetime.datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if re.fullmatch("00+", cell.number_format or "") and value == int(value):  # a postcode, shown with its zeros
        return f"{int(value):0{len(cell.number_format)}}"
    return Typed(f"{100 * value:.13g}%" if "%" in (cell.number_format or "") else f"{value:.15g}")
