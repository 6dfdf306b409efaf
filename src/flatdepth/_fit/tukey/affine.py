"""Exact affine maps out of a frame, for many vertices and cuts at a time."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flatdepth._exact.rational import Vector, as_integers, dot, identity, null_space
from flatdepth._fit.tukey.integers import Integers
from flatdepth._input.arrays import nearest_float
from flatdepth._input.types import Floats


@dataclass(frozen=True, slots=True)
class AffineMap:
    """A one-to-one map of homogeneous points, as a matrix of integers."""

    rows: list[Integers]

    @classmethod
    def of(cls, outward: Callable[[Integers], list[Fraction]], dim: int) -> "AffineMap":
        """An affine map is known by its values at the origin and one step along each axis."""
        origin, *ends = ([Fraction(1), *outward([1, *step[1:]])] for step in identity(dim + 1))
        columns = [origin, *(_minus(end, origin) for end in ends)]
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
        origin, (start,) = _affine(corners[0]), self._images([_affine(corners[0])])
        lift = [[x, *[Fraction()] * (len(start) - 1)] for x in origin]
        for edge, image in self._orthogonal_edges(corners):
            coordinate = [Fraction(x, dot(image, image)) for x in (-dot(image, start), *image[1:])]
            lift = [_minus(row, coordinate, -x) for row, x in zip(lift, edge, strict=True)]
        entries = as_integers([x for row in lift for x in row])
        lifted = _product(cuts, [entries[i : i + len(start)] for i in range(0, len(entries), len(start))])
        return lifted + [[sign * x for x in wall] for wall in null_space(self(corners), len(start)) for sign in (1, -1)]

    def volume_ratio(self) -> Fraction:
        """Of a map between spaces of one dimension."""
        corners = [[1, *step[1:]] for step in identity(len(self.rows))]
        square = math.prod((dot(image, image) for _, image in self._orthogonal_edges(corners)), start=Fraction(1))
        return Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))

    def _images(self, vectors: Sequence[Vector]) -> list[list[Fraction]]:
        return [[Fraction(x, self.rows[0][0]) for x in image] for image in self(vectors)]

    def _orthogonal_edges(self, corners: list[Integers]) -> list[tuple[list[Fraction], list[Fraction]]]:
        """Directions that span the flat of the corners, each with its image. The images are orthogonal."""
        edges = [_minus(_affine(corner), _affine(corners[0])) for corner in corners[1:]]
        pairs: list[tuple[list[Fraction], list[Fraction]]] = []
        for edge, image in zip(edges, self._images(edges), strict=True):
            for earlier, axis in pairs:
                along = Fraction(dot(image, axis), dot(axis, axis))
                edge, image = _minus(edge, earlier, along), _minus(image, axis, along)
            pairs.append((edge, image))
        return pairs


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


def _affine(point: Integers) -> list[Fraction]:
    return [Fraction(1), *as_fractions(point)]


def _minus(vector: Vector, other: Vector, times: Fraction = Fraction(1)) -> list[Fraction]:
    return [x - times * y for x, y in zip(vector, other, strict=True)]


def _product(left: Sequence[Vector], right: Sequence[Vector]) -> list[Integers]:
    return (np.array(left, object) @ np.array(right, object)).tolist() if left else []
