"""Pictures and pages. matplotlib is imported when they are asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stochroute.api.files import FilePath
from stochroute.errors import InputError, suggestion
from stochroute.instances.files import replacing, write_text
from stochroute.records import Record

_IMAGES = ("png", "svg", "pdf")


def plot(result: Record, path: FilePath | None = None) -> Any:
    """Draw a result's pictures, one below the other, and return the matplotlib figure.

    With a `path` that ends in .png, .svg or .pdf, the figure is saved there. Without one, it is left open for
    `matplotlib.pyplot.show` or a notebook.
    """
    from matplotlib import pyplot, rc_context
    from matplotlib.figure import Figure

    from stochroute.reports.pictures import STYLE, WIDTH, pictures_of
    from stochroute.reports.pictures.fonts import add_fonts, ignoring_missing_letters

    with _drawing():
        pictures = pictures_of(*_records([result]))
    if not pictures:
        raise InputError("this result has no plan to draw")
    if path is not None and (ending := Path(path).suffix[1:].lower()) not in _IMAGES:
        raise InputError(f"{path}: cannot be drawn with this ending {suggestion(ending, _IMAGES)}")
    heights = [picture.height for picture in pictures]
    with rc_context(STYLE), _drawing(), ignoring_missing_letters():
        figure = (Figure if path else pyplot.figure)(figsize=(WIDTH, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(pictures), 1, height_ratios=heights, squeeze=False)
        for picture, part in zip(pictures, parts.flat, strict=True):
            part.suptitle(picture.title, fontweight="bold")
            picture.draw(part)
        add_fonts(figure)
        if path is not None:
            with replacing(Path(path)) as draft:
                figure.savefig(draft, format=ending)
    return figure


def report(result: Record | list[Record], path: FilePath) -> None:
    """Write a result, or several, as one HTML page that needs no network."""
    from stochroute.reports.page import page_of

    with _drawing():
        page = page_of(_records(result if isinstance(result, list) else [result]))
    write_text(page, Path(path))


@contextmanager
def _drawing() -> Iterator[None]:
    """A stored result's plan and picture are free-form, so damage to them shows only here."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f'the result\'s "plan" or "picture" cannot be drawn ({error!r}); was the file changed?'
        ) from error


def _records(results: list[Any]) -> list[Record]:
    for result in results:
        if not isinstance(result, Record):
            raise InputError(f"expected a result, such as stochroute.read_result gives, not {type(result).__name__}")
    return results
