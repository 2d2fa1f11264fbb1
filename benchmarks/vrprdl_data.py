"""The instances of Reyes, Savelsbergh and Toriello (2017), and the costs to compare with."""

from pathlib import Path

REFERENCE = (
    *(901, 1286, 991, 1062, 1832, 1294, 1155, 1455, 1260, 1684),
    *(1922, 2324, 1747, 1273, 1694, 1938, 1965, 1827, 2083, 1822),
)
"""Deterministic costs: the best that a compact MIP or PyVRP had found before this search was written."""

PUBLISHED = {30: 4935, 31: 5258, 32: 5061}
"""Published with the genetic algorithm of the ORLab-repo/VRPRDL repository, at about 6,000 s a run."""


def instance_file(folder: Path, number: int) -> Path:
    return folder / f"instance_{number}-triangle.vrp"
