"""Exact affine coordinates in which the rows are of moderate size, and floating point can tell them apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import Deadline
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.rational import Vector, as_integers, dot, eliminate, identity
from flatdepth._data.types import Floats, Mask
from flatdepth._regions.lp import Integers, rounding_radius

# No coordinate is larger than about 2 to this power, so that sums of squares stay finite.
_MAX_EXPONENT = 400
_SAMPLED = 1024  # rows that choose the origin and the units


@dataclass(frozen=True, slots=True)
class AxisFrame:
    """The columns that are not constant, each with an origin and a power of two as its unit."""

    origin: list[Fraction]
    units: dict[int, Fraction]

    def inward(self, row: Vector) -> Integers:
        """A point of the data's affine hull in this frame. Many rows come this way, so it builds no fractions."""
        point = [1]
        for j, unit in self.units.items():
            (top, bottom), (start, scale) = row[j].as_integer_ratio(), self.origin[j].as_integer_ratio()
            factor = bottom * scale * unit.numerator
            point = [*(x * factor for x in point), (top * scale - start * bottom) * unit.denominator * point[0]]
        return as_integers(point)

    def outward(self, point: Integers) -> list[Fraction]:
        """A point of this frame in the data's coordinates."""
        row = self.origin.copy()
        for x, (j, unit) in zip(point[1:], self.units.items(), strict=True):
            row[j] += Fraction(x, point[0]) * unit
        return row

    def normal(self, vector: Vector) -> Integers:
        """The normal in this frame of a hyperplane of the data's space."""
        return as_integers([vector[j] * unit for j, unit in self.units.items()])

    def is_open(self) -> bool:
        """Whether `inward` takes a point of the hull with its coordinates rounded to one close by."""
        return True


@dataclass(frozen=True, slots=True)
class SimplexFrame:
    """Coordinates along the edges of a simplex of rows, which spans the affine hull however thin it is."""

    origin: list[Fraction]
    edges: list[list[Fraction]]
    matrix: list[Integers]
    """Takes homogeneous rows to homogeneous points."""

    def inward(self, row: Vector) -> Integers:
        """As for `AxisFrame`."""
        homogeneous = as_integers([1, *row])
        return as_integers([dot(functional, homogeneous) for functional in self.matrix])

    def outward(self, point: Integers) -> list[Fraction]:
        """As for `AxisFrame`."""
        factors, vectors = zip(
            *(term for term in zip(point, [self.origin, *self.edges], strict=True) if term[0]), strict=True
        )
        return [Fraction(dot(factors, column), point[0]) for column in zip(*vectors, strict=True)]

    def normal(self, vector: Vector) -> Integers:
        """As for `AxisFrame`."""
        return as_integers([dot(vector, edge) for edge in self.edges])

    def is_open(self) -> bool:
        """As for `AxisFrame`."""
        return len(self.edges) == len(self.origin)


Placed = tuple[AxisFrame | SimplexFrame, Floats, Floats]
"""A frame, the rows in it as floats (1, z), and for each row an error as from `rounding_radius`."""


