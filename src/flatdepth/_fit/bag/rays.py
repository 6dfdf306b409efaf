"""Exact bag distances: find where each ray leaves the bag, and prove it by a depth query there."""

import math
from fractions import Fraction

import numpy as np

from flatdepth._exact.rational import dot
from flatdepth._fit.bag.facets import polish
from flatdepth._fit.bag.heights import Rows, largest, normalised
from flatdepth._fit.budget import Budget
from flatdepth._fit.tukey.cloud import Cloud
from flatdepth._fit.tukey.cutting_planes import separating_facet
from flatdepth._fit.tukey.integers import Integers, rounding_radius, to_floats
from flatdepth._input.arrays import nearest_float
from flatdepth._input.exact_matrix import ExactMatrix, from_fractions
from flatdepth._input.types import Floats, Indices
from flatdepth._query.batch import Batch, tukey_form
from flatdepth._query.request import Request
from flatdepth._query.result import DepthResult
from flatdepth._query.run import run
from flatdepth._runtime.deadline import OutOfTime

PRECISION = 2.0**-36
"""A distance is proven to within this share of itself."""


class Rays:
    """The bag of a cloud that spans its frame, seen from a centre in it, during one call.

    Floats find a facet and bound the distance from below. A point just inside that facet, if it is deep enough, bounds
    it from above. Where floats cannot show so much, as on a flat bag, the facets are worked out exactly.
    """

    def __init__(self, cloud: Cloud, centre: list[Fraction], depth: int, budget: Budget) -> None:
        self._cloud, self._centre, self._depth, self._budget = cloud, centre, depth, budget
        self._origin = cloud.frame.inward(centre)
        self._middle = np.array([x / self._origin[0] for x in self._origin[1:]])
        self._rows = Rows(
            np.asfortranarray(cloud.floats[:, 1:] - self._middle), cloud.sample.weights, cloud.sample.total
        )
        self._radius = self._offset_radius(cloud.radius)
        self._known = np.empty((0, cloud.dim))
        """The facets that were proven, each over its width."""
        self._walls: list[Integers] = []
        """Exact cuts through the centre."""
        self._cuts: list[Integers] = []
        self._cut_normals = np.empty((0, cloud.dim))
        """The other exact cuts, and in floats each over its width."""

    def distances(self, queries: ExactMatrix, floats: Floats, radius: Floats, normals: Floats) -> Floats:
        """For queries in the rows' affine hull, which are also given in the frame with a direction to start from.

        A distance is infinite if the ray leaves the bag at the centre. Leaves by `OutOfTime`.
        """
        points = [queries.row(i) for i in range(len(queries))]
        offsets, radius = floats - self._middle, self._offset_radius(radius)
        found = np.zeros(len(points))
        waiting = np.flatnonzero([point != self._centre for point in points])
        if len(self._known):
            normals = self._known[np.argmax(normalised(offsets) @ self._known.T, axis=1)]
        normals, hard = normals[waiting], []
        while len(waiting):
            with np.errstate(all="ignore"):
                normals = polish(self._rows, self._depth, normalised(offsets[waiting]), normals, self._budget.deadline)
                normals, ratios = self._ratios(normals, offsets[waiting], radius[waiting])
            is_better = ratios > found[waiting] * (1 + PRECISION / 2)
            hard += waiting[~is_better].tolist()
            found[waiting[is_better]] = ratios[is_better]
            waiting, normals = self._refute(points, waiting[is_better], found, normals[is_better])
        for i in hard:
            found[i] = self._exact_distance(points[i], offsets[i])
        self._settle_boundary(points, found)
        return found

    def _offset_radius(self, radius: Floats) -> Floats:
        """The centre was rounded, and so was each difference from it."""
        return 2 * (radius + rounding_radius(self._middle[None]))

    def _ratios(self, normals: Floats, offsets: Floats, radius: Floats) -> tuple[Floats, Floats]:
        """Each normal over its width, and the lower bound that it gives; zero unless the errors are small enough."""
        normals = normals / np.abs(normals).sum(axis=1, keepdims=True)
        heights, own = normals @ self._rows.points.T, np.einsum("ij,ij->i", normals, offsets)
        widths = largest(heights, self._rows.weights, self._depth)
        widest = largest(heights + self._radius, self._rows.weights, self._depth)
        is_close = (widest - widths < widths * PRECISION / 4) & (radius < own * PRECISION / 4)
        return normals / widths[:, None], np.where(is_close & (own / widths < 1e300), own / widths, 0)

    def _refute(
        self, points: list[list[Fraction]], chosen: Indices, found: Floats, normals: Floats
    ) -> tuple[Indices, Floats]:
        """The queries whose rays leave the bag sooner than was found, and for each a direction that shows it."""
        steps = (1 - PRECISION) / found[chosen]
        result = self._query([self._along(points[i], Fraction(step)) for i, step in zip(chosen, steps, strict=True)])
        is_shallow = result.depth < self._depth
        self._known = np.vstack([self._known[-4096:], normals[~is_shallow]])
        better = [-to_floats(self._cloud.normal_of(result.witness[i])) for i in np.flatnonzero(is_shallow)]
        return chosen[is_shallow], np.array(better).reshape(-1, self._cloud.dim)

    def _exact_distance(self, point: list[Fraction], offset: Floats) -> float:
        """Cut the ray by exact facets until its end is deep enough."""
        cloud, inward = self._cloud, self._cloud.frame.inward(point)
        if any(dot(wall, inward) < 0 for wall in self._walls):
            return math.inf
        # The ray starts at a length that takes it out of the rows' hull.
        span = max(
            abs(Fraction(x, inward[0]) - Fraction(m, self._origin[0]))
            for x, m in zip(inward, self._origin, strict=True)
        )
        step = Fraction(2 * np.abs(self._rows.points).max() + 1) / span
        if self._cuts:
            step = self._shortened(step, self._cuts[np.argmax(self._cut_normals @ normalised(offset[None])[0])], inward)
        while step:
            end = self._along(point, step)
            result = self._query([end])
            if result.depth[0] >= self._depth:
                return min(nearest_float(1 / step), np.finfo(np.float64).max)
            cut = separating_facet(cloud, cloud.frame.inward(end), cloud.normal_of(result.witness[0]), self._depth)
            self._keep(cut)
            step = self._shortened(step, cut, inward)
        return math.inf

    def _shortened(self, step: Fraction, cut: Integers, point: Integers) -> Fraction:
        """As far along the ray through a point as a cut allows."""
        slack = Fraction(dot(cut, self._origin), self._origin[0])
        rate = slack - Fraction(dot(cut, point), point[0])
        return slack / rate if rate * step > slack else step

    def _keep(self, cut: Integers) -> None:
        if slack := dot(cut, self._origin):
            normal = [nearest_float(Fraction(-x * self._origin[0], slack)) for x in cut[1:]]
            self._cuts.append(cut)
            self._cut_normals = np.vstack([self._cut_normals, np.clip(normal, -1e300, 1e300)])
        else:
            self._walls.append(cut)

    def _settle_boundary(self, points: list[list[Fraction]], found: Floats) -> None:
        """Make a distance at most 1 exactly if its point is in the bag."""
        close = np.flatnonzero(np.abs(found - 1) < 4 * PRECISION)
        is_inside = self._query([points[i] for i in close]).depth >= self._depth if len(close) else True
        found[close] = np.where(is_inside, np.minimum(found[close], 1), np.maximum(found[close], 1 + PRECISION))

    def _along(self, point: list[Fraction], step: Fraction) -> list[Fraction]:
        top, bottom = step.as_integer_ratio()
        return [
            Fraction(
                m.numerator * x.denominator * (bottom - top) + x.numerator * m.denominator * top,
                m.denominator * x.denominator * bottom,
            )
            for m, x in zip(self._centre, point, strict=True)
        ]

    def _query(self, points: list[list[Fraction]]) -> DepthResult:
        """Depths that are exact wherever they are below the bag's."""
        sample, width = self._cloud.sample, len(self._centre)
        queries = from_fractions(points) if points else ExactMatrix(np.empty((width, 0)), (False,) * width)
        request = Request.of(Batch(sample, tukey_form(width), queries), many=True)
        result = run(request, self._budget.options(), rounds=False)
        if ((result.lower_bound < self._depth) & (result.depth >= self._depth)).any():
            raise OutOfTime
        return result
