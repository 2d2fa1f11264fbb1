"""A first stage for a modeller to read."""

from collections.abc import Sequence

from stochroute.reports.layout import number, table

_MOST_ROWS = 30


def describe_plan(names: Sequence[str], values: Sequence[float]) -> str:
    """Of a large first stage, only the first variables that are not 0."""
    rows = [(name, number(value)) for name, value in zip(names, values, strict=True)]
    shown = rows if len(rows) <= _MOST_ROWS else [row for row in rows if row[1] != "0"][:_MOST_ROWS]
    text = table([("Variable", "Value"), *shown], right=(1,))
    left_out = len(rows) - len(shown)
    if not left_out:
        return text
    zeros = sum(row[1] == "0" for row in rows)
    return f"{text}\n{left_out:,} more, of which {zeros:,} are 0. -o plan.csv writes them all."
