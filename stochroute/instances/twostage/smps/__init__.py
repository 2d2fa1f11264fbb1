"""SMPS: a core file in MPS, a time file that splits it into stages, and a stoch file with its distribution."""

import logging
import re
from pathlib import Path

from stochroute.errors import InputError
from stochroute.instances.decoding import read_text
from stochroute.instances.twostage.data import Instance
from stochroute.instances.twostage.smps.core import read_core
from stochroute.instances.twostage.smps.stoch import read_stoch
from stochroute.instances.twostage.smps.time import first_stage_columns

log = logging.getLogger("stochroute")

_ENDINGS = {"core": (".cor", ".core", ".mps"), "time": (".tim", ".time"), "stoch": (".sto", ".stoch", ".stoc")}
_FIRST_WORDS = {"NAME": "core", "ROWS": "core", "OBJSENSE": "core", "TIME": "time", "STOCH": "stoch"}


def part_in(text: str) -> str | None:
    """Which of the three files this is, if any. Other formats begin with NAME too, but have no ROWS."""
    first = re.search(r"^(?!\*)[ \t]*(\S+)", text, re.MULTILINE)
    part = _FIRST_WORDS.get(first[1].upper()) if first else None
    if part == "core" and not re.search(r"^ROWS\s*$", text, re.MULTILINE | re.IGNORECASE):
        return None
    return part


def read_smps(text: str, path: Path, named: dict[str, Path]) -> Instance:
    """`text` is that of any of the three files. Those that are not `named`, by their part, lie beside it."""
    part = part_in(text)
    assert part
    if part in named:
        raise InputError(f"--{part}-file: {path} is the {part} file already; name the core file first")
    paths = {part: path, **named}
    for other in (each for each in _ENDINGS if each not in paths):
        paths[other] = _beside(path, other)
    texts = {name: text if name == part else read_text(paths[name]) for name in paths}
    for name in (each for each in paths if part_in(texts[each]) != each):
        begins = "has a section ROWS" if name == "core" else f"begins with {name.upper()}"
        raise InputError(f"{paths[name]}: is not an SMPS {name} file, which {begins}")
    core = read_core(texts["core"], str(paths["core"]))
    core = core.with_first_stage(first_stage_columns(texts["time"], str(paths["time"]), core))
    return read_stoch(texts["stoch"], str(paths["stoch"]), core, paths["stoch"].stem)


def _begins(stem: str, start: str) -> bool:
    """Not in the middle of a number: `plant-50` is another problem than `plant-500`."""
    return stem.startswith(start) and not (start[-1:].isdigit() and stem[len(start) :][:1].isdigit())


def _beside(path: Path, part: str) -> Path:
    """The file of the same stem. Or else the longest stem that begins this one, or the only one that extends it."""
    try:
        files = sorted(each for each in path.parent.iterdir() if each.suffix.lower() in _ENDINGS[part])
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be read: {error.strerror}") from None
    files.sort(key=lambda each: _ENDINGS[part].index(each.suffix.lower()))
    stem = path.stem.casefold()
    shorter = [each for each in files if _begins(stem, each.stem.casefold())]
    longer = [each for each in files if _begins(each.stem.casefold(), stem)]
    found = max(shorter, key=lambda each: len(each.stem), default=longer[0] if len(longer) == 1 else None)
    if found is None:
        advice = "put it there" if part == "core" else f"name it with --{part}-file"
        others = f" Near it are {', '.join(each.name for each in files[:8])}." if files else ""
        raise InputError(f"{path}: its {part} file {path.stem}{_ENDINGS[part][0]} is missing; {advice}.{others}")
    if found.stem != path.stem:
        log.info(f"{path}: its {part} file is taken to be {found.name}.")
    return found
