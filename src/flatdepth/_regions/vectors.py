"""The rows of a matrix as vectors: their lengths, and their principal axes."""

import numpy as np

from flatdepth._data.types import Floats, Weights
from flatdepth._regions.kernels import measure_lengths


def lengths(vectors: Floats) -> Floats:
    """Of each line, without overflow."""
    found = np.empty(len(vectors))
    measure_lengths(vectors, found)
    return found


def drawn_in(vectors: Floats, longest: float) -> Floats:
    """Each line, shortened to that length if it is longer."""
    return vectors * (longest / np.maximum(lengths(vectors), longest))[:, None]


def normalised(vectors: Floats) -> Floats:
    """Each line with length 1, or zero."""
    return vectors / np.maximum(lengths(vectors), 1e-300)[:, None]


def principal_axes(points: Floats, weights: Weights | None = None) -> tuple[Floats, Floats, Floats]:
    """The mean, the standard deviation along each axis, and the axes as lines."""
    shares = np.full(len(points), 1 / len(points)) if weights is None else weights / weights.sum()
    mean = shares @ points
    return mean, *axes_about_zero(points - mean, shares)


def axes_about_zero(vectors: Floats, weights: Floats | Weights) -> tuple[Floats, Floats]:
    """The root of the weighted sum of squares along each principal axis, greatest first, and the axes as lines."""
    triangle = np.linalg.qr(vectors * np.sqrt(weights)[:, None], mode="r")
    _, spreads, axes = np.linalg.svd(triangle, full_matrices=False)
    return spreads, axes
