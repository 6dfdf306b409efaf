"""Exact facets of the bag, and the distances that they give.

With all the facets, a distance needs no depth query. Otherwise each ray gets those that it needs.
"""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.arrays import nearest_float
from flatdepth._data.rational import as_integers, dot, identity
from flatdepth._data.types import Floats
from flatdepth._regions.affine import AffineMap
from flatdepth._regions.bag.queries import Queries
from flatdepth._regions.cutting_planes import refute, separating_facet
from flatdepth._regions.enclosure import Enclosure
from flatdepth._regions.lp import Integers, rounding_radius, to_floats
from flatdepth._regions.standardized import Standardized
from flatdepth._regions.vectors import normalised
from flatdepth._solve.control import Control

PRECISION = 2.0**-36
"""A distance is proven to within about this fraction of itself."""


class Facets:
    """Halfspaces that hold the bag, seen from its centre. A distance is infinite if its ray leaves them at once."""

    def __init__(self, cloud: Standardized, centre: list[Fraction]) -> None:
        self._frame, self.origin = cloud.frame, cloud.frame.inward(centre)
        self.middle = np.array([x / self.origin[0] for x in self.origin[1:]])
        self._rounding = rounding_radius(self.middle[None])
        self._walls: list[Integers] = []
        """Those whose boundary holds the centre."""
        self._cuts: list[Integers] = []
        self._wall_normals = self.normals = np.empty((0, cloud.dim))
        """They point outwards. That of a cut is divided by its width, so its product with an offset is a distance."""
        self._sizes = np.empty(0)

    @classmethod
    def of_whole_bag(cls, cloud: Standardized, centre: list[Fraction], depth: int, control: Control) -> "Facets":
        """From the bag as a polytope. Leaves by `OutOfTime`."""
        enclosure, facets = Enclosure(cloud, depth, control), cls(cloud, centre)
        enclosure.tighten(depth)
        outline = enclosure.outline()
        cuts = outline.facets
        if outline.is_flat:
            cuts = AffineMap(identity(cloud.dim + 1)).halfspaces(cuts, outline.corners(range(len(outline.vertices))))
        facets.add(cuts)
        return facets

    def add(self, halfspaces: list[Integers]) -> None:
        walls = [each for each in halfspaces if not dot(each, self.origin)]
        cuts = [each for each in halfspaces if dot(each, self.origin)]
        self._walls, self._cuts = self._walls + walls, self._cuts + cuts
        self._wall_normals = np.vstack([self._wall_normals, *(-to_floats(wall[1:]) for wall in walls)])
        self.normals = np.vstack([self.normals, *(_over_width(cut, self.origin) for cut in cuts)])
        self._sizes = np.abs(self.normals).sum(axis=1)

    def offset_radius(self, radius: Floats) -> Floats:
        """The error of offsets from `middle`. The centre was rounded, and so was each difference from it."""
        return 2 * (radius + self._rounding)

    def exact_distance(self, point: Integers, cuts: Iterable[int]) -> Fraction | float:
        """As far as the walls and the cuts at some positions show it."""
        origin = self.origin
        if any(dot(wall, point) < 0 for wall in self._walls):
            return math.inf
        chosen = (self._cuts[position] for position in cuts)
        return max(
            [Fraction(), *(1 - Fraction(dot(cut, point) * origin[0], dot(cut, origin) * point[0]) for cut in chosen)]
        )

    def distances(self, queries: Queries, deadline: Deadline) -> Floats:
        """By all the halfspaces. A query is worked out in integers only where its floats leave some doubt."""
        offsets, radius = queries.floats - self.middle, self.offset_radius(queries.radius)[:, None]
        with np.errstate(all="ignore"):
            beyond, doubt = offsets @ self._wall_normals.T, radius * np.abs(self._wall_normals).sum(axis=1)
            ratios, errors = offsets @ self.normals.T, radius * self._sizes
            found, least, most = (each.max(axis=1, initial=0) for each in (ratios, ratios - errors, ratios + errors))
            is_sure = (most - least < PRECISION * least) & (np.abs(found - 1) > 4 * PRECISION)
            is_blocked = (beyond > doubt).any(axis=1)
            found[is_blocked] = np.inf
            for i in np.flatnonzero(~(is_blocked | (is_sure & (beyond < -doubt).all(axis=1)))).tolist():
                deadline.check()
                may_be_last = np.flatnonzero(~(ratios[i] + errors[i] < least[i])).tolist()
                found[i] = _as_float(self.exact_distance(self._frame.inward(queries.exact.row(i)), may_be_last))
        return np.asarray(found)


