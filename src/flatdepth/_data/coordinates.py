"""The coordinates in which a cloud of points was measured.

Depth does not change under an affine map. So a column on a grid becomes its number of steps, and a derived
column becomes its residual, which is zero in every row. Queries are taken there, and results are brought back.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flatdepth._data.arrays import nearest_float
from flatdepth._data.exact_matrix import ExactMatrix, as_fraction
from flatdepth._data.grids import Candidate, Grid, find_grids
from flatdepth._data.kernels import QUERY_SLACK, ColumnStats, places_on
from flatdepth._data.rational import Vector, dot
from flatdepth._data.relations import Relation, find_relations

if TYPE_CHECKING:
    from flatdepth._data.dataset import Dataset

# A direction between grid points has whole steps. Their ratios are recognised up to this denominator.
_MAX_STEPS = 1000


@dataclass(frozen=True, slots=True)
class Embedding:
    """A sparse linear map that takes a witness's vector to the caller's columns."""

    width: int
    images: list[dict[int, Fraction]]
    """Of each unit vector: its non-zero entries."""

    @classmethod
    def of_columns(cls, width: int, columns: Sequence[int]) -> "Embedding":
        """The map that puts zeros in the other columns."""
        return cls(width, [{j: Fraction(1)} for j in columns])

    def __call__(self, vector: Vector) -> list[Fraction]:
        image = [Fraction()] * self.width
        for x, entries in zip(vector, self.images, strict=True):
            for j, entry in entries.items():
                image[j] += x * entry
        return image


@dataclass(frozen=True, slots=True)
class Coordinates:
    """How each column of the data was read."""

    decimal: tuple[bool, ...]
    grids: dict[int, Grid]
    relations: dict[int, Relation]
    """By derived column."""

    @classmethod
    def find(
        cls,
        data: "Dataset",
        stats: ColumnStats,
        grids: list[Candidate],
        may_relate: bool,
        affine: bool,
        predictors: int,
    ) -> "Coordinates":
        """Confirm the grids and the relations that the statistics could not rule out."""
        relations = find_relations(stats, data, affine=affine, predictors=predictors) if may_relate else []
        return cls(data.rows.decimal, find_grids(grids, stats, data), {each.columns[-1]: each for each in relations})

    @property
    def are_given(self) -> bool:
        """Whether every column is used as it was given."""
        return not (self.grids or self.relations)

    def flags(self, powers: tuple[int, ...] = ()) -> tuple[tuple[bool, ...], tuple[bool, ...]]:
        """Which columns are on grids, and which are derived or among the `powers` of a polynomial."""
        if not (self.grids or self.relations or powers):
            return ((False,) * len(self.decimal),) * 2
        columns = range(len(self.decimal))
        return tuple(j in self.grids for j in columns), tuple(j in self.relations or j in powers for j in columns)

    def measured(self, given: ExactMatrix) -> ExactMatrix:
        """The data's own rows in these coordinates."""
        rows = given.select(range(len(self.decimal)))
        for j, grid in self.grids.items():
            rows.set_column(j, np.rint(grid.places(rows.columns[j])), 1)
        for j in self.relations:
            rows.set_column(j, 0, 1)
        return rows

    def points(self, given: ExactMatrix, eps: float) -> ExactMatrix:
        """Queries in these coordinates. Their type has the precision `eps`. A fraction is never moved to a grid."""
        floats, points = given.floats(), given.select(range(len(self.decimal)))
        for j, grid in self.grids.items():
            places, is_exact = places_on(grid, given.columns[j], eps)
            points.set_column(j, places, 1e-300)
            if given.exact is not None:
                is_exact |= given.exact[j].astype(np.bool_)
            for row in np.flatnonzero(is_exact).tolist():
                points.set_entry(row, j, (given.fraction(row, j) - Fraction(grid.low)) / grid.step)
        for j, relation in self.relations.items():
            residuals = relation.misses(floats[relation.columns], eps)
            points.set_column(j, np.where(np.isfinite(residuals), residuals, 0))
            for row in np.flatnonzero(~np.isfinite(residuals)).tolist():
                points.set_entry(row, j, _residual(relation, [*given.row(row), 1]))
        return points

    def homogeneous(self, row: Vector, eps: float) -> Vector:
        """A point or a direction of a flat in these coordinates."""
        if not row[-1]:
            return self._direction(row)
        point = [Fraction(x) / row[-1] for x in row]
        floats = np.array([[nearest_float(x)] for x in point[:-1]])
        moved = point.copy()
        for j, grid in self.grids.items():
            place = as_fraction(grid.snapped(floats[j], eps)[0], decimal=True)
            moved[j] = place if place.denominator <= 10**4 else (point[j] - Fraction(grid.low)) / grid.step
        for j, relation in self.relations.items():
            moved[j] = _residual(relation, point) * bool(relation.misses(floats[relation.columns], eps)[0])
        return moved

    def _direction(self, row: Vector) -> Vector:
        moved = [Fraction(x) / self.grids[j].step if j in self.grids else Fraction(x) for j, x in enumerate(row)]
        if longest := max((abs(moved[j]) for j in self.grids), default=0):
            error = QUERY_SLACK * sum(grid.tolerance / grid.step for grid in self.grids.values())
            for j in self.grids:
                simple = (moved[j] / longest).limit_denominator(min(_MAX_STEPS, int((100 * error) ** -0.5) + 1))
                moved[j] = simple * longest if abs(simple - moved[j] / longest) <= error else moved[j]
        for j, relation in self.relations.items():
            size = sum(abs(n * row[i]) for n, i in zip(relation.normal, relation.columns, strict=True))
            residual = _residual(relation, row)
            moved[j] = residual * (abs(residual) > QUERY_SLACK * Fraction(relation.scales[3].max()) * size)
        return moved

    def outward(self, point: Sequence[Fraction]) -> list[Fraction]:
        """A point of these coordinates in the caller's."""
        given = [*point, Fraction(1)]
        for j, grid in self.grids.items():
            given[j] = Fraction(grid.low) + point[j] * grid.step
        for j, relation in self.relations.items():
            given[j] += point[j] - _residual(relation, given)
        return given[:-1]

    def axis(self, column: int) -> Vector:
        """One of the caller's coordinates, as a function of homogeneous points here."""
        d = len(self.decimal)
        origin, *ends = (self.outward([Fraction(i == j) for j in range(d)]) for i in range(-1, d))
        return [*(end[column] - origin[column] for end in ends), origin[column]]

    def embedding(self, columns: Sequence[int], *, homogeneous: bool = False) -> Embedding:
        """For normals that act on some of these coordinates. A `homogeneous` one ends in a constant term."""
        d = len(self.decimal)
        images = []
        for j in columns:
            image = {j: Fraction(1)}
            if relation := self.relations.get(j):
                image = dict(zip(relation.columns, relation.normal, strict=True)) | {d: relation.constant}
            elif grid := self.grids.get(j):
                image = {j: 1 / grid.step, d: -Fraction(grid.low) / grid.step}
            images.append({i: x for i, x in image.items() if i < d + homogeneous})
        return Embedding(d + homogeneous, images)


def _residual(relation: Relation, homogeneous: Vector) -> Fraction:
    return dot(relation.normal, [homogeneous[j] for j in relation.columns]) + relation.constant * homogeneous[-1]


@lru_cache(maxsize=256)
def as_given(decimal: tuple[bool, ...]) -> Coordinates:
    """Those of columns that have no grid and no relation."""
    return Coordinates(decimal, {}, {})


class ColumnErrors(NamedTuple):
    """For each predictor and then each response."""

    sizes: list[float]
    """At least its largest magnitude."""
    own: list[float]
    """The rounding of a value, relative to itself."""
    moved: list[float]
    """How far a value was moved to its grid."""
    subtracted: list[float]
    """The size of an offset that was taken off it. The rounding at that size is still in the values."""
