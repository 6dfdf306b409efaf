"""Coordinates in which the bulk of the rows is round, and which an affine map of the data changes only by rounding.

Whatever is computed from them, with fixed seeds, is then the same in any units and for any order of the columns.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Floats, Indices, Weights
from flatdepth._regions.bag.heights import Rows, blocks, coarsened, largest, lengths, normalised
from flatdepth._regions.cloud import Cloud

# In a cloud's frame the usual deviation is 1. Rows beyond this would drown the others in their rounding.
_FAR = 1e6
# An axis is flat if its spread is this share of the greatest, ...
_FLAT = 1e-12
# ... or this share of what it was before some rows were trimmed.
_COLLAPSED = 1e-9
# A query is off the rows' affine hull if it misses it by this share of its length, or this many times their rounding.
_OFF_HULL, _ROUNDINGS = 1e-9, 100
_MOST_TRIMS = 8
# Trimming needs so many distinct rows for each column. It keeps this many standard deviations of a Gaussian's radius.
_ROWS_PER_COLUMN, _KEPT_DEVIATIONS = 5, 2.7
# So many directions take so many steps towards greater skewness, on a sample of so many rows.
_PURSUITS, _PURSUIT_STEPS, _PURSUED_ROWS = 32, 8, 4096
_KEPT_MEDIAN_DEVIATIONS = 6
# Radii that differ by less than this share are equal but for rounding.
_TIED = 1e-8


@dataclass(frozen=True, slots=True)
class Whitening:
    """An affine map from a cloud's frame."""

    origin: Floats
    matrix: Floats
    """(cloud.dim, dim), where `dim` is that of the rows' affine hull as far as floats can tell."""
    hull: Floats
    """Orthonormal lines that span that hull."""
    rounding: float
    order: Indices
    """The rows from the inside out."""

    @property
    def dim(self) -> int:
        return len(self.hull)

    @property
    def blur(self) -> float:
        """The usual error of a whitened row."""
        return float(self.rounding * np.abs(self.matrix).sum(axis=0).max(initial=0))

    def __call__(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.matrix

    def back(self, point: Floats) -> Floats:
        """A whitened point in the frame."""
        return self.origin + np.linalg.solve((self.hull @ self.matrix).T, point) @ self.hull

    def is_off_hull(self, points: Floats) -> NDArray[np.bool_]:
        """Which points are clearly outside the rows' affine hull."""
        offsets = points - self.origin
        misses = lengths(offsets - offsets @ self.hull.T @ self.hull)
        return misses > _OFF_HULL * (1 + lengths(offsets)) + _ROUNDINGS * self.rounding


def whiten(cloud: Cloud, positions: Indices) -> Whitening:
    """The `positions` of the rows in the input order those that nothing else tells apart, as in a symmetric design."""
    positions = np.argsort(np.lexsort((positions, _by_columns(cloud.sample.rows.floats()))))
    points, weights = cloud.floats[:, 1:], cloud.weights
    # The frame's origin need not be in the hull, so far rows are drawn in towards a row.
    anchor = points[cloud.nearest_row(0.0)]
    near = anchor + (points - anchor) * (_FAR / np.maximum(lengths(points - anchor), _FAR))[:, None]
    origin, spreads, axes = _principal_axes(near, weights)
    rounding = float(np.median(cloud.radius))
    is_live = spreads > max(_FLAT * spreads.max(initial=0), rounding)
    matrix = axes[is_live].T / spreads[is_live]
    if matrix.size and len(points) >= _ROWS_PER_COLUMN * matrix.shape[1] and not cloud.deadline.has_passed():
        order, rotation = _orient((near - origin) @ matrix, positions)
        kept = _without_clusters(coarsened((near - origin) @ matrix @ rotation), weights, order)
        origin, matrix = _trim(near, cloud, kept, origin, matrix)
    order, rotation = _orient((points - origin) @ matrix, positions)
    return Whitening(origin, matrix @ rotation, axes[is_live], rounding, order)


def _by_columns(columns: Floats) -> Indices:
    """The rows ranked by their standard scores. Where affine maps swap some, units and column order still do not."""
    with np.errstate(all="ignore"):
        scaled = (columns - columns.min(axis=1, keepdims=True)) / np.ptp(columns, axis=1, keepdims=True)
    return _ranks(np.nansum(np.square(scaled - scaled.mean(axis=1, keepdims=True)), axis=0))


def _principal_axes(points: Floats, weights: Weights) -> tuple[Floats, Floats, Floats]:
    """The mean, the standard deviation along each axis, and the axes as lines."""
    shares = weights / weights.sum()
    mean = shares @ points
    scaled = (points - mean) * np.sqrt(shares)[:, None]
    _, spreads, axes = np.linalg.svd(np.linalg.qr(scaled, mode="r"), full_matrices=False)
    return mean, spreads, axes


def _without_clusters(white: Floats, weights: Weights, order: Indices) -> NDArray[np.bool_]:
    """The rows that are not outlying along the most skewed directions. A cluster of outliers hides from the radii."""
    rows = Rows.sample(white[order], weights[order], _PURSUED_ROWS)
    directions = normalised(np.random.default_rng(0).standard_normal((_PURSUITS, white.shape[1])))
    for _ in range(_PURSUIT_STEPS):
        directions = normalised(
            rows.weighed(np.square(directions @ rows.points.T)) @ rows.points / rows.total + 0.01 * directions
        )
    heights, half = directions @ rows.points.T, rows.total // 2 + 1
    middles = largest(heights, rows.weights, half)
    scales = largest(np.abs(heights - middles[:, None]), rows.weights, rows.total - half + 1) + 1e-3
    parts = (np.abs(white[block] @ directions.T - middles) / scales for block in blocks(len(white), _PURSUITS))
    scores = np.concatenate([part.max(axis=1) for part in parts])
    least = order_statistic(scores, weights, 2 * int(weights.sum()) // 3 + 1)
    return scores <= max(_KEPT_MEDIAN_DEVIATIONS, least * (1 + _TIED))


def _trim(
    points: Floats, cloud: Cloud, kept: NDArray[np.bool_], origin: Floats, matrix: Floats
) -> tuple[Floats, Floats]:
    """Whiten the rows that are kept, keep those that are not outlying then, and so on.

    Tied data may leave them flat, as when the rare value of an indicator is trimmed. Such axes get the spread of
    all rows, and take no more part.
    """
    weights, active = cloud.weights, matrix.shape[1]
    for _ in range(_MOST_TRIMS):
        if not 0 < 2 * active < np.count_nonzero(kept) or cloud.deadline.has_passed():
            break
        white = (points - origin) @ matrix[:, :active]
        mean, spreads, axes = _principal_axes(white[kept], weights[kept])
        is_live = spreads > _COLLAPSED
        _, flat_spreads, flat_axes = _principal_axes((white - mean) @ axes[~is_live].T, weights)
        step = np.hstack([axes[is_live].T / spreads[is_live], axes[~is_live].T @ flat_axes.T / flat_spreads])
        origin = np.average(points[kept], axis=0, weights=weights[kept])
        matrix, active = np.hstack([matrix[:, :active] @ step, matrix[:, active:]]), int(is_live.sum())
        radii = lengths((points - origin) @ matrix[:, :active])
        middle = order_statistic(radii, cloud.sample.weights, cloud.sample.total // 2 + 1)
        before, kept = kept, radii <= middle * _kept_radius(active)
        if (kept == before).all():
            break
    return origin, matrix


def _kept_radius(dim: int) -> float:
    """Over the median radius, by Wilson and Hilferty's approximation of the chi-squared law."""
    variance = 2 / (9 * max(dim, 1))
    return float((1 + _KEPT_DEVIATIONS * np.sqrt(variance) / (1 - variance)) ** 1.5)


def _orient(white: Floats, positions: Indices) -> tuple[Indices, Floats]:
    """The rows from the inside out, and the rotation that takes fixed combinations of them to the axes."""
    radii = lengths(white)
    # A row at the origin has no direction but that of its rounding.
    units = white / np.maximum(radii, 1)[:, None]
    order = np.lexsort((positions, _ranks(units @ units.mean(axis=0)), _ranks(np.log1p(radii))))
    axes, triangle = np.linalg.qr(units[order].T @ np.random.default_rng(0).standard_normal(white.shape))
    return order, axes * np.where(np.diag(triangle) < 0, -1, 1)


def _ranks(values: Floats) -> Indices:
    """Values that differ only by rounding share a rank."""
    order, ranks = np.argsort(values), np.empty(len(values), np.intp)
    ranks[order] = np.cumsum(np.diff(values[order], prepend=0) > _TIED)
    return ranks
