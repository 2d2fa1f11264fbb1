"""A pandas DataFrame as the cells of a table. pandas itself is never imported."""

import datetime
import math
from itertools import chain
from numbers import Integral, Real
from typing import Any

from stochroute.errors import InputError
from stochroute.instances.limits import CELLS
from stochroute.instances.sheets.cells import Cells, Typed, duration_text, tidy


def is_frame(table: object) -> bool:
    return hasattr(table, "columns") and hasattr(table, "itertuples")


def frame_cells(frame: Any, name: str) -> Cells:
    """Rows are numbered as in the frame's CSV file, where the header is the first."""
    source = f'DataFrame "{name}"'
    if frame.size > CELLS:
        raise InputError(f"{source}: has more than the limit of {CELLS:,} cells")
    if frame.columns.nlevels > 1:
        raise InputError(f"{source}: has several rows of headings; flatten its columns")
    if _has_labels(frame):
        names = [each or "" for each in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    known = frame.astype(object).where(frame.notna(), None)
    rows = (map(_text, row) for row in known.itertuples(index=False, name=None))
    return Cells(source, tidy(chain([map(str, frame.columns)], rows)), None, (name,))


def _has_labels(frame: Any) -> bool:
    """Whether the index is data, as in a matrix, and not just the rows' numbers."""
    index = frame.index
    return any(index.names) or index.dtype.kind not in "iu" or set(map(str, index)) == set(map(str, frame.columns))


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        return duration_text(value)
    if isinstance(value, datetime.datetime | datetime.time):
        return value.replace(tzinfo=None).isoformat(timespec="seconds")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        return str(value)
    return Typed(value if isinstance(value, Integral) else f"{value:.15g}")
