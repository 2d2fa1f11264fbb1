"""The lines of an SMPS file, under their headings."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from stochroute.errors import InputError, suggestion
from stochroute.instances.lines import Line


class Section(NamedTuple):
    heading: Line
    lines: list[Line]

    @property
    def words(self) -> list[str]:
        """Of the heading, in capitals."""
        return self.heading.text.upper().split()


def sections_in(text: str, source: str, known: Collection[str], refused: Mapping[str, str]) -> list[Section]:
    """Those before ENDATA. A heading starts in the first column. `refused` says what other sections would hold."""
    sections: list[Section] = []
    for number, raw in enumerate(text.split("\n"), start=1):
        words = raw.split()
        if not words or raw.startswith("*"):
            continue
        line = Line(source, number, " ".join(words))
        name = words[0].upper()
        is_heading = not sections or (not raw[0].isspace() and (len(words) < 3 or not _has_number(words)))
        is_heading |= not raw[0].isspace() and name in ("NAME", "TIME", "STOCH")
        if is_heading and name == "ENDATA":
            return sections
        if is_heading and name in refused:
            raise line.error(f"the section {name} has {refused[name]}, which are not supported")
        if is_heading and name in known:
            sections.append(Section(line, []))
        elif is_heading and (len(words) == 1 or not sections):
            raise line.error(f'unknown section "{words[0]:.40}" {suggestion(name, known)}')
        else:
            sections[-1].lines.append(line)
    raise InputError(f"{source}: ends without ENDATA; is the file cut off?")


def _has_number(words: list[str]) -> bool:
    return any(map(is_number, words))


def is_number(word: str) -> bool:
    return not math.isnan(_as_float(word))


def _as_float(word: str) -> float:
    """Fortran writes exponents with D."""
    try:
        return float(word.lower().replace("d", "e"))
    except ValueError:
        return math.nan


def number(line: Line, word: str, is_a_limit: bool = False) -> float:
    """In a limit, 1e20 and above stand for infinity."""
    value = _as_float(word)
    if is_a_limit and abs(value) >= 1e20:
        return math.copysign(math.inf, value)
    return line.parse(word) if math.isnan(value) else line.parse(repr(value))


def pairs(line: Line, words: list[str]) -> Iterator[tuple[str, str]]:
    """Of a row and a number."""
    if len(words) not in (2, 4):
        raise line.error("expected a name, and then one or two pairs of a row and a number; names cannot have spaces")
    return zip(words[::2], words[1::2], strict=True)


def found(name: str, known: Mapping[str, object], noun: str, line: Line) -> None:
    if name not in known:
        raise line.error(f'the core has no {noun} "{name:.40}" {suggestion(name, known)}')
