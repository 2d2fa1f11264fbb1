"""The distances of a TSPLIB file (Reinelt, 1991), with its own roundings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from stochroute.arrays import Floats
from stochroute.errors import suggestion
from stochroute.instances.decoding import read_text
from stochroute.instances.geometry import euclidean
from stochroute.instances.limits import check_locations
from stochroute.instances.lines import Sections


def _geographic(points: Floats) -> Floats:
    """The points are degrees and minutes, as in 38.24, latitude first."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    across, apart = np.cos(longitude[:, None] - longitude), np.cos(latitude[:, None] - latitude)
    cosine = ((1 + across) * apart - (1 - across) * np.cos(latitude[:, None] + latitude)) / 2
    return np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)


_METRICS: dict[str, Callable[[Floats], Floats]] = {
    "EUC_2D": lambda points: np.floor(euclidean(points) + 0.5),
    "CEIL_2D": lambda points: np.ceil(euclidean(points)),
    "MAN_2D": lambda points: np.floor(np.abs(points[:, None] - points).sum(axis=2) + 0.5),
    "ATT": lambda points: np.ceil(np.sqrt(((points[:, None] - points) ** 2).sum(axis=2) / 10)),
    "GEO": _geographic,
}
# Which entries are listed, row by row. One triangle by columns is the other by rows.
_LAYOUTS: dict[str, Any] = {
    "FULL_MATRIX": lambda row, column: row + column >= 0,
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), np.less),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), np.greater),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.less_equal),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.greater_equal),
}


def read_tsplib(path: Path) -> tuple[Floats, Floats | None]:
    """The distances, and the points if there are any to draw. The file's node k is our k − 1."""
    file = Sections(read_text(path), str(path))
    size = file.count("DIMENSION", 2)
    check_locations(size, str(path))
    kind = one_of(file, "EDGE_WEIGHT_TYPE", [*_METRICS, "EXPLICIT"])
    if kind == "EXPLICIT":
        distance = explicit_distances(file, size)
        points = next(
            (points_in(file, name, size) for name in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if name in file),
            None,
        )
    else:
        points = points_in(file, "NODE_COORD_SECTION", size)
        distance, points = _METRICS[kind](points), points[:, ::-1] if kind == "GEO" else points
    np.fill_diagonal(distance, 0)
    return distance, points


def one_of(file: Sections, name: str, known: list[str]) -> str:
    if (word := file.text(name).upper()) not in known:
        raise file[name].heading.error(f'{name} "{word:.40}" cannot be read {suggestion(word, known)}')
    return word


def points_in(file: Sections, name: str, size: int) -> Floats:
    return np.array([point for _, point in file[name].by_id(size, 1, "an id, x and y", 3)])


def explicit_distances(file: Sections, size: int) -> Floats:
    listed = _LAYOUTS[one_of(file, "EDGE_WEIGHT_FORMAT", list(_LAYOUTS))](*np.ogrid[:size, :size])
    section = file["EDGE_WEIGHT_SECTION"]
    entries = [line.amount(value, "a distance") for line in section.lines for value in line.numbers("distances")]
    if len(entries) != listed.sum():
        raise section.heading.error(f"has {len(entries)} distances, where DIMENSION and the format need {listed.sum()}")
    distance = np.zeros((size, size))
    distance[listed] = entries
    return np.where(listed, distance, distance.T)
