"""The commands. Each reads its files, calls the function of the same name, and prints the result."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import stochroute as sr
from stochroute.api.evaluating import EvaluationOptions
from stochroute.api.out_of_sample import OutOfSampleOptions
from stochroute.api.parallel import ClusterOptions
from stochroute.api.run import RunOptions, ScenarioOptions
from stochroute.api.simulating import BookingOptions
from stochroute.api.storing import PAPERS, PICTURES, TABLES, store
from stochroute.cli.arguments import (
    AsJson,
    CheckpointPath,
    Column,
    Extend,
    File,
    Output,
    Resume,
    Sampler,
    Seeds,
    SmpsFiles,
    Start,
    columns_in,
    instances_in,
    methods_in,
    on_all_processors,
    seeds_in,
    with_functions,
)
from stochroute.cli.checkpoints import default_checkpoint
from stochroute.cli.flags import Command, with_flags
from stochroute.cli.functions import function_in
from stochroute.cli.making import deliver, generate_app, import_app
from stochroute.cli.outline import SUMMARIES, new_app
from stochroute.cli.output import finish, reporting_errors
from stochroute.experiments.reproducing import WRITERS, TableOptions, tables
from stochroute.instances.files import format_json
from stochroute.instances.schema import Schema
from stochroute.instances.sheets.sheet import Notation
from stochroute.problems import PROBLEMS
from stochroute.problems.base import MethodOptions
from stochroute.reports import layout
from stochroute.reports.terminal import show
from stochroute.reports.text import figures_of
from stochroute.saa.options import StudyOptions

app = new_app()
app.add_typer(import_app, name="import", help=SUMMARIES["import"])
app.add_typer(generate_app, name="generate", help=SUMMARIES["generate"])

RUN: dict[str, type[Schema]] = {"Run": RunOptions, "Cluster": ClusterOptions}
SETTINGS: dict[str, type[Schema]] = {name: problem.settings_schema for name, problem in PROBLEMS.items()} | {
    "SMPS": SmpsFiles
}
METHODS = "\n\n".join(f"Methods for {name}: {', '.join(each.methods)}." for name, each in PROBLEMS.items())


def command(function: Command) -> Command:
    name = function.__name__
    takes_a_method = name in ("solve", "saa", "compare")
    return app.command(name, help=SUMMARIES[name], epilog=METHODS if takes_a_method else None)(function)


@command
@with_flags(
    {
        "Scenarios": ScenarioOptions,
        "Out of sample": OutOfSampleOptions,
        "Method": MethodOptions,
        "Run": RunOptions,
        **SETTINGS,
    }
)
def solve(
    file: File,
    start: Start = None,
    extend: Extend = None,
    sampler: Sampler = None,
    output: Output = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    with reporting_errors(output, [file, start]):
        (instance,) = instances_in([file], options)
        wanted = with_functions(on_all_processors(options), extend, sampler)
        finish([sr.solve(instance, start=start, **wanted)], output, as_json)


@command
@with_flags({"Study": StudyOptions, "Method": MethodOptions, **RUN, **SETTINGS})
def saa(
    files: Annotated[list[Path], typer.Argument(help="An instance, or several for one table.")],
    plan_method: Annotated[
        list[str] | None,
        typer.Option(
            help="Take the plan from this method, and the bound from --method, then exact. Repeat for a table."
        ),
    ] = None,
    plan: Annotated[Path | None, typer.Option(help="Study this plan or result, with a bound from exact.")] = None,
    start: Start = None,
    extend: Extend = None,
    sampler: Sampler = None,
    seeds: Seeds = None,
    checkpoint: CheckpointPath = None,
    resume: Resume = False,
    output: Output = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    with reporting_errors(output, [*files, plan, start, checkpoint]):
        instances = instances_in(files, options)
        named = {"plan_method": ",".join(plan_method or ()) or None, "plan": plan, "start": start, "seeds": seeds}
        named |= {"extend": extend, "sampler": sampler}
        path = checkpoint or default_checkpoint(instances, output, options | named, resume)
        wanted = with_functions(on_all_processors(options), extend, sampler)
        proposers = methods_in(plan_method, "--plan-method")
        wanted |= {
            "plan_method": proposers if proposers[1:] else next(iter(proposers), None),
            "seeds": None if seeds is None else seeds_in(seeds),
        }
        subject = instances[0] if len(instances) == 1 else instances
        study = sr.run_saa(subject, plan=plan, start=start, checkpoint=path, resume=resume, progress=True, **wanted)
        _say_how_to_resume(study, path)
        finish([study], output, as_json)
        was_hurried = isinstance(study, sr.Study) and study.stop_reason == "time limit"
        if path and checkpoint is None and not (output and (resume or was_hurried)):
            path.unlink(missing_ok=True)


def _say_how_to_resume(record: Any, checkpoint: Path | None) -> None:
    if checkpoint and record.status == "interrupted":
        print("The same command with --resume goes on from here.", file=sys.stderr)


@command
@with_flags(
    {"Scenarios": ScenarioOptions, "Evaluation": EvaluationOptions, "Reading orders": Notation, **RUN, **SETTINGS}
)
def evaluate(
    file: File,
    plan: Annotated[Path, typer.Argument(help="A plan file, or a result, whose settings then hold.")],
    orders: Annotated[
        list[Path] | None,
        typer.Option(help="Backtest an smtwap plan on this table's actual weeks. Repeat for several."),
    ] = None,
    column: Column = None,
    extend: Extend = None,
    sampler: Sampler = None,
    output: Output = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    with reporting_errors(output, [file, plan, *(orders or [])]):
        (instance,) = instances_in([file], options)
        wanted = with_functions(options, extend, sampler)
        wanted |= {"orders": orders or None, "columns": columns_in(column)}
        finish([sr.evaluate(instance, plan, **wanted)], output, as_json)


@command
@with_flags({"Scenarios": ScenarioOptions, "Method": MethodOptions, "Run": RunOptions, **SETTINGS}, ["method"])
def compare(
    files: Annotated[list[Path], typer.Argument(help="Instances.")],
    method: Annotated[
        list[str] | None,
        typer.Option(help="A name, or FILE.py:FUNCTION. Repeat for several. By default, all that apply."),
    ] = None,
    plan: Annotated[list[Path] | None, typer.Option(help="A plan or result of your own. Repeat for several.")] = None,
    start: Start = None,
    extend: Extend = None,
    sampler: Sampler = None,
    seeds: Seeds = None,
    checkpoint: CheckpointPath = None,
    resume: Resume = False,
    output: Output = None,
    as_json: AsJson = False,
    **options: Any,
) -> None:
    with reporting_errors(output, [*files, *(plan or []), start, checkpoint]):
        instances = instances_in(files, options)
        wanted = with_functions(on_all_processors(options), extend, sampler)
        wanted |= {"methods": methods_in(method, "--method"), "plans": plan or [], "start": start}
        if len(instances) == 1 and seeds is None:
            wanted |= {"checkpoint": checkpoint, "resume": resume}
            finish([sr.compare(instances[0], **wanted)], output, as_json)
            return
        named = {"compare": method, "plan": plan, "start": start, "seeds": seeds, "extend": extend, "sampler": sampler}
        path = checkpoint or default_checkpoint(instances, output, options | named, resume)
        count = seeds_in("1" if seeds is None else seeds)
        experiment = sr.compare(instances, seeds=count, checkpoint=path, resume=resume, progress=True, **wanted)
        _say_how_to_resume(experiment, path)
        if seeds is None:  # the comparisons stay what is stored, and their table follows them
            finish(experiment.runs, output, as_json, figures_of(experiment), experiment.status == "interrupted")
        else:
            finish([experiment], output, as_json)
        if path and checkpoint is None and not (output and resume):
            path.unlink(missing_ok=True)


@command
@with_flags({"Scenarios": ScenarioOptions, "Run": RunOptions, **SETTINGS}, ["time_limit", "workers"])
def sample(
    file: File,
    method: Annotated[str | None, typer.Option(help="The method of solve, which sets the default number.")] = None,
    sampler: Sampler = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="By default, standard output.")] = None,
    **options: Any,
) -> None:
    with reporting_errors([output], [file]):
        (instance,) = instances_in([file], options)
        drawn = sr.sample(instance, method=method, sampler=function_in(sampler, "--sampler"), **options)
        if not drawn.scenarios:
            print(
                "solve takes this instance as it is, and draws nothing; for a sample, give --scenarios.",
                file=sys.stderr,
            )
        deliver(drawn, output)


@command
@with_flags({"Scenarios": ScenarioOptions, "Run": RunOptions, **SETTINGS}, ["time_limit", "workers"])
def export(
    file: File,
    output: Annotated[Path, typer.Option("--output", "-o", help="Ends in .mps or .lp.")],
    extend: Extend = None,
    sampler: Sampler = None,
    **options: Any,
) -> None:
    with reporting_errors([output], [file]):
        (instance,) = instances_in([file], options)
        sr.export(instance, output, **with_functions(options, extend, sampler))


@command
@with_flags({"Booking": BookingOptions, "Run": RunOptions}, ["workers"])
def simulate(file: File, output: Output = None, as_json: AsJson = False, **options: Any) -> None:
    with reporting_errors(output, [file]):
        finish([sr.simulate(sr.read(file), **options)], output, as_json)


@command
def report(
    result: Annotated[Path, typer.Argument(help="A result that another command wrote with -o.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="By default, the result's name with .html. A .csv or .xlsx gets the plan."),
    ] = None,
) -> None:
    page = output or result.parent / f"{result.stem}.html"
    with reporting_errors([page], [result]):
        stored = sr.read_result(result)
        if page.suffix.lower() in (*TABLES, *PICTURES, *PAPERS, ".json", ".geojson"):
            store(stored if isinstance(stored, list) else [stored], page)
        else:
            sr.report(stored, page)
        print(f"Wrote {page}", file=sys.stderr)


@command
@with_flags({"Table": TableOptions})
def reproduce(
    table: Annotated[str | None, typer.Argument(help="One of the names that --list prints.")] = None,
    show_names: Annotated[bool, typer.Option("--list", help="Name the tables.")] = False,
    data: Annotated[Path | None, typer.Option(help="The folder of published instances, where needed.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The folder for the three files.")] = Path(),
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON, and nothing else.")] = False,
    **options: Any,
) -> None:
    if show_names or table is None:
        show(layout.table([(name, "--data" if each.library else "", each.title) for name, each in tables().items()]))
        return
    with reporting_errors():
        figures = sr.reproduce(table, output, data=data, progress=True, **on_all_processors(options))
        show(format_json(figures) if as_json else (output / f"{table}.md").read_text(encoding="utf-8"))
        print(f"Wrote {', '.join(str(output / f'{table}.{ending}') for ending in WRITERS)}", file=sys.stderr)
