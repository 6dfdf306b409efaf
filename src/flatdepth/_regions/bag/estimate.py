"""Bag distances in floats, for a set amount of work. Nothing here is proven.

All of it is in whitened coordinates. Many steps would magnify the rounding in those, so rows and rays are first
coarsened. The steps then see the very same numbers in any units.
"""

import math

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats, Weights
from flatdepth._regions.bag.heights import Rows, blocks, coarsened, largest, lengths, normalised, random_directions

# Directions are improved on a sample of this many rows, and then measured on a larger one.
_COARSE_ROWS, _FINE_ROWS = 1024, 8192
# The work, in about nanoseconds, for the directions that all queries share, and for those of all the rows' own.
_SHARED_WORK, _OWN_WORK = 1e8, 2e9
_SHARED_PER_COLUMN, _LEAST_SHARED = 128, 32
_MOST_STEPS = 10
# A step costs as much as this many order statistics.
_STEP_COST = 3
# No width counts as less than this share of the usual one. If that is zero, the Gaussian's stands for it.
_THINNEST, _GAUSSIAN_WIDTH = 0.25, 0.6745
# Heights this close are equal but for rounding.
_TIED = 1e-9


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
        left = _OWN_WORK / count - 2 * (self._fine is not self._coarse) * self._fine.work
        self._steps = -1 if left < 0 or dim == 1 else int(min(left / (_STEP_COST * self._coarse.work), _MOST_STEPS))
        shared = min(max(int(_SHARED_WORK / self._fine.work), _LEAST_SHARED), _SHARED_PER_COLUMN * (dim - 1) + 2)
        directions, widths = random_directions(shared, dim), []
        for block in blocks(len(directions), len(self._fine.points)):
            widths.append(self._widths(self._fine, directions[block]))
            if block.stop >= _LEAST_SHARED and deadline.has_passed():
                break
        measured = np.concatenate(widths)
        usual = float(np.median(measured))
        self._usual = usual if usual > _TIED else _GAUSSIAN_WIDTH
        self._shared: Floats = directions[: len(measured)] / self._floored(measured)[:, None]

    @property
    def width(self) -> int:
        """The longest array that a query makes."""
        return max(len(self._coarse.points), len(self._shared))

    def rough(self, offsets: Floats) -> Floats:
        """Distances if the bag were round, for when no time is left."""
        return lengths(offsets) / self._usual

    def first_normals(self, offsets: Floats) -> Floats:
        """For each query, the best of the fixed directions, over the width along it."""
        return np.asarray(self._shared[np.argmax(coarsened(normalised(offsets)) @ self._shared.T, axis=1)])

    def normals(self, offsets: Floats, best: Floats) -> Floats:
        """The same for the best direction that a descent from the `first_normals` finds."""
        rays = coarsened(normalised(offsets))
        if self._steps < 0:
            return best
        own = self._descend(rays, normalised(normalised(best) + rays))
        if self._fine is self._coarse:
            return _better(rays, best, own)
        # The descent partly follows the noise of its sample, so the ray's own direction may still be better.
        return _better(rays, best, _better(rays, self._over_widths(rays), self._over_widths(normalised(own))))

    def _over_widths(self, directions: Floats) -> Floats:
        parts = blocks(len(directions), len(self._fine.points))
        return (
            directions
            / self._floored(np.concatenate([self._widths(self._fine, directions[part]) for part in parts]))[:, None]
        )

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
                pull = rays / slopes[:, None] - rows.near_level(heights) / widths[:, None]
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
