"""Robust centres and spreads of columns, and the exact subtraction of offsets that dwarf them."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Floats, Weights

if TYPE_CHECKING:
    from flatdepth._data.dataset import Dataset

_LARGE = 2.0**16  # spreads, from which on an offset costs floats a third of their digits


def centre_and_spread(values: Floats, weights: Weights | None, centre: float | None = None) -> tuple[float, float]:
    """The lower median, unless a centre is given, and the median distance from it.

    Where most values equal the centre, the spread is the least distance of another, or 0 if there is none.
    """
    total = len(values) if weights is None else int(weights.sum())
    if centre is None:
        centre = float(order_statistic(values, weights, (total + 1) // 2))
    with np.errstate(over="ignore"):
        distances = np.abs(values - centre)
    spread = float(order_statistic(distances, weights, total // 2 + 1))
    return centre, spread or (float(distances[distances > 0].min()) if distances.any() else 0.0)


def column_scales(data: "Dataset") -> Floats:
    """Two rows: each column's `centre_and_spread`. The dataset keeps them."""
    return data.cached("scales", lambda: np.array([centre_and_spread(x, data.weights) for x in data.rows.floats()]).T)


def large_offsets(sample: "Dataset") -> dict[int, Fraction]:
    """For each column that varies little beside its size, a value near its median."""
    offsets = {}
    for j, (values, centre, spread) in enumerate(zip(sample.rows.floats(), *column_scales(sample), strict=True)):
        if math.isfinite(centre) and (spread or sample.rows.has_fractions(j)) and abs(centre) > _LARGE * spread:
            offsets[j] = min(sample.rows.fraction(row, j) for row in _some_rows_at(values, centre, sample.rows, j))
    return offsets


def _some_rows_at(values: Floats, centre: float, rows: ExactMatrix, column: int) -> list[int]:
    """Several exact numbers may round to one double."""
    return list(map(int, np.flatnonzero(values == centre)[: None if rows.has_fractions(column) else 1]))


def subtract(rows: ExactMatrix, offsets: dict[int, Fraction]) -> ExactMatrix:
    """The matrix less a value of each of some columns, exactly."""
    shifted = rows.select(range(len(rows.decimal)))
    for j, offset in offsets.items():
        differences, unit, inexact = _differences(rows, j, offset)
        shifted.set_column(j, differences, unit)
        for row in inexact:
            _set_difference(shifted, row, j, rows.ratio(row, j), offset)
    return shifted.select(range(len(rows.decimal)))


def _set_difference(rows: ExactMatrix, row: int, column: int, ratio: tuple[int, int], offset: Fraction) -> None:
    """A whole number that is short enough is stored as a double, and is found without the cost of a `Fraction`."""
    top, bottom = ratio
    if bottom == offset.denominator == 1 and abs(whole := top - offset.numerator) < 10**15:
        rows.columns[column, row] = whole
    else:
        rows.set_entry(row, column, Fraction(top, bottom) - offset)


def _differences(rows: ExactMatrix, column: int, offset: Fraction) -> tuple[Floats, float, list[int]]:
    """Doubles, their decimal unit or 0, and the rows for which they are not the exact difference."""
    values, unit = rows.columns[column], rows.units[column] if rows.units else 0
    if rows.has_fractions(column) or 0 < unit < 1e-22:
        return np.zeros(len(values)), 0, list(range(len(values)))
    with np.errstate(all="ignore"):
        if unit:
            scale = float(10 ** round(-math.log10(unit)))
            whole, start = np.rint(values * scale), np.rint(float(offset) * scale)
            is_exact = np.maximum(np.abs(whole), abs(start)) < 5e14
            return np.where(is_exact, (whole - start) / scale, 0), unit, np.flatnonzero(~is_exact).tolist()
        # The rounding error of a difference is itself a double, and this finds it (Knuth's two-sum).
        differences = values - float(offset)
        taken = differences - values
        is_exact = (values - (differences - taken)) + (-float(offset) - taken) == 0
        return np.where(is_exact, differences, 0), 0, np.flatnonzero(~is_exact).tolist()
