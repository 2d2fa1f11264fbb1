"""Distance matrices."""

import numpy as np

from stochroute.arrays import Floats

EARTH_RADIUS = 6371.0088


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


def on_sphere(points: Floats) -> Floats:
    """Longitudes and latitudes as kilometres from the earth's centre."""
    longitude, latitude = np.radians(points).T
    directions = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    return EARTH_RADIUS * np.column_stack(directions)


def haversine(points: Floats) -> Floats:
    """Great-circle kilometres between all pairs of (longitude, latitude)."""
    longitude, latitude = np.radians(points).T
    north = np.sin((latitude[:, None] - latitude) / 2) ** 2
    east = np.sin((longitude[:, None] - longitude) / 2) ** 2 * np.outer(np.cos(latitude), np.cos(latitude))
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(north + east, 1)))


def positions(points: Floats | None, matrix: Floats) -> Floats:
    """The points, or without any, the places in the plane that fit the matrix best (classical scaling)."""
    if points is not None:
        return points
    squares = ((matrix + matrix.T) / 2) ** 2
    values, vectors = np.linalg.eigh(
        -(squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()) / 2
    )
    return np.pad(vectors * np.sqrt(np.maximum(values, 0)), ((0, 0), (1, 0)))[:, :-3:-1]
