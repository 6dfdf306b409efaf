"""What the classes of a `DepthSpace` share: the coordinates of their residuals, their bulk, and its ellipse."""

from typing import NamedTuple

import numpy as np

from flatdepth._data.offsets import centre_and_spread
from flatdepth._data.types import Floats, Indices, Mask
from flatdepth._regions.bag.estimate import NORMAL_WIDTH
from flatdepth._regions.bulk import find_bulk
from flatdepth._regions.vectors import axes_about_zero, drawn_in, lengths, principal_axes

_FLAT = 1e-9  # of the greatest spread; the residuals are flat along an axis with less
_FLAT_WIDTH = 0.25  # of the pooled bag along such an axis, in the columns' own spreads
_FAR = 1e3  # spreads; a longer residual would drown the others in its rounding
_HUGE = 1e150  # nothing counts as longer, so that no product overflows
_GROSS = 3  # times the edge of the bulk's core; nearer rows may be a tail or a subgroup of their class
_FEW_ROWS = 20  # a class with fewer distinct rows is screened against the pooled residuals, and not by itself


class Pooling(NamedTuple):
    """Coordinates for a point's residual from the centre of a class, which the training rows' residuals fill.

    The pooled bag is the bag of those. It is to the classes' own bags as LDA is to QDA.
    """

    scales: Floats
    """The spread of each column. That of a constant one is infinite, so that it has no say."""
    axes: Floats
    """Orthonormal lines that span the scaled residuals."""

    @classmethod
    def of(cls, rows: Floats, centres: Floats) -> "Pooling":
        """From the training rows, and the centre of each one's class."""
        scales = np.array([_spread(column) for column in rows.T])
        residuals = np.unique(merge_close(_scaled(rows, centres, scales)), axis=0)
        # With their opposites they have the mean 0, so the axes go through the centres.
        near = drawn_in(np.vstack([residuals, -residuals]), _FAR)
        _, spreads, axes = principal_axes(near)
        is_live = spreads > _FLAT * max(spreads[0], 1)
        return cls(scales, np.eye(len(scales)) if is_live.sum() == len(scales) else axes[is_live])

    def split(self, points: Floats, centres: Floats) -> tuple[Floats, Floats]:
        """The residuals in these coordinates, and the distance that they have left over."""
        residuals = _scaled(points, centres, self.scales)
        within = residuals @ self.axes.T
        left = lengths(residuals - within @ self.axes) / _FLAT_WIDTH
        # A bag needs a column, even if every class is one point.
        return within if len(self.axes) else np.zeros((len(points), 1)), left

    def ellipse(self, residuals: Floats, weights: Floats) -> Floats:
        """The matrix that takes residuals in these coordinates to lengths on the scale of a normal law's bag."""
        if not len(self.axes):
            return np.ones((1, 1))
        spreads, axes = axes_about_zero(residuals, weights / weights.sum())
        return np.asarray(axes.T / (NORMAL_WIDTH * np.maximum(spreads, _FLAT * spreads[0])))


def near_their_class(rows: Floats, codes: Indices, weights: Floats) -> Mask:
    """Which rows are not far beyond the bulk of their class, or for a small class, beyond that of all residuals."""
    classes = [np.unique(rows[codes == code], axis=0) for code in range(codes.max() + 1)]
    sizes, is_near = np.array([len(each) for each in classes]), np.ones(len(rows), np.bool_)
    for code in np.flatnonzero(sizes >= _FEW_ROWS):
        is_near[codes == code] = _near_bulk(rows[codes == code], weights[codes == code])
    if (sizes < _FEW_ROWS).any() and sizes[sizes > 1].sum() >= _FEW_ROWS:
        # The only row of a class has no residual.
        varied = np.flatnonzero(is_near & (sizes > 1)[codes])
        medians = 2 * np.array([np.median(each / 2, axis=0) for each in classes])
        residuals = rows[varied] / 2 - medians[codes[varied]] / 2
        is_near[varied] = _near_bulk(residuals, weights[varied]) | (sizes >= _FEW_ROWS)[codes[varied]]
    return is_near


def _near_bulk(rows: Floats, weights: Floats) -> Mask:
    bulk = find_bulk(rows, weights)
    return bulk.core | (bulk.distances <= _GROSS * bulk.edge)


def class_means(rows: Floats, codes: Indices, weights: Floats, centres: Floats) -> Floats:
    """Taken about the `centres`, so that a constant column stays exact. A class without weight keeps its centre."""
    totals, moves = np.bincount(codes, weights, len(centres)), np.zeros_like(centres)
    np.add.at(moves, codes, (rows / 2 - centres[codes] / 2) * (weights / totals[codes])[:, None])
    return centres + 2 * moves


def merge_close(rows: Floats) -> Floats:
    """Make rows equal that differ only by rounding, as residuals of ratings in two classes do in some units."""
    _, first, places = np.unique(rows.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    return np.asarray(rows[first[places.ravel()]])


def _spread(column: Floats) -> float:
    """Of the distinct values, so that repeating rows does not change it."""
    values = np.unique(column / 2)
    return 2 * centre_and_spread(values, None, float(np.median(values)))[1] or np.inf


def _scaled(points: Floats, centres: Floats, scales: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.clip((points / 2 - centres / 2) / (scales / 2), -_HUGE, _HUGE)
