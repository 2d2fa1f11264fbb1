"""Distance matrices."""

import numpy as np

from stochroute.arrays import Floats


def euclidean(points: Floats) -> Floats:
    """Unrounded distances between all pairs of points."""
    x, y = points.T
    return np.hypot(x[:, None] - x, y[:, None] - y)


def shortest_paths(matrix: Floats) -> Floats:
    """The matrix with each entry replaced by the shortest path, which mends the triangle inequality."""
    shortest = matrix.copy()
    for via in range(len(shortest)):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    return shortest
