"""The arguments that several commands share, and how their text becomes Python's."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field

from stochroute.api.experimenting import MOST_SEEDS
from stochroute.api.files import read
from stochroute.cli.functions import function_in, method_in
from stochroute.errors import InputError
from stochroute.instances.schema import Schema
from stochroute.saa.executors import processors

File = Annotated[Path, typer.Argument(help="An instance. Its problem is recognised from the content.")]
Output = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        help="The result as JSON, its plan as .csv or .xlsx, a report as .html, or a .png. Repeat for several.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
Start = Annotated[Path | None, typer.Option(help="A plan or result from which the method sets out.")]
Extend = Annotated[str | None, typer.Option(metavar="FILE.py:FUNCTION", help="Your changes to the algebraic model.")]
Sampler = Annotated[str | None, typer.Option(metavar="FILE.py:FUNCTION", help="Your own distribution of scenarios.")]
Seeds = Annotated[
    str | None,
    typer.Option(help="Make one table of many runs. 5 is five seeds from --seed on; 1,4,7 or 1-5 are those."),
]
CheckpointPath = Annotated[
    Path | None, typer.Option(help="Keep finished work here. By default beside -o, until the command ends.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the checkpoint.")]
Column = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FIELD=HEADING", help="Name a column, or with no heading say that there is none. Repeat for several."
    ),
]


class SmpsFiles(Schema):
    """The other files of a problem in SMPS."""

    time_file: Path | None = Field(default=None, description="By default, the .tim beside the given file.")
    stoch_file: Path | None = Field(default=None, description="By default, the .sto beside the given file.")


def instances_in(files: list[Path], options: dict[str, Any]) -> list[Any]:
    """The flags of `SmpsFiles` are taken out of the options."""
    named = {name: options.pop(name) for name in SmpsFiles.model_fields}
    return [read(file, **named) for file in files]


def on_all_processors(options: dict[str, Any]) -> dict[str, Any]:
    """On a cluster, the default is all of its threads."""
    if options["workers"] is not None or options.get("scheduler"):
        return options
    return {**options, "workers": min(processors(), 16)}


def with_functions(options: dict[str, Any], extend: str | None, sampler: str | None) -> dict[str, Any]:
    loaded = {"extend": function_in(extend, "--extend"), "sampler": function_in(sampler, "--sampler")}
    if "method" in options:
        loaded["method"] = method_in(options["method"], "--method")
    return options | loaded


def methods_in(texts: list[str] | None, flag: str) -> list[Any]:
    return [method_in(name.strip(), flag) for names in texts or [] for name in names.split(",")]


def seeds_in(text: str) -> int | list[int]:
    if not re.fullmatch(r"\d{1,18}(-\d{1,18})?(,\d{1,18}(-\d{1,18})?)*,?", text.replace(" ", ""), re.ASCII):
        raise InputError(f'--seeds: expected a count such as 5, or seeds such as 1,4,7 or 1-5, not "{text}"')
    if text.strip().isdigit():
        return int(text)
    spans = [[int(end) for end in part.split("-")] for part in text.replace(" ", "").split(",") if part]
    if any(span[-1] < span[0] for span in spans):
        raise InputError(f'--seeds: expected a range to ascend, not "{text}"')
    return [seed for span in spans for seed in range(span[0], span[-1] + 1)[: MOST_SEEDS + 1]]


def columns_in(texts: list[str] | None) -> dict[str, str]:
    """Headings by field."""
    columns = {}
    for text in texts or ():
        field, equals, heading = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f'--column: expected FIELD=HEADING, as in "date=Delivered on", not "{text}"')
        columns[field.lower()] = heading
    return columns
