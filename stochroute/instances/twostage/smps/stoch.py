"""The stoch file: independent entries, blocks of entries, or whole scenarios."""

import logging
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from stochroute.instances.lines import Line
from stochroute.instances.twostage.assembly import Assembly, Entry
from stochroute.instances.twostage.data import Instance
from stochroute.instances.twostage.smps.core import CoreFile
from stochroute.instances.twostage.smps.sections import Section, found, is_number, number, pairs, sections_in

log = logging.getLogger("stochroute")

_REFUSED = {
    "CHANCE": "chance constraints",
    "ICC": "integrated chance constraints",
    "NODES": "the nodes of a multistage tree",
    "SIMPLE": "penalties of simple recourse",
    **dict.fromkeys(("ROBUST", "PLINQUAD"), "quadratic penalties"),
    "DISTRIB": "distributions for linear transformations",
}
_BOUND_FIELDS = {"UP": ("upper",), "LO": ("lower",), "FX": ("lower", "upper")}
_ROW_FIELDS = {"E": ("row_lower", "row_upper"), "G": ("row_lower",), "L": ("row_upper",)}
_PROBABILITY_TOLERANCE = 0.01

Values = dict[Entry, float]


class _Outcome(NamedTuple):
    line: Line
    probability: float
    values: Values


def read_stoch(text: str, source: str, file: CoreFile, name: str) -> Instance:
    """Probabilities count as written, as in published optima. If they add up to 1.0002, so does the recourse."""
    reader = _Reader(file)
    for section in sections_in(text, source, ("STOCH", "INDEP", "BLOCKS", "SCENARIOS"), _REFUSED):
        reader.read(section)
    total = round(reader.total_probability, 9)
    if abs(total - 1) > _PROBABILITY_TOLERANCE:  # many rounded entries, such as 0.333, whose errors multiply
        log.warning(f"{source}: the probabilities add up to {total:g}. They are scaled to add up to 1.")
        total = 1.0
    elif abs(total - 1) > 1e-6:
        log.warning(f"{source}: the probabilities add up to {total:g}. They are used as they are written.")
    return reader.assembly.instance(name, source, total)


