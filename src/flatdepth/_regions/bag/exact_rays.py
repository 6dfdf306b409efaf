"""Bag distances from exact facets. They serve where floats cannot prove enough, and where many rows share a facet."""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import nearest_float
from flatdepth._data.rational import as_integers, dot
from flatdepth._data.types import Floats
from flatdepth._regions.bag.heights import normalised
from flatdepth._regions.bag.membership import refute
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.cutting_planes import separating_facet
from flatdepth._regions.integers import Integers
from flatdepth._solve.control import Control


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


def over_width(cut: Integers, origin: Integers) -> Floats:
    """The outward normal of a cut, over its slack at a point that it holds strictly."""
    slack = dot(cut, origin)
    return np.clip([nearest_float(Fraction(-x * origin[0], slack)) for x in cut[1:]], -1e300, 1e300)


@dataclass(slots=True)
class _Ray:
    """From the centre through a point, and as far as `step` times that. Beyond, it is outside the bag."""

    point: list[Fraction]
    inward: Integers
    direction: Floats
    step: Fraction


class ExactRays:
    """Cuts each ray short by facets until its end is deep enough. All rays share the facets."""

    def __init__(self, cloud: Cloud, centre: list[Fraction], depth: int, control: Control) -> None:
        self._cloud, self._centre, self._depth, self._control = cloud, centre, depth, control
        self._origin = cloud.frame.inward(centre)
        self._reach = Fraction(4 * np.abs(cloud.floats).max())
        """No row is so far from the centre in any coordinate."""
        self._walls: list[Integers] = []
        """The cuts through the centre."""
        self._cuts: list[Integers] = []
        self._normals = np.empty((0, cloud.dim))
        """The other cuts, and each `over_width`."""

    def distances(self, points: list[list[Fraction]], offsets: Floats, bounds: Floats, normals: Floats) -> list[float]:
        """They are infinite where a ray leaves the bag at the centre, which is none of the points.

        Each positive one of the `bounds` is below the distance, as the normal shows.
        """
        rays = list(map(self._start, points, normalised(offsets), bounds, normals))
        waiting = rays
        while waiting := [ray for ray in waiting if ray.step]:
            ends = [along(self._centre, ray.point, ray.step) for ray in waiting]
            outs = refute(self._cloud, ends, self._depth, self._control)
            refuted = [(ray, out) for ray, out in zip(waiting, outs, strict=True) if out is not None]
            for ray, out in refuted:
                if not self._shorten(ray):
                    self._cut_off(ray, ray.step, out)
            waiting = [ray for ray, _ in refuted]
        return [min(nearest_float(1 / ray.step), sys.float_info.max) if ray.step else math.inf for ray in rays]

    def _start(self, point: list[Fraction], direction: Floats, bound: float, normal: Floats) -> _Ray:
        inward, origin = self._cloud.frame.inward(point), self._origin
        span = max(abs(x * origin[0] - m * inward[0]) for x, m in zip(inward, origin, strict=True))
        ray = _Ray(point, inward, direction, self._reach * inward[0] * origin[0] / span)
        self._shorten(ray)
        if ray.step * Fraction(bound) > 1:
            self._cut_off(ray, 1 / Fraction(bound), as_integers([Fraction(-x) for x in normal.tolist()]))
        return ray

    def _shorten(self, ray: _Ray) -> bool:
        """By the cuts so far, as far as floats find the best. Did any help?"""
        self._control.deadline.check()
        before = ray.step
        if any(dot(wall, ray.inward) < 0 for wall in self._walls):
            ray.step = Fraction()
        elif self._cuts:
            self._apply(self._cuts[np.argmax(self._normals @ ray.direction)], ray)
        return ray.step < before

    def _cut_off(self, ray: _Ray, step: Fraction, out: Integers) -> None:
        """Remove a point of the ray, given the normal that points out of a halfspace that shows it too shallow."""
        end = self._cloud.frame.inward(along(self._centre, ray.point, step))
        cut = separating_facet(self._cloud, end, out, self._depth)
        if dot(cut, self._origin):
            self._cuts.append(cut)
            self._normals = np.vstack([self._normals, over_width(cut, self._origin)])
        else:
            self._walls.append(cut)
        self._apply(cut, ray)

    def _apply(self, cut: Integers, ray: _Ray) -> None:
        slack = Fraction(dot(cut, self._origin), self._origin[0])
        rate = slack - Fraction(dot(cut, ray.inward), ray.inward[0])
        if rate * ray.step > slack:
            ray.step = slack / rate
