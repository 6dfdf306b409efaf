"""The data as every search here takes it, and the way back to the caller's coordinates and weights."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flatdepth._data.arrays import Array
from flatdepth._data.dataset import Dataset, as_dataset
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.types import Floats
from flatdepth._data.weights import Unit
from flatdepth._regions.polygon import Polygon, as_vertices

# Up to this many units, a decimal's double over its unit rounds to the right whole number.
_MAX_UNITS = 2**43
# A column's unit is never given as less than this, so this one may not divide its values.
_LEAST_UNIT = 1e-300


class Steps(NamedTuple):
    """A column whose values are `low` plus whole multiples of `step`."""

    low: Fraction
    step: Fraction


@dataclass(frozen=True, slots=True)
class Measured:
    """The rows in the coordinates in which they were measured."""

    sample: Dataset
    """Its weights, and so the depths, are plain counts of `unit`."""
    unit: Unit
    steps: dict[int, Steps]
    """The columns that were then counted in steps. In the plane there are none."""

    def outward(self, point: list[Fraction]) -> list[Fraction]:
        """A point in the caller's coordinates."""
        point = point.copy()
        for j, (low, step) in self.steps.items():
            point[j] = low + point[j] * step
        return self.sample.coordinates.outward(point)

    def vertices(self, polygon: Polygon) -> Floats:
        """A polygon of the plane in the caller's coordinates, anticlockwise from its least vertex."""
        return as_vertices([self.outward(vertex) for vertex in polygon])


def read_measured(
    data: object, weights: object, decimal: object, *, planar: bool = False, in_steps: bool = True
) -> tuple[Measured, Array]:
    """The data for a search, and as it was given. Queries can be read against it only if it is not `in_steps`."""
    read = as_dataset(data, weights, decimal)
    d = read.shape[1]
    if planar and d != 2:
        raise ValueError(f"data has shape {read.shape}; regions are computed in the plane, so expected (n, 2)")
    # Above the plane the search returns the first deepest point that it finds. That is the same point in any units
    # only if it starts from the same numbers, so exact columns are counted in steps, as those on grids are.
    columns = range(d if read.decimal and in_steps and d > 2 else 0)
    rows = read.rows.select(columns) if columns else read.rows
    steps = {j: found for j in columns if (found := _count_steps(rows, j))}
    return Measured(read.replace(rows=rows, unit=Unit()), read.unit, steps), read.as_array()


def _count_steps(rows: ExactMatrix, j: int) -> Steps | None:
    """If a column holds short decimals, or only two values, overwrite each with its steps from the least."""
    column, unit = rows.columns[j], rows.units[j]
    first, last = int(column.argmin()), int(column.argmax())
    low, high = column[first], column[last]
    if low == high or rows.has_fractions(j):
        return None
    if unit > _LEAST_UNIT and max(-low, high) < _MAX_UNITS * unit:
        counts = np.rint(column / unit).astype(np.int64)
        counts -= counts[first]
        counts //= np.gcd.reduce(counts)
    elif ((column == low) | (column == high)).all():
        counts = (column == high).astype(np.int64)
    else:
        return None
    least = rows.fraction(first, j)
    steps = Steps(least, (rows.fraction(last, j) - least) / int(counts[last]))
    rows.set_column(j, counts.astype(np.float64), 1)
    return steps
