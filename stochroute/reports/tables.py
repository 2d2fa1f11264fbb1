"""Published figures beside ours, as CSV, Markdown and LaTeX."""

import math
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from stochroute.reports.escaping import csv_text, latex, markdown


class Line(NamedTuple):
    quantity: str
    row: str
    published: Decimal | None
    ours: float | None = None
    interval: tuple[float, float] | None = None
    over: str = ""

    def to_dict(self) -> dict[str, Any]:
        published = None if self.published is None else float(self.published)
        lower, upper = self.interval or (None, None)
        return {
            "quantity": self.quantity,
            "row": self.row,
            "published": published,
            "ours": self.ours,
            "lower": lower,
            "upper": upper,
            "difference": None if published is None or self.ours is None else self.ours - published,
            "interval_over": self.over,
        }


class Sheet(NamedTuple):
    title: str
    facts: dict[str, str]
    """How the figures were made, by heading."""
    lines: list[Line]


_HEADER = {
    "row": "Case",
    "published": "Published",
    "ours": "Ours",
    "interval": "95% interval",
    "over": "Over",
    "difference": "Difference",
}


def _grids(lines: list[Line]) -> list[tuple[str, list[list[str]]]]:
    """For each quantity, a header and rows of text. A column that would be empty is left out."""
    grids = []
    for quantity, group in groupby(lines, lambda line: line.quantity):
        own = list(group)
        rows = [_cells(line, _decimals(own)) for line in own]
        used = [name for name in _HEADER if any(row[name] for row in rows)]
        grids.append((quantity, [[row[name] for name in used] for row in (_HEADER, *rows)]))
    return grids


def _decimals(lines: list[Line]) -> int:
    """As many as were published, and enough for three digits of our largest figure."""
    published = (len(str(line.published).partition(".")[2]) for line in lines)
    ours = [abs(line.ours) for line in lines if line.ours]
    needed = 0 if all(each == round(each) for each in ours) else 2 - math.floor(math.log10(max(ours)))
    return min(max(needed, *published), 7)


def _cells(line: Line, decimals: int) -> dict[str, str]:
    difference = line.to_dict()["difference"]
    return {
        "row": line.row,
        "published": "" if line.published is None else str(line.published),
        "ours": "not run" if line.ours is None else f"{line.ours:z.{decimals}f}",
        "interval": " to ".join(f"{end:z.{decimals}f}" for end in line.interval or ()),
        "over": line.over,
        "difference": "" if difference is None else f"{difference:+z.{decimals}f}",
    }


def as_csv(sheet: Sheet) -> str:
    """The facts stand beside the first rows, in two columns of their own, so the file stays a plain table."""
    records = [line.to_dict() for line in sheet.lines]
    facts = list(sheet.facts.items())
    rows: list[list[Any]] = [[*records[0], "fact", "fact_text"]]
    for at in range(max(len(records), len(facts))):
        figures = records[at].values() if at < len(records) else [None] * len(records[0])
        rounded = (float(f"{each:.10g}") if isinstance(each, float) else each for each in figures)
        rows.append([*rounded, *(facts[at] if at < len(facts) else ("", ""))])
    return csv_text(rows)


def as_markdown(sheet: Sheet) -> str:
    facts = "\n".join(f"- **{name}.** {markdown(text)}" for name, text in sheet.facts.items())
    blocks = [f"# {markdown(sheet.title)}", facts]
    for quantity, (header, *rows) in _grids(sheet.lines):
        rule = ["---", *["--:"] * (len(header) - 1)]
        table = "\n".join(f"| {' | '.join(map(markdown, row))} |" for row in (header, rule, *rows))
        blocks += [f"## {markdown(quantity)}", table]
    return "\n\n".join(blocks) + "\n"


def as_latex(sheet: Sheet) -> str:
    text = [r"% Needs \usepackage{booktabs,longtable}.", rf"\subsection*{{{latex(sheet.title)}}}"]
    text += [rf"\noindent\textbf{{{name}.}} {latex(fact)}\par" for name, fact in sheet.facts.items()]
    for quantity, grid in _grids(sheet.lines):
        header, *rows = (" & ".join(map(latex, row)) + r" \\" for row in grid)
        text += ["", rf"\begin{{longtable}}{{l{'r' * (len(grid[0]) - 1)}}}", rf"\caption{{{latex(quantity)}}} \\"]
        text += [r"\toprule", header, r"\midrule", r"\endhead", *rows, r"\bottomrule", r"\end{longtable}"]
    return "\n".join(text) + "\n"