class _Reader:
    def __init__(self, file: CoreFile) -> None:
        self.assembly = Assembly(file.core)
        self.total_probability = 1.0
        self._outline = file.outline
        self._objective = file.outline.objective
        self._columns = {name: at for at, name in enumerate(file.core.column_names)}
        self._rows = {name: at for at, name in enumerate(file.core.row_names)}
        self._operation = "REPLACE"

    def read(self, section: Section) -> None:
        name, *options = section.words
        if name == "STOCH":
            for line in section.lines:
                raise line.error("expected INDEP, BLOCKS or SCENARIOS in the first column")
            return
        self._operation = next((word for word in options if word in ("ADD", "MULTIPLY")), "REPLACE")
        distribution = next((word for word in options if word not in ("ADD", "MULTIPLY", "REPLACE")), "DISCRETE")
        if name == "INDEP" and distribution in ("NORMAL", "UNIFORM"):
            for line in section.lines:
                self._add_continuous(line, distribution)
        elif distribution != "DISCRETE":
            known = "DISCRETE, NORMAL or UNIFORM" if name == "INDEP" else "DISCRETE"
            raise section.heading.error(f"{name} {distribution} is not supported; {name} can be {known}")
        else:
            group = {"INDEP": self._independent, "BLOCKS": self._blocks, "SCENARIOS": self._scenarios}[name]
            for outcomes in group(section.lines):
                self._add_discrete(outcomes)

    # The three forms

    def _independent(self, lines: list[Line]) -> list[list[_Outcome]]:
        by_entry = defaultdict(list)
        for line in lines:
            names, value, last = self._one_entry(line)
            values = self._values(line, names, number(line, value, self._is_a_bound([*names, ""])))
            by_entry[tuple(values)].append(_Outcome(line, self._probability(line, last), values))
        return list(by_entry.values())

    def _blocks(self, lines: list[Line]) -> list[list[_Outcome]]:
        """A block's later outcomes state only where they differ from its first."""
        blocks: dict[str, list[_Outcome]] = defaultdict(list)
        for line, words, values in self._headed(lines, "BL"):
            if len(words) not in (2, 3):
                raise line.error("expected BL, the block's name, its period and a probability")
            own = blocks[words[0]]
            own.append(_Outcome(line, self._probability(line, words[-1]), (own[0].values if own else {}) | values))
        return list(blocks.values())

    def _scenarios(self, lines: list[Line]) -> list[list[_Outcome]]:
        """A scenario states only where it differs from its parent."""
        scenarios: dict[str, _Outcome] = {}
        for line, words, values in self._headed(lines, "SC"):
            if len(words) not in (3, 4):
                raise line.error("expected SC, the scenario's name, its parent, a probability and a period")
            name, parent = (word.strip("'\"") for word in words[:2])
            if name in scenarios:
                raise line.error(f'the scenario "{name}" stands twice')
            if parent not in scenarios and parent.upper() != "ROOT":
                raise line.error(f'the parent "{parent}" is neither ROOT nor an earlier scenario')
            inherited = scenarios[parent].values if parent in scenarios else {}
            self.assembly.check_size(len(scenarios), len(inherited), line.source)
            scenarios[name] = _Outcome(line, self._probability(line, words[2]), inherited | values)
        return [list(scenarios.values())] if scenarios else []

    def _headed(self, lines: list[Line], code: str) -> list[tuple[Line, list[str], Values]]:
        """Each line that begins with `code`, its other words, and the values that follow it."""
        groups: list[tuple[Line, list[str], Values]] = []
        for line in lines:
            first, *words = line.text.split()
            if first.upper() == code and not (first in self._columns and words and words[0] in self._outline.row_types):
                groups.append((line, words, {}))
            elif not groups:
                raise line.error(f"expected a line that begins with {code}")
            elif self._is_a_bound([first, *words]):
                groups[-1][2].update(self._values(line, [first, *words[:-1]], number(line, words[-1], True)))
            else:
                for row, word in pairs(line, words):
                    groups[-1][2].update(self._values(line, [first, row], number(line, word)))
        return groups

    # Entries

    def _is_a_bound(self, words: list[str]) -> bool:
        return words[0].upper() in _BOUND_FIELDS and words[0] not in self._columns and len(words) > 2

    def _one_entry(self, line: Line) -> tuple[list[str], str, str]:
        """The names in a line of INDEP, and its two numbers. A period may stand between those."""
        words = line.text.split()
        count = 3 if self._is_a_bound(words) and (words[2] in self._columns or not is_number(words[2])) else 2
        if len(words) - count not in (2, 3):
            raise line.error("expected a column, a row, a value, a period, and a probability or second parameter")
        return words[:count], words[count], words[-1]

    def _values(self, line: Line, names: list[str], value: float) -> Values:
        """What the model's entries become when the named number is given this value."""
        if self._is_a_bound([*names, ""]):
            found(names[-1], self._columns, "column", line)
            entries = [Entry(field, column=self._columns[names[-1]]) for field in _BOUND_FIELDS[names[0].upper()]]
            return {entry: self._changed(self.assembly.in_core(entry), value, line) for entry in entries}
        column, row = names
        found(row, self._outline.row_types, "row", line)
        if column not in self._columns and self._names_the_right_hand_side(column, line):
            return self._right_hand_side(line, row, value)
        found(column, self._columns, "column", line)
        if row != self._objective and row not in self._rows:
            return {}  # a further row of type N, which binds nothing
        at = self._columns[column]
        entry = Entry("costs", column=at) if row == self._objective else Entry("coefficients", self._rows[row], at)
        return {entry: self._changed(self.assembly.in_core(entry), value, line)}

    def _names_the_right_hand_side(self, name: str, line: Line) -> bool:
        sets = self._outline.set_names
        if name.upper() == sets.get("RANGES", "").upper() != sets.get("RHS", "").upper():
            raise line.error("random RANGES are not supported; write the range as two rows")
        return name.upper() == sets.get("RHS", "").upper() or name.upper().startswith(("RHS", "RIGHT"))

    def _right_hand_side(self, line: Line, row: str, value: float) -> Values:
        """A range moves with it. That of the objective is the negated constant."""
        before = self._outline.right_hand_sides.get(row, 0.0)
        after = self._changed(before, value, line)
        if row not in self._rows:
            return {Entry("offset"): -after} if row == self._objective else {}
        values = {}
        for entry in (Entry(field, self._rows[row]) for field in _ROW_FIELDS["E"]):
            limit = self.assembly.in_core(entry)
            if math.isfinite(limit) and math.isfinite(before):
                values[entry] = after + (limit - before)
            elif entry.field in _ROW_FIELDS[self._outline.row_types[row]]:
                values[entry] = after
        return values

    def _changed(self, before: float, value: float, line: Line) -> float:
        if self._operation != "REPLACE" and math.isinf(before):
            raise line.error(f"{self._operation} needs a finite number in the core")
        return {"REPLACE": value, "ADD": before + value, "MULTIPLY": before * value}[self._operation]

    # Distributions

    @staticmethod
    def _probability(line: Line, word: str) -> float:
        if not 0 <= (probability := number(line, word)) <= 1 + _PROBABILITY_TOLERANCE:
            raise line.error(f"a probability lies between 0 and 1, and {word} does not")
        return probability

    def _add_discrete(self, outcomes: list[_Outcome]) -> None:
        line = outcomes[0].line
        probabilities = np.array([each.probability for each in outcomes])
        if abs(probabilities.sum() - 1) > _PROBABILITY_TOLERANCE:
            raise line.error(
                f"the probabilities of these {len(outcomes)} outcomes add up to {probabilities.sum():g}, not 1"
            )
        self.total_probability *= float(probabilities.sum())
        usual = {entry: self.assembly.in_core(entry) for each in outcomes for entry in each.values}
        self.assembly.check_size(len(outcomes), len(usual), line.source)
        table = np.array([list((usual | each.values).values()) for each in outcomes])
        self.assembly.add(list(usual), "discrete", table, probabilities, f"{line.source}, line {line.number}")

    def _add_continuous(self, line: Line, distribution: str) -> None:
        """NORMAL has a mean and a variance, and UNIFORM its two ends."""
        names, *words = self._one_entry(line)
        first, second = (number(line, word) for word in words)
        is_normal = distribution == "NORMAL"
        if second < (0 if is_normal else first):
            raise line.error("a variance cannot be negative" if is_normal else "the upper end lies below the lower one")
        at_zero = self._values(line, names, first)
        at_one = self._values(line, names, first + math.sqrt(second) if is_normal else second)
        table = np.array([list(at_zero.values()), list(at_one.values())])
        table[1] -= table[0]
        place = f"{line.source}, line {line.number}"
        self.assembly.add(list(at_zero), "normal" if is_normal else "uniform", table, np.zeros(0), place)
