"""The time file. Only its columns matter, since a row's stage follows from the columns in it."""

import numpy as np

from stochroute.arrays import Flags
from stochroute.errors import InputError
from stochroute.instances.lines import Line
from stochroute.instances.twostage.smps.core import CoreFile
from stochroute.instances.twostage.smps.sections import found, sections_in


def first_stage_columns(text: str, source: str, file: CoreFile) -> Flags:
    sections = {each.words[0]: each for each in sections_in(text, source, ("TIME", "PERIODS", "ROWS", "COLUMNS"), {})}
    periods = sections["PERIODS"].lines if "PERIODS" in sections else []
    if len(periods) != 2:
        names = f" ({', '.join(line.text.split()[-1] for line in periods[:6])})" if periods else ""
        kind = "multistage" if len(periods) > 2 else "deterministic"
        raise InputError(
            f"{source}: has {len(periods)} stages{names}, and {kind} problems are not supported; it needs two"
        )
    columns = {name: at for at, name in enumerate(file.core.column_names)}
    if "COLUMNS" in sections:
        is_first = _explicit(sections["COLUMNS"].lines, [line.text for line in periods], columns, source)
    else:
        is_first = np.arange(len(columns)) < [_start(line, columns, file) for line in periods][1]
    if not is_first.any():
        raise InputError(f"{source}: leaves no column in the first stage")
    return is_first


def _start(line: Line, columns: dict[str, int], file: CoreFile) -> int:
    """A period's first column."""
    words = line.text.split()
    if len(words) not in (2, 3):
        raise line.error("expected a period's first column, its first row, and its name")
    found(words[0], columns, "column", line)
    found(words[1], file.outline.row_types, "row", line)
    return columns[words[0]]


def _explicit(lines: list[Line], periods: list[str], columns: dict[str, int], source: str) -> Flags:
    stages = {}
    for line in lines:
        column, *period = line.text.split()
        found(column, columns, "column", line)
        if len(period) != 1 or period[0] not in periods:
            raise line.error(f"expected a column and its period, which is {' or '.join(periods)}")
        stages[column] = periods.index(period[0])
    for column in (each for each in columns if each not in stages):
        raise InputError(f'{source}: gives the column "{column}" no period')
    return np.array([stages[column] == 0 for column in columns])
