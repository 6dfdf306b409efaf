"""The greatest depth among very many fits of several responses, for small tables of integers, in exact arithmetic.

A deepest fit need not pass through any rows, nor be rational, so no list holds them all. This one has every fit whose
responses each pass through p rows of their own, and for a line with two responses, every fit on a grid.
"""

import math
from itertools import combinations, product

import numpy as np
import oracle

_GRID_HALVES = range(-4, 5)
_MAX_MIXED = 20_000


def greatest_depth(X, Y, weights, *, intercept=True):
    """For exact residuals. The predictors must be independent, and no row of them zero."""
    A = np.column_stack([np.ones((len(X), int(intercept)), np.int64), X])
    sides = _signs(oracle.cells(A.tolist()), len(A))
    vertices = [list(_residuals_at_vertices(A, y)) for y in Y.T]
    fits = [np.column_stack(together) for together in zip(*vertices, strict=True)]
    if Y.shape[1] > 2:
        return max(_depth(residuals, sides, weights) for residuals in fits)
    # Scaling one response's residuals changes no depth, so each may have its own denominator.
    distinct = [np.unique(each, axis=0) for each in vertices]
    if math.prod(map(len, distinct)) <= _MAX_MIXED:
        fits += map(np.column_stack, product(*distinct))
    if A.shape[1] <= 2:
        halves = np.array(list(product(_GRID_HALVES, repeat=A.shape[1]))) @ A.T
        fits += map(np.column_stack, product(*(2 * y - halves for y in Y.T)))
    return max(_planar_depths(np.array(fits[i : i + 500]), sides, weights).max() for i in range(0, len(fits), 500))


def _residuals_at_vertices(A, y):
    for rows in combinations(range(len(A)), A.shape[1]):
        if oracle.rank(A[list(rows)].tolist()) == A.shape[1]:
            (normal,) = oracle.null_space(np.column_stack([A, y])[list(rows)].tolist())
            yield np.column_stack([A, y]) @ np.array(oracle.whole(normal), np.int64)


def _signs(cells, n):
    return np.array([[1 if cell >> i & 1 else -1 for i in range(n)] for cell in cells])


def _depth(residuals, sides, weights):
    off = residuals.any(axis=1)
    if not off.any():
        return int(weights.sum())
    signs = _signs(oracle.cells(residuals[off].tolist()), off.sum())
    return int(weights.sum() - ((weights[off].sum() + (signs * weights[off]) @ sides[:, off].T) // 2).max())


def _planar_depths(residuals, sides, weights):
    """Each cell of directions v begins just past the normal of some residual, or is the opposite of one that does."""
    x, y = residuals[..., 0], residuals[..., 1]
    across = x[:, :, None] * y[:, None] - y[:, :, None] * x[:, None]
    along = x[:, :, None] * x[:, None] + y[:, :, None] * y[:, None]
    signs = np.sign(np.where(across != 0, across, along))
    # The sides come in opposite pairs, which stand in for the opposite v.
    lost = ((np.abs(signs) @ weights)[..., None] + (signs * weights).astype(float) @ sides.T) // 2
    return (weights.sum() - lost.max(axis=(1, 2))).astype(np.int64)
