"""Exact bag distances: find where each ray leaves the bag, and prove it by a depth query there."""

from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats, Indices, Mask
from flatdepth._regions.bag.facets import PRECISION, FacetSearch, along
from flatdepth._regions.bag.heights import Rows, largest
from flatdepth._regions.bag.queries import Queries
from flatdepth._regions.cutting_planes import refute
from flatdepth._regions.lp import to_floats
from flatdepth._regions.standardized import Standardized
from flatdepth._regions.vectors import normalised
from flatdepth._solve.control import Control

_MOST_KNOWN = 4096  # proven facets from which later rays may start
# Far rows let a facet turn only a little in each round of the floats, and exact facets are then quicker.
_MOST_ROUNDS = 10
_MOST_TURNS = 6  # of a facet in one round
_PIVOTS_PER_COLUMN = 12  # of the simplex method, in one turn
_SEED = 1e-6  # size of the cross-polytope around the centre from which that starts
_TOLERANCE = 1e-12  # of the floats, which only guide the search


class Rays:
    """The bag of rows that span their frame, seen from a centre in it, during one call. Leaves by `OutOfTime`.

    Floats find a facet and bound the distance from below. A point just inside that facet, if it is deep enough, bounds
    it from above.
    """

    def __init__(self, cloud: Standardized, centre: list[Fraction], depth: int, control: Control) -> None:
        self._cloud, self._centre, self._depth, self._control = cloud, centre, depth, control
        self._exact = FacetSearch(cloud, centre, depth, control)
        self._middle, self._offset_radius = self._exact.facets.middle, self._exact.facets.offset_radius
        offsets = np.asfortranarray(cloud.floats[:, 1:] - self._middle)
        self._rows, self._radius = (
            Rows(offsets, cloud.data.weights, cloud.data.total),
            self._offset_radius(cloud.radius),
        )
        self._known = np.empty((0, cloud.dim))
        """Facets that were proven, each over its width."""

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
        self._control.advance()
        return found

    def _search(self, points: list[list[Fraction]], offsets: Floats, radius: Floats, normals: Floats) -> Floats:
        found, shown = np.zeros(len(points)), np.zeros_like(normals)
        waiting, hard = np.arange(len(points)), []
        for _ in range(_MOST_ROUNDS):
            if not len(waiting):
                break
            with np.errstate(all="ignore"):
                normals = _polish(
                    self._rows, self._depth, normalised(offsets[waiting]), normals, self._control.deadline
                )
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

    def _ratios(self, normals: Floats, offsets: Floats, radius: Floats) -> tuple[Floats, Floats, Mask]:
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


def _polish(rows: Rows, depth: int, rays: Floats, normals: Floats, deadline: Deadline) -> Floats:
    """Normals that are at least as good for the unit `rays`. The rows are offsets from the centre.

    The rows within the width along a normal have a hull that holds the bag. The facet by which the ray leaves that
    hull has a better normal, within whose width lie other rows, and so on. In each round a ray takes the best of
    the normals that any ray has found.
    """
    normals, moving = normalised(normals), np.arange(len(rays))
    ratios = np.zeros(len(rays))
    trials = normals
    for _ in range(_MOST_TURNS):
        deadline.check()
        heights = trials @ rows.points.T
        widths = largest(heights, rows.weights, depth)
        shown = rays[moving] @ trials.T / np.maximum(widths, _TOLERANCE)
        best = shown.argmax(axis=1)
        found, trials, heights, widths = shown.max(axis=1), trials[best], heights[best], widths[best]
        is_better = found > ratios[moving] * (1 + _TOLERANCE)
        if not len(moving := moving[is_better]):
            break
        normals[moving], ratios[moving] = trials[is_better], found[is_better]
        within = _within(heights[is_better], widths[is_better], rows, depth)
        trials = normalised(_exit_facets(rows.points, within, rays[moving]))
    return normals


def _within(heights: Floats, widths: Floats, rows: Rows, depth: int) -> Mask:
    """Leave out the rows beyond the width, and those on it for which there is room, so that a facet can turn."""
    slack = _TOLERANCE * (1 + np.abs(widths))[:, None]
    beyond, level = heights > widths[:, None] + slack, np.abs(heights - widths[:, None]) <= slack
    room = depth - 1 - rows.weighed(beyond).sum(axis=1)
    return np.asarray(~(beyond | (level & (np.cumsum(rows.weighed(level), axis=1) <= room[:, None]))))


def _exit_facets(points: Floats, within: Mask, rays: Floats) -> Floats:
    """Write each ray as the least sum of positive multiples of its points. The dual solution is the facet's normal."""
    count, dim = rays.shape
    inverses = np.eye(dim) * np.where(rays < 0, -1 / _SEED, 1 / _SEED)[:, None]
    bases = np.eye(dim) * np.where(rays < 0, -_SEED, _SEED)[:, None]
    normals, moving = np.zeros((count, dim)), np.arange(count)
    for _ in range(_PIVOTS_PER_COLUMN * dim):
        normals[moving] = inverses.sum(axis=1)
        heights = normals[moving] @ points.T
        heights *= within[moving]
        entering = heights.argmax(axis=1)
        rates = np.einsum("ijk,ik->ij", inverses, points[entering])
        is_open = rates.sum(axis=1) > 1 + _TOLERANCE * np.abs(normals[moving]).sum(axis=1)
        if not is_open.any():
            break
        moving, inverses, entering, rates = moving[is_open], inverses[is_open], entering[is_open], rates[is_open]
        amounts = np.maximum(np.einsum("ijk,ik->ij", inverses, rays[moving]), 0)
        can_leave = rates > 1e-9 * np.abs(rates).max(axis=1, keepdims=True)
        leaving = np.divide(amounts, rates, out=np.full(rates.shape, np.inf), where=can_leave).argmin(axis=1)
        bases[moving, :, leaving] = points[entering]
        try:
            inverses = np.linalg.inv(bases[moving])
        except np.linalg.LinAlgError:
            break
    return np.nan_to_num(normals, posinf=0, neginf=0)
