"""Exact affine maps out of a frame, for many vertices and cuts at a time."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import nearest_float
from flatdepth._data.rational import Vector, as_integers, dot, identity, null_space
from flatdepth._data.types import Floats
from flatdepth._regions.lp import Integers


@dataclass(frozen=True, slots=True)
class AffineMap:
    """A one-to-one map of homogeneous points, as a matrix of integers."""

    rows: list[Integers]

    @classmethod
    def of(cls, outward: Callable[[Integers], list[Fraction]], dim: int) -> "AffineMap":
        """An affine map is known by its values at the origin and one step along each axis."""
        origin, *ends = map(outward, unit_simplex(dim))
        columns: list[Vector] = [[1, *origin], *([0, *map(operator.sub, end, origin)] for end in ends)]
        entries = as_integers([x for row in zip(*columns, strict=True) for x in row])
        return cls([entries[i : i + dim + 1] for i in range(0, len(entries), dim + 1)])

    def __call__(self, points: Sequence[Vector]) -> list[Integers]:
        return _product(points, list(zip(*self.rows, strict=True)))

    def halfspaces(self, cuts: list[Integers], corners: list[Integers]) -> list[Integers]:
        """Halfspaces whose intersection is the image of what some cuts leave of the flat through the corners.

        The cuts come first, with their normals in the flat. Then come opposite pairs that hold the flat between them.
        """
        if not corners:
            return []
        # A cut is its value at the first corner, plus its rate along each edge times the coordinate on that edge.
        (origin,), pairs = self(corners[:1]), self._orthogonal_edges(corners)
        scale = math.lcm(*(dot(image, image) for _, image in pairs))
        coordinates = [[scale] + [0] * (len(origin) - 1)]
        for _, image in pairs:
            factor = scale // dot(image, image)
            coordinates.append([-factor * dot(image, origin), *(factor * origin[0] * x for x in image[1:])])
        values = _product(cuts, list(zip(corners[0], *(edge for edge, _ in pairs), strict=True)))
        walls = null_space(self(corners), len(origin)) if len(corners) < len(origin) else []
        return _product(values, coordinates) + [[sign * x for x in wall] for wall in walls for sign in (1, -1)]

    def volume_ratio(self) -> Fraction:
        """Of a map between spaces of one dimension. The orthogonal edges of the unit simplex are triangular."""
        pairs = self._orthogonal_edges(unit_simplex(len(self.rows) - 1))
        volume = math.isqrt(math.prod(dot(image, image) for _, image in pairs))
        return Fraction(volume, math.prod(self.rows[0][0] * edge[j] for j, (edge, _) in enumerate(pairs, 1)))

    def _orthogonal_edges(self, corners: list[Integers]) -> list[tuple[Integers, Integers]]:
        """Directions that span the flat of the corners, each with its image. The images are orthogonal."""
        size, origin = len(corners[0]), corners[0]
        edges = [as_integers(_combine(origin[0], corner, -corner[0], origin)) for corner in corners[1:]]
        pairs = [edge + image for edge, image in zip(edges, self(edges), strict=True)]
        for i, axis in enumerate(pairs):
            square = dot(axis[size:], axis[size:])
            for j in range(i + 1, len(pairs)):
                if along := dot(pairs[j][size:], axis[size:]):
                    pairs[j] = as_integers(_combine(square, pairs[j], -along, axis))
        return [(pair[:size], pair[size:]) for pair in pairs]


def unit_simplex(dim: int) -> list[Integers]:
    """The origin, and one step along each axis."""
    return [[1, *step[1:]] for step in identity(dim + 1)]


def spanning_points(points: Iterable[Integers]) -> list[Integers]:
    """Those that are not in the flat of the earlier ones."""
    corners: list[Integers] = []
    walls: list[Integers] = []
    for point in points:
        if not corners or any(dot(wall, point) for wall in walls):
            corners.append(point)
            walls = null_space(corners, len(point))
    return corners


def as_fractions(point: Integers) -> list[Fraction]:
    """The coordinates of a homogeneous point."""
    return [Fraction(x, point[0]) for x in point[1:]]


def nearest_points(points: list[Integers], dim: int) -> Floats:
    """The doubles nearest to homogeneous points."""
    try:
        rows = [[x / point[0] for x in point[1:]] for point in points]
    except OverflowError:
        rows = [list(map(nearest_float, as_fractions(point))) for point in points]
    return np.array(rows, np.float64).reshape(len(points), dim)


def _combine(a: int, first: Integers, b: int, second: Integers) -> Integers:
    return [a * x + b * y for x, y in zip(first, second, strict=True)]


def _product(left: Sequence[Vector], right: Sequence[Vector]) -> list[Integers]:
    return (np.array(left, object) @ np.array(right, object)).tolist() if left else []