def along_axes(rows: ExactMatrix) -> Placed | None:
    """The rows in an `AxisFrame`, without exact arithmetic on each; `None` if some are out of a double's range."""
    values, rounded = rows.floats(), _rounded_columns(rows)
    if not np.isfinite(values).all():
        return None
    varies = (values != values[:, :1]).any(axis=1)
    if rows.exact is not None:
        varies |= (rows.exact != rows.exact[:, :1]).any(axis=1)
    middle = np.argsort(values[:, :_SAMPLED], axis=1)[:, min(len(rows), _SAMPLED) // 2]
    origin = [rows.fraction(row, column) for column, row in enumerate(middle.tolist())]
    kept = np.flatnonzero(varies)
    values, rounded, centre = values[kept], rounded[kept], values[kept, middle[kept]][:, None]
    exponents = _unit_exponents(values, centre)[:, None]
    values, centre = np.ldexp(values, -exponents), np.ldexp(centre, -exponents)
    floats = np.vstack([np.ones(len(rows)), values - centre]).T
    # A double is within half an ulp of the decimal or the fraction that it stands for.
    ulps = (np.abs(values[rounded]) + np.abs(centre[rounded])) * 2.0**-52 + np.ldexp(2.0**-1073, -exponents[rounded])
    units = {j: Fraction(2) ** e for j, e in zip(kept.tolist(), exponents[:, 0].tolist(), strict=True)}
    return AxisFrame(origin, units), floats, rounding_radius(floats) + ulps.max(axis=0, initial=0)


def _rounded_columns(rows: ExactMatrix) -> Mask:
    """Which columns may hold numbers that are not their doubles."""
    rounded = np.array(rows.decimal)
    if rows.exact is not None:
        rounded |= (rows.exact != None).any(axis=1)  # noqa: E711 - for each entry
    return rounded


def _unit_exponents(values: Floats, centre: Floats) -> NDArray[np.int32]:
    """For each column, the exponent of the median of its non-zero deviations."""
    with np.errstate(over="ignore"):
        deviations = np.sort(np.nan_to_num(np.abs(values[:, :_SAMPLED] - centre)), axis=1)
    size = deviations.shape[1]
    places = np.minimum((size + np.count_nonzero(deviations == 0, axis=1)) // 2, size - 1)
    typical, largest = deviations[np.arange(len(values)), places], np.abs(values).max(axis=1)
    exponents = np.frexp(np.where(typical > 0, typical, largest))[1]
    return np.maximum(exponents, np.frexp(largest)[1] - _MAX_EXPONENT)  # type: ignore[no-any-return]


def along_simplex(rows: ExactMatrix, first: int, deadline: Deadline) -> Placed:
    """The rows in a `SimplexFrame` whose origin is row `first`. It takes exact arithmetic on every row."""
    points = []
    for row in range(len(rows)):
        deadline.check()
        points.append(as_integers([1, *rows.row(row)]))
    corners, functionals = _span(points, first, deadline)
    origin = rows.row(first)
    edges, matrix, columns = [], [], [np.ones(len(rows))]
    for corner, functional in zip(corners, functionals, strict=True):
        # The functional is 0 at the other corners. Over this it is 1 at its own.
        height = Fraction(dot(functional, points[corner]), points[corner][0])
        column, exponent = _scaled(_evaluate(functional, points, deadline), [point[0] for point in points])
        length = Fraction(2) ** exponent / height
        # A power of two keeps the edge as short in bits as the rows are.
        unit = Fraction(2) ** (length.numerator.bit_length() - length.denominator.bit_length())
        edges.append([(x - start) * unit for x, start in zip(rows.row(corner), origin, strict=True)])
        matrix.append([x / (height * unit) for x in functional])
        columns.append(column * float(length / unit))
    width = len(points[0])
    entries = as_integers([1, *[0] * (width - 1), *(x for functional in matrix for x in functional)])
    frame = SimplexFrame(origin, edges, [entries[i : i + width] for i in range(0, len(entries), width)])
    floats = np.array(columns).T
    # Each entry was rounded three times, not once.
    return frame, floats, 2 * rounding_radius(floats)


def _span(points: list[Integers], first: int, deadline: Deadline) -> tuple[list[int], list[Integers]]:
    """Points that span the affine hull with `first`, and for each a functional that is zero at the rest of them."""
    functionals, divisor, corners = identity(len(points[0])), 1, {}
    for pivot in range(len(functionals)):
        corner = first
        if pivot > 0:
            values = _evaluate(functionals[pivot], points, deadline)
            if not any(values):
                continue
            sizes = [
                math.log2(abs(x)) - math.log2(p[0]) if x else -math.inf for x, p in zip(values, points, strict=True)
            ]
            corner = corners[pivot] = int(np.argmax(sizes))
        at_corner = [dot(functional, points[corner]) for functional in functionals]
        eliminate(functionals, at_corner, pivot, divisor, deadline)
        divisor = at_corner[pivot]
    return list(corners.values()), [functionals[pivot] for pivot in corners]


def _evaluate(functional: Integers, points: list[Integers], deadline: Deadline) -> Integers:
    values = []
    for point in points:
        deadline.check()
        values.append(dot(functional, point))
    return values


def _scaled(numerators: Sequence[int], denominators: Sequence[int]) -> tuple[Floats, int]:
    """(floats, e): the ratios over 2**e, where that is about the median size of those that are not zero."""
    ratios = list(zip(numerators, denominators, strict=True))
    sizes = sorted(top.bit_length() - bottom.bit_length() for top, bottom in ratios if top)
    exponent = max(sizes[len(sizes) // 2], sizes[-1] - _MAX_EXPONENT)
    up, down = max(-exponent, 0), max(exponent, 0)
    return np.array([(top << up) / (bottom << down) for top, bottom in ratios]), exponent
