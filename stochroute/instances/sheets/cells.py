"""A CSV file, or each sheet of a workbook, as rows of trimmed text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from stochroute.errors import InputError
from stochroute.instances.decoding import decode, read_bytes
from stochroute.instances.limits import CELLS, FILE_BYTES

_SEPARATORS = "\t;|,"  # of two that fit equally, the first wins: a comma may be a decimal one
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060"))
_FULL_WIDTH = {0xFEE0 + ord(sign): sign for sign in "0123456789.:-"}  # as East Asian keyboards type them
_ERRORS = re.compile(
    r"#(N/[AD]|NV|N/B|NA|#{2,}|[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý_./0]{1,14}[!?]|GETTING_DATA)|Err:\d{3}"
)  # as spreadsheets show them, in several languages
_FORMAT_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')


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

    suffix = ""
    """The text that its format shows beside it, which may be a unit."""


def is_error(cell: str) -> bool:
    """Whether a cell holds a formula's failure, such as #N/A. A CSV export keeps those as text."""
    return cell.startswith(("#", "Err:")) and _ERRORS.fullmatch(cell) is not None


def column_letters(at: int) -> str:
    """A column's name in a spreadsheet, where the first is A."""
    letter = chr(ord("A") + at % 26)
    return letter if at < 26 else column_letters(at // 26 - 1) + letter


def read_cells(path: Path, encoding: str | None, say: Callable[[str], None]) -> list[Cells]:
    """The tables in a file. `say` is told of each hidden sheet."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        return _read_workbook(data, str(path), say)
    return [read_csv(decode(data, str(path), encoding), str(path))]


def read_csv(text: str, source: str) -> Cells:
    stated = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    text = "\n" + text[stated.end() :] if stated else text
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda each: _regularity(text[:100_000], each))
    if text.count(separator) + text.count("\n") > CELLS:
        raise InputError(f"{source}: has more than the limit of {CELLS:,} cells")
    return Cells(source, tidy(_split(text, separator, source)), separator, (Path(source).stem,))


def _split(text: str, separator: str, source: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 0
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


def tidy(rows: Iterable[Iterable[str]]) -> list[Row]:
    kept = []
    for number, raw in enumerate(rows, start=1):
        cells = list(map(trimmed, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(Row(number, cells))
    return kept


def trimmed(cell: str) -> str:
    """Both ="0123" and '0123 are ways to make a spreadsheet keep text as it is."""
    if isinstance(cell, Typed):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).translate(_FULL_WIDTH)
    cell = " ".join(cell.split())
    if cell.startswith(('="', "'")):
        return re.sub(r"""^="(.*)"$|^'(?=[-=+@\d])""", r"\1", cell)
    return cell


def _read_workbook(data: bytes, source: str, say: Callable[[str], None]) -> list[Cells]:
    from openpyxl import load_workbook

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > 4 * FILE_BYTES:
            raise InputError(f"{source}: unpacks to more than the limit of {FILE_BYTES >> 18} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it does not know
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            found = [
                Cells(
                    f'{source}, sheet "{each.title}"', tidy(_rows(each, source)), None, (each.title, Path(source).stem)
                )
                for each in sheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(f"{source}: is not a readable .xlsx workbook ({error}); save it as .xlsx or CSV") from None
    for sheet in book.worksheets:
        if sheet not in sheets:
            say(f'{source}, sheet "{sheet.title}": not used, since it is hidden.')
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
    if value is None:
        return ""
    style = cell.number_format or ""
    if isinstance(value, datetime.datetime) and (value.year, value.month) == (1900, 1):  # a time past 24:00
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        return duration_text(value)
    if isinstance(value, datetime.time) and not re.search("hh|am/pm", style, re.IGNORECASE):
        return f"{value.hour}:{value:%M:%S}"  # shown as 1:00, it may have been typed for the afternoon
    if isinstance(value, datetime.time | datetime.datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if re.fullmatch("00+", style) and value == int(value):  # a postcode, shown with its zeros
        return f"{int(value):0{len(style)}}"
    return _number(value, style)


def duration_text(duration: datetime.timedelta) -> str:
    seconds = round(duration.total_seconds())
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _number(value: float, style: str) -> Typed:
    """A bare % in a format shows a hundred times the value. A quoted or escaped one only stands beside it."""
    is_scaled, suffix = _parts_of(style)
    if is_scaled:
        return Typed(f"{100 * value:.13g}%")
    number = Typed(f"{value:.15g}" + "%" * (suffix == "%"))
    if suffix:
        number.suffix = suffix
    return number


@lru_cache(maxsize=256)
def _parts_of(style: str) -> tuple[bool, str]:
    """Whether a format shows positive numbers as percentages, and the text that it puts beside them."""
    positive = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', style[:255])[0]
    text = "".join(quoted + escaped for quoted, escaped in _FORMAT_LITERAL.findall(positive))
    return "%" in _FORMAT_LITERAL.sub("", positive), text.strip(" .").lower()
