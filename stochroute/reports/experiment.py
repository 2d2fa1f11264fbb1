"""An experiment's two tables, for the terminal, Markdown and LaTeX."""

import re
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from stochroute.records import Experiment, Score, Study
from stochroute.reports.escaping import latex, markdown
from stochroute.reports.layout import Block, Grid, number

ALL = "All"
_MARGINS = (0, 0.1, 1, 5, 10)  # percent
_ROUNDING = 1e-7


def _percent(value: float | None, sign: str = "") -> str:
    return "" if value is None else f"{value:{sign}z.2f}"


def _cells(score: Score, value: str) -> dict[str, str]:
    interval = "" if score.lower is None else f"{_percent(score.lower)} to {_percent(score.upper)}"
    return {
        "Instance": score.instance or ALL,
        "Method": score.method,
        "Plans": f"{score.plans}/{score.runs}",
        value: "" if score.objective is None else number(score.objective),
        "Bound": "" if score.bound is None else number(score.bound),
        "Gap %": _percent(score.gap),
        "Limit %": _percent(score.gap_limit),
        "Seconds": f"{score.seconds:.1f}",
        "Worse %": _percent(score.difference, "+"),
        "95% interval": interval,
    }


def scores_of(experiment: Experiment) -> tuple[Grid, str]:
    """The table, without columns that would be empty, and its caption."""
    senses = {run.sense for run in experiment.runs}
    value = "Objective" if len(senses) > 1 else "Cost" if senses == {"min"} else "Value"
    rows = [_cells(score, value) for score in experiment.scores]
    used = [name for name in rows[0] if any(row[name] for row in rows)]
    grid = Grid([used, *([row[name] or "-" for name in used] for row in rows)], True, range(2, len(used)))
    are_studies = isinstance(experiment.runs[0], Study)
    sentences = [f"Means over {len(experiment.seeds)} seed(s), {'out of' if are_studies else 'in'} sample."]
    if "Gap %" not in used:
        sentences.append("No bound was proven.")
    elif are_studies:
        confidence = 100 * experiment.runs[0].options["confidence"]
        sentences.append(f"Gaps rest on proven bounds; the limit is their one-sided {confidence:g}% upper limit.")
    else:
        sentences.append("A gap is to the best proven bound on the same sample.")
    if "Worse %" in used:
        first = experiment.scores[0].method
        over = "seeds, and in the last rows over instances" if experiment.scores[-1].instance is None else "seeds"
        sentences.append(f"The difference from {first} is paired, with Student's interval over {over}.")
    return grid, " ".join(sentences)


def share_within(excesses: list[float | None], margin: float) -> float:
    return sum(each is not None and each <= margin + _ROUNDING for each in excesses) / len(excesses)


def profile_of(experiment: Experiment) -> tuple[Grid, str]:
    header = ["Method", "Best", *(f"{margin:g}%" for margin in _MARGINS[1:])]
    rows = [
        [method, *(f"{share_within(excesses, margin):.0%}" for margin in _MARGINS)]
        for method, excesses in experiment.profile.items()
    ]
    caption = "Performance profile: the share of runs in which a method is within so much of the best plan found."
    return Grid([header, *rows], True, range(1, len(header))), caption


def tables_of(experiment: Experiment) -> list[tuple[Grid, str]]:
    """One method has no profile to speak of."""
    return [scores_of(experiment), *([profile_of(experiment)] if len(experiment.profile) > 1 else [])]


def blocks_of(experiment: Experiment) -> list[Block]:
    return [block for table in tables_of(experiment) for block in table]


def as_markdown(experiment: Experiment) -> str:
    parts = []
    for grid, caption in tables_of(experiment):
        header, *rows = ([markdown(cell) for cell in row] for row in grid.rows)
        rule = ["--:" if column in grid.right else "---" for column in range(len(header))]
        parts += ["\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows)), markdown(caption)]
    return "\n\n".join([*parts, *map(markdown, experiment.notes)]) + "\n"


def as_latex(experiment: Experiment) -> str:
    lines = [r"% Needs \usepackage{booktabs,longtable}.", r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}"]
    for grid, caption in tables_of(experiment):
        header, *rows = grid.rows
        is_grouped = header[0] == "Instance"
        width = len(header) - is_grouped
        lines += [rf"\begin{{longtable}}{{l{'r' * (width - 1)}}}", rf"\caption{{{latex(caption)}}} \\"]
        lines += [r"\toprule", _latex_row(header[-width:]), r"\endhead"]
        for instance, group in groupby(rows, itemgetter(0)) if is_grouped else [(None, iter(rows))]:
            lines.append(r"\midrule")
            if instance:  # in a row of its own, so that long names fit the page
                lines.append(rf"\multicolumn{{{width}}}{{l}}{{\itshape {latex(instance)}}} \\*")
            lines += [_latex_row(row[-width:]) for row in group]
        lines += [r"\bottomrule", r"\end{longtable}"]
    return "\n".join([*lines, r"\endgroup"]) + "\n"


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(map(_latex_cell, cells)) + r" \\"


def _latex_cell(cell: str) -> str:
    """A hyphen before a figure is a minus."""
    return re.sub(r"(?<!\S)-(?=\d)", "$-$", latex(cell))
