"""A deep point and bag distances in floats, for a set amount of work. Nothing here is proven.

All of it is in whitened coordinates. Many steps would magnify the rounding in those, so rows and rays are first
coarsened. The steps then see the very same numbers in any units.
"""

import math

import numpy as np

from flatdepth._fit.bag.heights import Rows, blocks, coarsened, largest, lengths, normalised
from flatdepth._input.types import Floats, Weights
from flatdepth._runtime.deadline import Deadline

# Directions are improved on a sample of this many rows, and then measured on a larger one.
_COARSE_ROWS, _FINE_ROWS = 1024, 8192
# The search for the centre follows so many directions, for so many steps.
_WATCHED, _CENTRE_STEPS = 64, 24
_WEISZFELD_STEPS = 20
# The work, in about nanoseconds, for the directions that all queries share, and for those of all the rows' own.
_SHARED_WORK, _OWN_WORK = 1e8, 1.5e9
_SHARED_PER_COLUMN, _LEAST_SHARED = 128, 32
_MOST_STEPS = 10
# A step costs as much as this many order statistics.
_STEP_COST = 3
# No width counts as less than this share of the usual one. If that is zero, the Gaussian's stands for it.
_THINNEST, _GAUSSIAN_WIDTH = 0.25, 0.6745
# Heights this close are equal but for rounding.
_TIED = 1e-9


