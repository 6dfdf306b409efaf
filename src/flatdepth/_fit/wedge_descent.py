"""Shallow wedges by gradient descent on a smoothed count: quick in any dimension, and not always the shallowest."""

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats
from flatdepth._fit import linalg

# The width of the smoothed step, over the typical size of u . a, in each round.
_WIDTHS = np.geomspace(1, 0.02, 28)


def descent_work(rows: int, coordinates: int, starts: int) -> float:
    """About the nanoseconds that `descend` takes."""
    return len(_WIDTHS) * (50_000 + rows * starts * (5 + coordinates / 8))


def descend(
    a: Floats, residuals: Floats, weights: Floats, us: Floats, vs: Floats, deadline: Deadline
) -> tuple[Floats, Floats]:
    """The shallowest wedge met on the way down from each row of `us` and `vs`."""
    normals = [a.astype(np.float32), linalg.directions(residuals).astype(np.float32)]
    shares = weights.astype(np.float32)
    vectors = [_unit(us), _unit(vs)]
    best, least = [vector.copy() for vector in vectors], np.full(len(us), np.inf)
    for width in _WIDTHS.tolist():
        values = [vector @ rows for vector, rows in zip(vectors, normals, strict=True)]
        counts = (values[0] * values[1] <= 0) @ shares
        better = counts < least
        least[better] = counts[better]
        # Soft signs are value / (|value| + width), and their slopes go with the square of `soft`.
        soft = [1 / (np.abs(value) + width / len(rows) ** 0.5) for value, rows in zip(values, normals, strict=True)]
        for i, rows in enumerate(normals):
            best[i][better] = vectors[i][better]
            if len(rows) > 1:
                other = np.sign(values[1 - i]) if len(normals[1 - i]) == 1 else values[1 - i] * soft[1 - i]
                slope = (shares * soft[i] ** 2 * other) @ rows.T
                slope -= (slope * vectors[i]).sum(axis=1, keepdims=True) * vectors[i]
                vectors[i] = _unit(vectors[i] + 0.5 * width * _unit(slope))
        if deadline.has_passed():
            break
    order = np.argsort(least, kind="stable")
    return linalg.directions(best[0][order].T.astype(float)).T, linalg.directions(best[1][order].T.astype(float)).T


def _unit(rows: Floats) -> Floats:
    return np.asarray(rows / (np.sqrt((rows * rows).sum(axis=1, keepdims=True)) + 1e-30), np.float32)
