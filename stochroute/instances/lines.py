"""Text files of numbered lines under section headings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from stochroute.errors import InputError
from stochroute.instances.schema import LARGEST


@dataclass(frozen=True)
class Line:
    """One line that is not blank, and knows where it stands."""

    source: str
    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {cause}")

    def numbers(self, expected: str, count: int | None = None) -> list[float]:
        """The numbers on the line, brackets and commas aside. `expected` says what they are, for errors."""
        values = [self.parse(word) for word in self.text.translate(_PUNCTUATION).split()]
        if not values or count not in (None, len(values)):
            raise self.error(f"expected {expected}, but found {len(values)} number(s); is the line cut off?")
        return values

    def parse(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not abs(value) <= LARGEST:
            raise self.error(f'"{word:.40}" is not a number between -{LARGEST:g} and {LARGEST:g}')
        return value

    def whole(self, value: float, what: str, low: int, high: float = math.inf) -> int:
        if value != int(value) or not low <= value <= high:
            limits = f"from {low} to {high}" if math.isfinite(high) else f"of at least {low}"
            raise self.error(f"{what} must be a whole number {limits}, not {value:g}")
        return int(value)

    def amount(self, value: float, what: str) -> float:
        if value < 0:
            raise self.error(f"{what} cannot be negative, but is {value:g}")
        return value


_PUNCTUATION = str.maketrans("[](),", "     ")


def numbered_lines(text: str, source: str) -> Iterator[Line]:
    """The lines that hold something once `#` comments are taken off."""
    for number, raw in enumerate(text.splitlines(), start=1):
        if content := " ".join(raw.partition("#")[0].split()):
            yield Line(source, number, content)


@dataclass
class Section:
    heading: Line
    lines: list[Line] = field(default_factory=list)

    def exactly(self, count: int) -> list[Line]:
        name = self.heading.text
        if len(self.lines) > count:
            raise self.lines[count].error(f'"{name}" should have ended after {count} line(s)')
        if len(self.lines) < count:
            last = self.lines[-1] if self.lines else self.heading
            raise last.error(f'"{name}" ends after {len(self.lines)} of {count} line(s); is the file cut off?')
        return self.lines

    def by_id(self, count: int, first: int, expected: str, width: int | None) -> list[tuple[Line, list[float]]]:
        """Lines that each start with an id, in the order of the ids, with the numbers after the id."""
        rows: dict[int, tuple[Line, list[float]]] = {}
        for line in self.exactly(count):
            head, *rest = line.numbers(expected, width)
            index = line.whole(head, "the id", first, first + count - 1)
            if index in rows:
                raise line.error(f"id {index} already stands on line {rows[index][0].number}")
            rows[index] = line, rest
        return [rows[index] for index in sorted(rows)]


class Sections:
    """A file's lines, grouped under headings. Every line that starts with a letter is a heading."""

    def __init__(self, text: str, source: str) -> None:
        self._sections: dict[str, Section] = {}
        self._last = Line(source, 1, "")
        current = None
        for line in numbered_lines(text, source):
            self._last = line
            if line.text[0].isalpha() and not line.text.lower().startswith(("nan", "inf")):
                name = line.text.partition(":")[0].strip().upper()
                if name in self._sections and name != "COMMENT":
                    raise line.error(f'"{name}" already stands on line {self[name].heading.number}')
                current = self._sections[name] = Section(line)
            elif current is None:
                raise line.error("expected a heading before the first numbers")
            else:
                current.lines.append(line)

    @property
    def names(self) -> list[str]:
        return list(self._sections)

    def __contains__(self, name: str) -> bool:
        return name.upper() in self._sections

    def __getitem__(self, name: str) -> Section:
        if name not in self:
            raise self._last.error(f'the file ends here without "{name}"; is it cut off?')
        return self._sections[name.upper()]

    def text(self, name: str) -> str:
        """What follows the colon in a heading such as `NAME: north`."""
        return self[name].heading.text.partition(":")[2].strip()

    def amount(self, name: str) -> float:
        line = self[name].heading
        return line.amount(line.parse(self.text(name)), name)

    def count(self, name: str, low: int) -> int:
        return self[name].heading.whole(self.amount(name), name, low)
