"""Reading, writing and generating."""

import hashlib
import json
from dataclasses import is_dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack
from weakref import WeakKeyDictionary

from stochroute import keywords
from stochroute.api.storing import PAGES, PICTURES, TABLES, store, store_json
from stochroute.errors import InputError
from stochroute.instances.decoding import read_text
from stochroute.instances.files import check_format, parse_json, without_numpy, write_text
from stochroute.instances.provenance import Provenance
from stochroute.instances.schema import check_fields, check_options, without_none
from stochroute.instances.twostage.smps import part_in, read_smps
from stochroute.problems import GENERATED, IMPORTED, KINDS, PROBLEMS, named
from stochroute.problems.base import Problem
from stochroute.problems.kind import Kind
from stochroute.problems.sample import Sample
from stochroute.records import Record
from stochroute.results import Comparison, Evaluation, Experiment, Result, Simulation, Study

FilePath = str | PathLike[str]

_RECORDS: dict[str, type[Record]] = {
    "result": Result,
    "study": Study,
    "evaluation": Evaluation,
    "comparison": Comparison,
    "simulation": Simulation,
    "experiment": Experiment,
}


def read(path: FilePath, *, time_file: FilePath | None = None, stoch_file: FilePath | None = None) -> Any:
    """Read an instance. Its problem and its format are recognised from the content.

    Parameters
    ----------
    path
        Of a problem in SMPS, any of the three files. The others are found beside it, by their stems.
    time_file, stoch_file
        Those of SMPS, where they are named otherwise.

    Raises
    ------
    InputError
        If the file cannot be used. So does every other function, for any bad input.
    """
    source = str(path)
    text = read_text(Path(path))
    parts = {part: Path(each) for part, each in without_none({"time": time_file, "stoch": stoch_file}).items()}
    if part_in(text):
        return read_smps(text, Path(path), parts)
    for part in parts:
        raise InputError(f"--{part}-file: is for SMPS, and {source} is no such file")
    if text.lstrip().startswith(("{", "[")):
        return _instance(parse_json(text, source), source)
    for problem in KINDS.values():
        if (instance := problem.from_text(text, source)) is not None:
            return instance
    raise InputError(
        f"{source}: not an instance in any known format; "
        "`stochroute import` reads tables, and `stochroute generate` writes an example"
    )


def from_dict(data: dict[str, Any]) -> Any:
    """Make an instance from the content of a JSON file. NumPy arrays may stand for its lists."""
    check_format(data, "instance")
    return _instance(without_numpy(data), "instance")


def to_dict(instance: Any) -> dict[str, Any]:
    """The content of the JSON file of an instance, or of a sample."""
    instance = _as_instance(instance)
    data = _kind_of(instance).to_dict(instance)
    if imported := getattr(instance, "imported", None):
        data["imported"] = imported.model_dump(mode="json", exclude_defaults=True)
    return data


def _as_instance(item: Any) -> Any:
    """A sample becomes an instance that lists its scenarios."""
    return item._problem.listing(item._scenarios) if isinstance(item, Sample) else item


def _instance(data: dict[str, Any], source: str) -> Any:
    if "plan" in data or "kind" in data:
        raise InputError(f"{source}: holds a plan or a result, where an instance is expected")
    if "problem" not in data:
        for kind in KINDS.values():
            if (instance := kind.from_foreign_dict(data, source)) is not None:
                return instance
        raise InputError(f'{source}: "problem" is missing; it names one of {", ".join(KINDS)}')
    adapter = named(data["problem"], KINDS, f"{source}, problem")
    fields = {**data, "problem": adapter.name}
    imported = fields.pop("imported", None) if adapter.name in IMPORTED else None
    instance = adapter.from_dict(fields, source)
    if imported is None:
        return instance
    return replace(instance, imported=check_fields(Provenance, imported, f"{source}, imported"))


def read_result(path: FilePath) -> Any:
    """Read a stored result of any kind, or a list of comparisons."""
    source = str(path)
    data = parse_json(read_text(Path(path)), source)
    if data.get("kind") == "comparisons" and isinstance(data.get("comparisons"), list):
        return [check_fields(Comparison, each, source) for each in data["comparisons"]]
    if str(data.get("kind")) not in _RECORDS:
        raise InputError(f'{source}: not a result, since "kind" is none of {", ".join(_RECORDS)}')
    return check_fields(_RECORDS[data["kind"]], data, source)


def write(item: Any, path: FilePath) -> None:
    """Write an instance, a sample or a result: as JSON, unless it has a format with the path's ending.

    A sample becomes an instance that lists its scenarios. A result's plan becomes a table with .csv, .tsv or .xlsx.
    With .html the result becomes a report, with .png, .svg or .pdf a picture, and with .geojson its routes a map's
    layer. An experiment's table can also be .md or .tex. An existing file is replaced only by a whole new one.
    """
    path = Path(path)
    ending = path.suffix.lower()
    item = _as_instance(item)
    if isinstance(item, Record):
        store([item], path)
    elif writer := _kind_of(item).text_writers.get(ending):
        write_text(writer(item), path)
    elif ending in (*TABLES, *PAGES, *PICTURES):
        raise InputError(f"{path}: only a result can be written as {ending}; for an instance, use .json")
    else:
        store_json(to_dict(item), path)


def generate(problem: str, *, seed: int = 0, **family: Unpack[keywords.Family]) -> Any:
    """Draw an instance of a published family. The keywords are the flags of `stochroute generate PROBLEM`."""
    adapter = named(problem, GENERATED, "generate")
    if seed < 0:
        raise InputError(f"--seed: should be at least 0, not {seed}")
    return adapter.generate(check_options(adapter.family_schema, family), seed)


def _kind_of(instance: Any) -> type[Kind]:
    if getattr(instance, "problem", None) not in KINDS or isinstance(instance, Record):
        raise InputError(f"expected an instance from stochroute.read, not {type(instance).__name__}")
    return KINDS[instance.problem]


def problem_of(instance: Any) -> type[Problem]:
    if (name := _kind_of(instance).name) not in PROBLEMS:
        raise InputError(f"a {name} instance has no plan to solve for; `stochroute simulate` runs it")
    return PROBLEMS[name]


_fingerprints: WeakKeyDictionary[Any, str] = WeakKeyDictionary()
"""Instances never change, and a large one takes most of a second to hash."""


def fingerprint(instance: Any) -> str:
    """A hash of the data, which is the same whatever the file's name, format or layout."""
    if is_dataclass(instance) and instance in _fingerprints:
        return _fingerprints[instance]
    identity = _kind_of(instance).identity(instance)
    data = {name: value for name, value in identity.items() if name not in ("name", "format", "imported")}
    digest = hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
    if is_dataclass(instance):
        _fingerprints[instance] = digest
    return digest
