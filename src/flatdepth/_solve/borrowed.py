"""The problems of the C interface, from the addresses and the sizes of its caller's arrays."""

import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np

from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.kernels import are_finite_doubles
from flatdepth._data.rational import nearest_float
from flatdepth._data.types import Floats
from flatdepth._solve import build
from flatdepth._solve.problem import Problem

_DOUBLE = np.dtype(np.float64).str


class NotFiniteError(ValueError):
    """It has a status of its own."""


def borrow(address: int, *shape: int, strides: tuple[int, int] | None = None) -> Floats:
    """A read-only view, which must not outlast the call."""
    if math.prod(shape) == 0:
        return np.empty(shape)
    interface = {"version": 3, "data": (address, True), "typestr": _DOUBLE, "shape": shape, "strides": strides}
    array = np.asarray(SimpleNamespace(__array_interface__=interface))
    if not (are_finite_doubles(array) or np.isfinite(array).all()):
        raise NotFiniteError
    return array


def dataset(data: int, n: int, d: int, strides: tuple[int, int], weights: int, decimal: bool) -> Dataset:
    """Here and below, the address 0 is an array that was left out."""
    rows = borrow(data, n, d, strides=strides)
    return Dataset(rows, weights=borrow(weights, n) if weights else None, decimal=decimal)


def tukey(data: int, points: int, n: int, d: int, count: int) -> Problem:
    return among(Dataset(borrow(data, n, d)), points, count)


def among(data: Dataset, points: int, count: int) -> Problem:
    return build.tukey_problem(borrow(points, count, data.shape[1]), data)


def regression(x: int, y: int, coef: int, intercept: int, n: int, k: int, m: int, count: int) -> Problem:
    fits = borrow(coef, count, m, k), borrow(intercept, count, m) if intercept else None
    return build.regression_problem(borrow(x, n, k), borrow(y, n, m), *fits, None, None, decimal=True)


def coverage(a: int, b: int, n: int, p: int, q: int) -> Problem:
    return build.coverage_problem(borrow(a, n, p), borrow(b, n, q), None, decimal=True)


def views(data: Dataset) -> list[tuple[Problem, list[int]]]:
    """The problems to which a Tukey query may go, without any query, and the columns of each."""
    d = data.shape[1]
    if not data.coordinates.relations:
        return [(among(data, 0, 0), [*range(d)])]
    none = ExactMatrix(np.empty((d, 0)), (False,) * d)
    return [(build.columns_problem(data, none, columns), columns) for columns in build.deciding_columns(data)]


def grid_table(data: Dataset) -> list[tuple[float, float, float, float]]:
    """The `GridPoints` of each column. One without a grid has no steps."""
    grids = map(data.coordinates.grids.get, range(data.shape[1]))
    return [(grid.low, grid.high, grid.steps, grid.tolerance) if grid else (0, 0, 0, 0) for grid in grids]


def embedding_of(problem: Problem) -> list[list[float]] | None:
    """For each component of b, its normal in the caller's columns."""
    if (embedding := problem.embeddings[1]) is None:
        return None
    return [[nearest_float(image.get(j, Fraction())) for j in range(embedding.width)] for image in embedding.images]
