"""Query points, read as the rows of a dataset were."""

from flatdepth._data.arrays import Array
from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import ExactMatrix, read_queries


def exact_points(points: Array, data: Dataset) -> ExactMatrix:
    """(m, d) points in the coordinates in which the data was measured."""
    exact, coordinates = read_queries(points, data.given, decimal=data.decimal), data.coordinates
    return coordinates.points(exact, points.epsilon()) if coordinates.grids or coordinates.relations else exact
