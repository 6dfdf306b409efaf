"""Exact bag distances: find where each ray leaves the bag, and prove it by a depth query there."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.types import Floats, Indices
from flatdepth._regions.bag.exact_rays import ExactRays, along
from flatdepth._regions.bag.facets import polish
from flatdepth._regions.bag.heights import Rows, largest, normalised
from flatdepth._regions.bag.membership import refute
from flatdepth._regions.bag.queries import Queries
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.integers import rounding_radius, to_floats
from flatdepth._solve.control import Control

PRECISION = 2.0**-36
"""A distance is proven to within about this share of itself."""

_MOST_KNOWN = 4096
# Far rows let a facet turn only a little in each round of the floats. After so many, exact facets are quicker.
_MOST_ROUNDS = 10


class Rays:
    """The bag of a cloud that spans its frame, seen from a centre in it, during one call. Leaves by `OutOfTime`.

    Floats find a facet and bound the distance from below. A point just inside that facet, if it is deep enough, bounds
    it from above.
    """

    def __init__(self, cloud: Cloud, centre: list[Fraction], depth: int, control: Control) -> None:
        self._cloud, self._centre, self._depth, self._control = cloud, centre, depth, control
        self._origin = cloud.frame.inward(centre)
        self._middle = np.array([x / self._origin[0] for x in self._origin[1:]])
        offsets = np.asfortranarray(cloud.floats[:, 1:] - self._middle)
        self._rows = Rows(offsets, cloud.sample.weights, cloud.sample.total)
        self._radius = self._offset_radius(cloud.radius)
        self._exact = ExactRays(cloud, centre, depth, control)
        self._known = np.empty((0, cloud.dim))
        """Facets that were proven, each over its width."""

    @property
    def width(self) -> int:
        """The longest array that a query makes."""
        return len(self._rows.points)

    def distances(self, queries: Queries, normals: Floats) -> Floats:
        """For queries in the rows' affine hull, each with a direction to start from.

        A distance is infinite if the ray leaves the bag at the centre.
        """
        offsets, radius = queries.floats - self._middle, self._offset_radius(queries.radius)
        if len(self._known):
            normals = self._known[np.argmax(normalised(offsets) @ self._known.T, axis=1)]
        points = {i: point for i in range(len(offsets)) if (point := queries.exact.row(i)) != self._centre}
        found, waiting = np.zeros(len(offsets)), np.array(list(points), np.intp)
        if len(waiting):
            found[waiting] = self._search(list(points.values()), offsets[waiting], radius[waiting], normals[waiting])
        self._settle_boundary(queries, found)
        return found

    def _search(self, points: list[list[Fraction]], offsets: Floats, radius: Floats, normals: Floats) -> Floats:
        found, shown = np.zeros(len(points)), np.zeros_like(normals)
        waiting, hard = np.arange(len(points)), []
        for _ in range(_MOST_ROUNDS):
            if not len(waiting):
                break
            with np.errstate(all="ignore"):
                normals = polish(self._rows, self._depth, normalised(offsets[waiting]), normals, self._control.deadline)
                normals, ratios, is_tied = self._ratios(normals, offsets[waiting], radius[waiting])
            is_better = ratios > found[waiting] * (1 + PRECISION / 2)
            found[waiting[is_better]], shown[waiting[is_better]] = ratios[is_better], normals[is_better]
            # A query that is only near a hyperplane with many rows is of the slowest kind.
            hard += waiting[is_tied | ~is_better].tolist()
            waiting, normals = self._refuted(points, waiting[is_better & ~is_tied], found, shown)
        hard += waiting.tolist()
        bounds = found[hard] * (1 - PRECISION)
        found[hard] = self._exact.distances([points[i] for i in hard], offsets[hard], bounds, shown[hard])
        return found

    def _offset_radius(self, radius: Floats) -> Floats:
        """The centre was rounded, and so was each difference from it."""
        return 2 * (radius + rounding_radius(self._middle[None]))

    def _ratios(self, normals: Floats, offsets: Floats, radius: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """Each normal over its width, the distance that it shows, and whether its hyperplane holds many rows.

        The distance is zero unless it is within half of `PRECISION` of a lower bound.
        """
        normals = normals / np.abs(normals).sum(axis=1, keepdims=True)
        heights, own = normals @ self._rows.points.T, np.einsum("ij,ij->i", normals, offsets)
        widths = largest(heights, self._rows.weights, self._depth)
        widest = largest(heights + self._radius, self._rows.weights, self._depth)
        is_close = (widest - widths < widths * PRECISION / 4) & (radius < own * PRECISION / 4)
        is_tied = np.count_nonzero(np.abs(heights - widths[:, None]) < 1e-9, axis=1) > 2 * self._cloud.dim
        return normals / widths[:, None], np.where(is_close & (own / widths < 1e300), own / widths, 0), is_tied

    def _refuted(
        self, points: list[list[Fraction]], chosen: Indices, found: Floats, normals: Floats
    ) -> tuple[Indices, Floats]:
        """The chosen rays that leave the bag sooner than was found, and for each a direction that shows it."""
        ends = [along(self._centre, points[i], (1 - PRECISION) / found[i]) for i in chosen]
        outs = refute(self._cloud, ends, self._depth, self._control)
        is_shallow = np.array([out is not None for out in outs], np.bool_)
        self._known = np.vstack([self._known[-_MOST_KNOWN:], normals[chosen[~is_shallow]]])
        better = [-to_floats(out) for out in outs if out is not None]
        return chosen[is_shallow], np.array(better).reshape(-1, self._cloud.dim)

    def _settle_boundary(self, queries: Queries, found: Floats) -> None:
        """Make a distance at most 1 exactly if its point is in the bag."""
        close = np.flatnonzero(np.abs(found - 1) < 4 * PRECISION)
        outs = refute(self._cloud, [queries.exact.row(i) for i in close.tolist()], self._depth, self._control)
        is_inside = [out is None for out in outs]
        found[close] = np.where(is_inside, np.minimum(found[close], 1), np.maximum(found[close], 1 + PRECISION))
