"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    """Yield a function of (step, done, total). Where no terminal is watching, it prints a line a step."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda step, done, _: None if done else console.print(f"{step.capitalize()} ...", markup=False)
        return
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    # No thread redraws the bar: it would write into the output that Pyomo captures during a solve.
    bar = Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False)

    def report(step: str, done: int, total: int | None) -> None:
        if done == 0:
            for task in bar.task_ids:
                bar.remove_task(task)
            bar.add_task(step.capitalize(), total=total)
        bar.update(bar.task_ids[0], completed=done, refresh=True)

    with bar:
        yield report
