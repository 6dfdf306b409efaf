"""Fits that are quick to find, from which the searches start."""

from collections.abc import Iterator

import numpy as np

from flatdepth._fit.regression import linalg
from flatdepth._fit.regression.design import Design
from flatdepth._fit.regression.frame import Frame
from flatdepth._input.types import Floats
from flatdepth._runtime.deadline import Deadline

_REWEIGHTINGS = 15
_CONCENTRATIONS = 4


def first_fits(frame: Frame, deadline: Deadline) -> list[Floats]:
    """The frame's origin, the trimmed fits that there is time for, and last, least squares."""
    design = frame.design
    return [design.coefficients(frame.origin), *_trimmed(design, frame.origin, deadline), least_squares(design)]


def spatial_median(design: Design, deadline: Deadline) -> Floats:
    """The position with the least sum of residual lengths. Every a has length 1, which bounds each row's pull."""
    a, y = design.a[:, design.rows], design.y[:, design.rows]
    position = np.zeros((len(y), design.p))
    for _ in range(_REWEIGHTINGS):
        sizes = linalg.lengths(y - position @ a)
        if not sizes.any():
            break
        floor = 1e-3 * linalg.median(sizes[sizes > 0], design.shares[sizes > 0])
        moved = linalg.regress(a, y, np.sqrt(design.shares * (floor / np.maximum(sizes, floor))))
        position = moved if np.isfinite(moved).all() else position
        if deadline.has_passed():
            break
    return position


def least_squares(design: Design) -> Floats:
    """The ordinary fit, of all rows."""
    return design.least_squares(np.arange(design.data.n), design.data.weights / design.data.total)


def _trimmed(design: Design, position: Floats, deadline: Deadline) -> Iterator[Floats]:
    """Least squares of the half that fits best, from a position and from the half with the most central predictors.

    These find a majority that lies on one flat, which the spatial median only approaches.
    """
    rows, shares = design.rows, design.shares
    a, y, sizes = design.a[:, rows], design.y[:, rows], design.sizes[rows]
    for distances in (linalg.lengths(y - position @ a) * sizes, linalg.lengths(design.inverse @ a) * sizes):
        for _ in range(_CONCENTRATIONS):
            if deadline.has_passed() or np.isnan(distances).any():
                return
            near = distances <= linalg.median(distances, shares)
            scales = np.sqrt(shares[near]) * (sizes[near] / sizes[near].max())
            distances = linalg.lengths(y - linalg.regress(a[:, near], y[:, near], scales) @ a) * sizes
        yield design.least_squares(rows[near], shares[near])
