"""Exact bag distances on a line or in the plane, from the whole region, so that a ray needs no query of its own."""

import math
import sys
from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import nearest_float
from flatdepth._data.rational import as_integers, dot
from flatdepth._data.types import Floats
from flatdepth._regions.bag.exact_rays import over_width
from flatdepth._regions.bag.queries import Queries
from flatdepth._regions.bag.rays import PRECISION
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.integers import Integers, rounding_radius, to_floats
from flatdepth._regions.polygon import convex_hull, halfplanes
from flatdepth._regions.region import exact_region
from flatdepth._solve.control import Control


class PlanarRays:
    """It serves as `Rays` does. A query is worked out in integers only where its floats leave some doubt."""

    def __init__(self, cloud: Cloud, centre: list[Fraction], depth: int, control: Control) -> None:
        self._frame, self._deadline, self._origin = cloud.frame, control.deadline, cloud.frame.inward(centre)
        self._middle = np.array([x / self._origin[0] for x in self._origin[1:]])
        corners = map(cloud.frame.inward, exact_region(cloud, depth, control))
        hull = convex_hull([[Fraction(x, w) for x in point] for w, *point in corners])
        cuts = halfplanes(hull) if cloud.dim == 2 else [as_integers([-hull[0][0], 1]), as_integers([hull[-1][0], -1])]
        self._walls = [cut for cut in cuts if not dot(cut, self._origin)]
        """The edges through the centre."""
        self._edges = [(cut, slack) for cut in cuts if (slack := dot(cut, self._origin))]
        """The others, each with its slack there."""
        self._wall_normals = np.array([-to_floats(wall[1:]) for wall in self._walls]).reshape(-1, cloud.dim)
        self._normals = np.array([over_width(cut, self._origin) for cut, _ in self._edges]).reshape(-1, cloud.dim)
        self.width = len(cuts)

    def distances(self, queries: Queries, _starts: Floats) -> Floats:
        """They are infinite where a ray leaves the bag at the centre."""
        offsets = queries.floats - self._middle
        radius = 2 * (queries.radius + rounding_radius(self._middle[None]))[:, None]
        with np.errstate(all="ignore"):
            beyond, doubt = offsets @ self._wall_normals.T, radius * np.abs(self._wall_normals).sum(axis=1)
            ratios, errors = offsets @ self._normals.T, radius * np.abs(self._normals).sum(axis=1)
            found, least, most = (each.max(axis=1, initial=0) for each in (ratios, ratios - errors, ratios + errors))
            is_sure = (most - least < PRECISION * least) & (np.abs(found - 1) > 4 * PRECISION)
            is_blocked, may_be_last = (beyond > doubt).any(axis=1), ~(ratios + errors < least[:, None])
            is_sure = is_blocked | (is_sure & (beyond < -doubt).all(axis=1))
        found[is_blocked] = np.inf
        for i in np.flatnonzero(~is_sure).tolist():
            self._deadline.check()
            found[i] = self._exactly(self._frame.inward(queries.exact.row(i)), np.flatnonzero(may_be_last[i]).tolist())
        return np.asarray(found)

    def _exactly(self, point: Integers, edges: list[int]) -> float:
        """Given some edges, among which is the one by which the ray leaves."""
        if any(dot(wall, point) < 0 for wall in self._walls):
            return math.inf
        chosen = (self._edges[edge] for edge in edges)
        ratio = max(
            [Fraction(), *(1 - Fraction(dot(cut, point) * self._origin[0], slack * point[0]) for cut, slack in chosen)]
        )
        distance = min(nearest_float(ratio), sys.float_info.max)
        return max(distance, 1 + PRECISION) if ratio > 1 else distance
