"""The one place where text becomes JSON, and where files are written."""

import json
import os
import re
from collections import OrderedDict, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from stochroute.errors import InputError
from stochroute.instances.limits import NESTING
from stochroute.instances.schema import without_none

FORMAT = 1
"""The version of every JSON file that this release writes."""
_LINE = 100


def parse_json(text: str, source: str) -> dict[str, Any]:
    """A JSON object in a format that this release knows."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for name, value in pairs:
            if name in fields:
                raise InputError(f'{source}: the field "{name}" stands twice in one object')
            fields[name] = value
        return fields

    _check_nesting(text, source)
    try:
        data = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends early; is the file cut off?" if cut_off else f"not valid JSON: {error.msg}"
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: {cause}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: holds a number with thousands of digits") from None
    if not isinstance(data, dict):
        raise InputError(f"{source}: expected a JSON object, in braces")
    check_format(data, source)
    return data


def _check_nesting(text: str, source: str) -> None:
    """Before parsing, which recurses. Brackets in strings do not count."""
    brackets = re.sub(r'"(?:[^"\\]|\\.)*+"?|[^"\[\]{}]+', "", text).encode()
    opening = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{"))
    if np.cumsum(np.where(opening, np.int8(1), np.int8(-1)), dtype=np.int32).max(initial=0) > NESTING:
        raise InputError(f"{source}: the JSON is nested too deeply; the limit is {NESTING} levels")


def check_format(data: dict[str, Any], source: str) -> None:
    if (version := data.get("format", FORMAT)) != FORMAT:
        raise InputError(
            f'{source}: "format" is {version!r}, and this release reads format {FORMAT}; '
            "upgrade stochroute if a later release wrote the file"
        )


def format_json(value: Any, indent: str = "") -> str:
    """JSON in which a matrix row, a route or any other short item keeps to one line."""
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    splits = isinstance(value, dict) or any(isinstance(item, dict | list | tuple) for item in items)
    if not splits or len(value) < _LINE:
        flat = json.dumps(value, allow_nan=False)
        if not splits or len(indent + flat) <= _LINE:
            return flat
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(name)}: {format_json(item, inner)}" for name, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + format_json(item, inner) for item in value) + f"\n{indent}]"


def plain(numbers: Any) -> Any:
    """Python numbers or lists, as integers if all are whole."""
    array = np.asarray(numbers, dtype=float)
    return (array.astype(np.int64) if (array == array.round()).all() else array).tolist()


_PLAIN = (int, float, str)


def without_numpy(data: Any) -> Any:
    """The same data with Python's own numbers and lists, as a JSON file would give it."""
    if type(data) in _PLAIN:
        return data
    if isinstance(data, list | tuple | range):
        return [item if type(item) in _PLAIN else without_numpy(item) for item in data]
    if isinstance(data, np.ndarray):
        return without_numpy(data.tolist()) if data.dtype == object else data.tolist()
    if hasattr(data, "to_numpy"):  # a Series or a DataFrame
        return without_numpy(data.to_numpy())
    if isinstance(data, np.generic):
        return data.item()
    if type(data) in (dict, defaultdict, OrderedDict):
        return {str(name) if isinstance(name, np.str_) else name: without_numpy(item) for name, item in data.items()}
    return data


def instance_file(instance: Any, fields: dict[str, Any]) -> dict[str, Any]:
    """The content of an instance's file: the header that all problems share, then the fields that are given."""
    return without_none({"format": FORMAT, "problem": instance.problem, "name": instance.name or None, **fields})


def check_writable(path: Path) -> None:
    """Refuse an output path now, and not after the long solve."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which replaces `path` only once it is whole."""
    check_writable(path)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must stay what it is
            yield path
            return
        target = path.resolve()
        draft = target.with_name(f".{os.getpid()}.{target.name}")
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())  # or a power cut could leave an empty file under the old one's name
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_text(text: str, path: Path) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_json(data: dict[str, Any], path: Path) -> None:
    write_text(format_json(data) + "\n", path)