@dataclass(slots=True)
class _Ray:
    """From the centre through a point, whose distance is at least `least`."""

    point: list[Fraction]
    inward: Integers
    direction: Floats
    least: Fraction | float


class FacetSearch:
    """Cuts each ray short by new facets until its end is deep enough. All rays share the facets."""

    def __init__(self, cloud: Standardized, centre: list[Fraction], depth: int, control: Control) -> None:
        self._cloud, self._centre, self._depth, self._control = cloud, centre, depth, control
        self.facets = Facets(cloud, centre)
        self._reach = Fraction(4 * np.abs(cloud.floats).max())
        """No row is so far from the centre in any coordinate."""

    def distances(self, points: list[list[Fraction]], offsets: Floats, bounds: Floats, normals: Floats) -> list[float]:
        """No point is the centre. Each positive one of the `bounds` is below its distance, as its normal shows."""
        waiting = rays = list(map(self._start, points, normalised(offsets), bounds.tolist(), normals))
        while waiting := [ray for ray in waiting if ray.least < math.inf]:
            ends = [along(self._centre, ray.point, 1 / ray.least) for ray in waiting]
            outs = refute(self._cloud, ends, self._depth, self._control)
            refuted = [(ray, out) for ray, out in zip(waiting, outs, strict=True) if out is not None]
            for ray, out in refuted:
                if not self._shorten(ray):
                    self._cut_off(ray, 1 / ray.least, out)
            waiting = [ray for ray, _ in refuted]
        return [_as_float(ray.least) for ray in rays]

    def _start(self, point: list[Fraction], direction: Floats, bound: float, normal: Floats) -> _Ray:
        inward, origin = self._cloud.frame.inward(point), self.facets.origin
        span = max(abs(x * origin[0] - m * inward[0]) for x, m in zip(inward, origin, strict=True))
        ray = _Ray(point, inward, direction, span / (self._reach * inward[0] * origin[0]))
        self._shorten(ray)
        if bound > ray.least:
            self._cut_off(ray, 1 / Fraction(bound), as_integers([Fraction(-x) for x in normal.tolist()]))
        return ray

    def _shorten(self, ray: _Ray) -> bool:
        """By the facets so far, as far as floats find the best. Did any help?"""
        self._control.deadline.check()
        before, normals = ray.least, self.facets.normals
        best = [int(np.argmax(normals @ ray.direction))] if len(normals) else []
        ray.least = max(before, self.facets.exact_distance(ray.inward, best))
        return ray.least > before

    def _cut_off(self, ray: _Ray, step: Fraction | float, out: Integers) -> None:
        """Remove a point of the ray, given the normal that points out of a halfspace that shows it too shallow."""
        end, known = self._cloud.frame.inward(along(self._centre, ray.point, step)), len(self.facets.normals)
        self.facets.add([separating_facet(self._cloud, end, out, self._depth)])
        ray.least = max(ray.least, self.facets.exact_distance(ray.inward, range(known, len(self.facets.normals))))


def along(centre: list[Fraction], point: list[Fraction], step: Fraction | float) -> list[Fraction]:
    """``centre + step * (point - centre)``, with one reduction to lowest terms for each coordinate."""
    top, bottom = step.as_integer_ratio()
    return [
        Fraction(
            m.numerator * x.denominator * (bottom - top) + x.numerator * m.denominator * top,
            m.denominator * x.denominator * bottom,
        )
        for m, x in zip(centre, point, strict=True)
    ]


def _over_width(cut: Integers, origin: Integers) -> Floats:
    """The outward normal of a cut, over its slack at a point that it holds strictly."""
    slack = dot(cut, origin)
    return np.clip([nearest_float(Fraction(-x * origin[0], slack)) for x in cut[1:]], -1e300, 1e300)


def _as_float(distance: Fraction | float) -> float:
    """It stays finite if it is, and above 1 if it is, even when it is rounded to fewer digits."""
    if isinstance(distance, float):
        return distance
    rounded = min(nearest_float(distance), sys.float_info.max)
    return max(rounded, 1 + PRECISION) if distance > 1 else rounded
