"""The commands that make an instance. Each has a subcommand a problem."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

import stochroute as sr
from stochroute.cli.arguments import Column, columns_in
from stochroute.cli.flags import with_flags
from stochroute.cli.output import reporting_errors
from stochroute.instances.files import format_json
from stochroute.instances.sheets.sheet import Dialect
from stochroute.problems import GENERATED, IMPORTED
from stochroute.problems.base import Problem
from stochroute.problems.kind import Kind

generate_app = typer.Typer(no_args_is_help=True)
import_app = typer.Typer(no_args_is_help=True)

Output = Annotated[Path | None, typer.Option("--output", "-o", help="By default, standard output.")]


def deliver(instance: Any, output: Path | None) -> None:
    if output is None:
        print(format_json(sr.to_dict(instance)))
    else:
        sr.write(instance, output)


def _add_generator(problem: type[Kind]) -> None:
    @generate_app.command(problem.name, help=problem.family_schema.__doc__)
    @with_flags({"Family": problem.family_schema})
    def generate(
        output: Output = None, seed: Annotated[int, typer.Option(help="Fixes the instance.")] = 0, **family: Any
    ) -> None:
        with reporting_errors([output]):
            deliver(sr.generate(problem.name, seed=seed, **family), output)


def _add_importer(problem: type[Problem]) -> None:
    @import_app.command(problem.name, help=problem.importer.options.__doc__)
    @with_flags({"Instance": problem.importer.options, "Reading": Dialect})
    def import_(
        files: Annotated[list[Path], typer.Argument(help="Tables. What each holds is recognised from its header.")],
        column: Column = None,
        distances: Annotated[Path | None, typer.Option(help="A matrix of distances.")] = None,
        times: Annotated[Path | None, typer.Option(help="A matrix of travel times.")] = None,
        output: Output = None,
        **options: Any,
    ) -> None:
        with reporting_errors([output], [*files, distances, times]):
            options |= {"columns": columns_in(column), "distances": distances, "times": times}
            with redirect_stdout(sys.stdout if output else sys.stderr):
                instance = sr.import_tables(problem.name, files, verbose=True, **options)
            deliver(instance, output)


for _kind in GENERATED.values():
    _add_generator(_kind)
for _problem in IMPORTED.values():
    _add_importer(_problem)