def _random_directions(count: int, dim: int) -> Floats:
    """In opposite pairs."""
    half = normalised(np.random.default_rng(1).standard_normal((-(-count // 2), dim)))
    return np.stack([half, -half], axis=1).reshape(-1, dim)


def _near_level(rows: Rows, heights: Floats) -> Floats:
    """For each line of heights, the mean of the rows within 1 of zero, by Epanechnikov's kernel. It overwrites them."""
    np.square(heights, out=heights)
    np.subtract(1, heights, out=heights)
    kernel = rows.weighed(np.maximum(heights, 0, out=heights))
    return kernel @ rows.points / (kernel.sum(axis=1) + 1e-3 * rows.total / len(rows.points))[:, None]  # type: ignore[no-any-return]


def deep_point(points: Floats, weights: Weights, deadline: Deadline) -> tuple[Floats, int | None, int]:
    """A point that is nearly the deepest, the row that it is if it is one, and the least count that was seen there."""
    points = coarsened(points)
    rows = Rows.sample(points, weights, _FINE_ROWS // 2)
    centre, directions = _spatial_median(rows), _random_directions(_WATCHED, points.shape[1])
    for scale in np.geomspace(0.6, 0.15, _CENTRE_STEPS):
        if deadline.has_passed():
            break
        centre = centre + _away_from_light_sides(rows, centre, directions, scale)
        directions = _lighter(rows, centre, directions, scale)
    depth = _least_count(rows, points, weights, centre, directions, deadline)
    # A heavy row is much deeper than any point beside it.
    heaviest = int(np.argmax(weights))
    if weights[heaviest] > weights.min():
        own = _least_count(rows, points, weights, points[heaviest], directions, deadline)
        if own > depth:
            return points[heaviest], heaviest, own
    return centre, None, max(depth, int(weights.min()))


def _spatial_median(rows: Rows) -> Floats:
    centre = np.zeros(rows.points.shape[1])
    for _ in range(_WEISZFELD_STEPS):
        pulls = rows.weighed(1 / np.maximum(lengths(rows.points - centre), 1e-3))
        centre = pulls @ rows.points / pulls.sum()
    return centre


def _away_from_light_sides(rows: Rows, centre: Floats, directions: Floats, scale: float) -> Floats:
    """A step up a soft minimum of the smoothed shares of the rows in the halfspaces."""
    heights = (directions @ rows.points.T - (directions @ centre)[:, None]) / scale
    shares = rows.weighed(np.clip(heights, -1, 1)).sum(axis=1) / (2 * rows.total) + 0.5
    attention = np.exp((shares.min() - shares) / (0.1 * scale))
    return -scale * (attention * (0.5 - shares)) @ directions / attention.sum()  # type: ignore[no-any-return]


def _lighter(rows: Rows, centre: Floats, directions: Floats, scale: float) -> Floats:
    """Turn each halfspace at the centre away from the rows near its boundary."""
    pull = _near_level(rows, (directions @ rows.points.T - (directions @ centre)[:, None]) / (2 * scale)) - centre
    pull -= np.einsum("ij,ij->i", pull, directions)[:, None] * directions
    return normalised(directions - scale * pull / np.hypot(lengths(pull), 0.3)[:, None])


def _least_count(
    rows: Rows, points: Floats, weights: Weights, centre: Floats, directions: Floats, deadline: Deadline
) -> int:
    """The weight of a light closed halfspace at a point, so an upper bound on its depth."""
    best, least = directions, np.full(len(directions), np.inf)
    for scale in np.geomspace(0.4, 0.05, _CENTRE_STEPS // 2):
        counts = rows.weighed(directions @ (rows.points - centre).T >= -_TIED).sum(axis=1)
        best, least = np.where((counts < least)[:, None], directions, best), np.minimum(counts, least)
        if deadline.has_passed():
            break
        directions = _lighter(rows, centre, directions, scale)
    offsets = points - centre
    return min(int(weights.sum(where=offsets @ v >= -_TIED)) for v in best[np.argsort(least, kind="stable")[:8]])


class Estimator:
    """The widths of a bag along fixed directions, and a descent to each query's own.

    The work for a query follows from the data alone, so that its distance does not depend on its batch.
    """

    def __init__(self, offsets: Floats, weights: Weights, depth: int, deadline: Deadline) -> None:
        """The `offsets` of the rows from the centre are ordered from the inside out."""
        (count, dim), offsets = offsets.shape, coarsened(offsets)
        self._depth, self._total = depth, int(weights.sum())
        self._coarse = Rows.sample(offsets, weights, _COARSE_ROWS * (1 + (count <= 2 * _COARSE_ROWS)))
        self._fine = self._coarse if count <= 2 * _COARSE_ROWS else Rows.sample(offsets, weights, _FINE_ROWS)
        if depth * _FINE_ROWS < 10 * self._total and count > _FINE_ROWS:
            # So near the hull, a sample would not show the bag.
            self._fine = Rows.sample(offsets, weights, count)
        left = _OWN_WORK / count - (self._fine is not self._coarse) * self._fine.work
        self._steps = -1 if left < 0 or dim == 1 else int(min(left / (_STEP_COST * self._coarse.work), _MOST_STEPS))
        shared = min(max(int(_SHARED_WORK / self._fine.work), _LEAST_SHARED), _SHARED_PER_COLUMN * (dim - 1) + 2)
        directions, widths = _random_directions(shared, dim), []
        for block in blocks(len(directions), len(self._fine.points)):
            widths.append(self._widths(self._fine, directions[block]))
            if block.stop >= _LEAST_SHARED and deadline.has_passed():
                break
        measured = np.concatenate(widths)
        usual = float(np.median(measured))
        self._usual = usual if usual > _TIED else _GAUSSIAN_WIDTH
        self._shared = directions[: len(measured)] / self._floored(measured)[:, None]

    @property
    def width(self) -> int:
        """The longest array that a query makes."""
        return max(len(self._coarse.points), len(self._shared))

    def rough(self, offsets: Floats) -> Floats:
        """Distances if the bag were round, for when no time is left."""
        return lengths(offsets) / self._usual

    def normals(self, offsets: Floats) -> Floats:
        """For each query, the best direction that was found, over the width along it."""
        rays = coarsened(normalised(offsets))
        best = self._shared[np.argmax(rays @ self._shared.T, axis=1)]
        if self._steps < 0:
            return best
        own = self._descend(rays, normalised(normalised(best) + rays))
        if self._fine is not self._coarse:
            own = normalised(own)
            parts = blocks(len(own), len(self._fine.points))
            own /= self._floored(np.concatenate([self._widths(self._fine, own[part]) for part in parts]))[:, None]
        return _better(rays, best, own)

    def _descend(self, rays: Floats, directions: Floats) -> Floats:
        """At the best direction, the rows near the bounding hyperplane have their mean on the ray. Turn towards it."""
        rows, best = self._coarse, np.zeros_like(directions)
        for step in range(self._steps + 1):
            heights = directions @ rows.points.T
            levels = largest(heights, rows.weights, self._rank(rows))
            widths = self._floored(levels)
            best = _better(rays, best, directions / widths[:, None])
            if step < self._steps:
                scale = 0.6 * 0.25 ** (step / _MOST_STEPS)
                heights -= levels[:, None]
                heights *= 1 / (scale * (0.5 + self._usual))
                slopes = np.maximum(np.einsum("ij,ij->i", rays, directions), 0.05)
                pull = rays / slopes[:, None] - _near_level(rows, heights) / widths[:, None]
                pull -= np.einsum("ij,ij->i", pull, directions)[:, None] * directions
                directions = normalised(directions + scale * pull / np.hypot(lengths(pull), 1)[:, None])
        return best

    def _rank(self, rows: Rows) -> int:
        return self._depth if rows.total == self._total else math.ceil(self._depth * rows.total / self._total)

    def _widths(self, rows: Rows, directions: Floats) -> Floats:
        return largest(directions @ rows.points.T, rows.weights, self._rank(rows))

    def _floored(self, widths: Floats) -> Floats:
        return np.maximum(widths, _THINNEST * self._usual)


def _better(rays: Floats, first: Floats, second: Floats) -> Floats:
    return np.where((np.einsum("ij,ij->i", rays, second - first) > 0)[:, None], second, first)
