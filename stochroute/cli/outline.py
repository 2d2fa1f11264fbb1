"""The commands' names and summaries. This is all that `--help` and `--version` have to load."""

from typing import Annotated

import typer

import stochroute as sr

SUMMARIES = {
    "solve": "Solve one problem: the file's scenarios, sampled ones, or mean values.",
    "saa": "Find a plan by sample average approximation, with its cost and its gap.",
    "evaluate": "Check a plan and evaluate it: exactly where that is possible, and else out of sample.",
    "compare": "Set methods and your own plans beside the best proven bound, on the same sample.",
    "sample": "Write the scenarios that solve would draw, as an instance that lists them.",
    "export": "Write the algebraic model. Without --scenarios: on all scenarios if known, else deterministic.",
    "simulate": "Let the customers of a dtsm instance book their slots, with selection times and queues.",
    "report": "Write a result as one page with its pictures, which needs no network.",
    "reproduce": "Run a published table, and write it beside ours as CSV, Markdown and LaTeX.",
    "import": "Build an instance from your own CSV or xlsx tables.",
    "generate": "Write an instance of a published family.",
}


def new_app() -> typer.Typer:
    """An application with the program's own flags, and no commands yet."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_stochroute)
    return app


def outline() -> typer.Typer:
    """The application for a command line that names no command. It can list the commands, but not run them."""
    app = new_app()
    for name, summary in SUMMARIES.items():
        app.command(name, help=summary)(lambda: None)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stochroute {sr.__version__}")
        raise typer.Exit


def _stochroute(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Delivery planning under uncertainty, with a bound on how far each plan is from the best one."""
