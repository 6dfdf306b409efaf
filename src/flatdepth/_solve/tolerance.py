"""The tolerance under which a residual is zero: |r| <= rtol * (the sum of its terms' sizes) + atol.

docs/data.md states the rules. An explicit `rtol` is that formula. The default is lowered where it would take in
more than rounding, which `residuals` and `evidence` find out.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import DIGITS, NOT_FLOAT, nearest_float, read_array
from flatdepth._data.coordinates import ColumnErrors
from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import ExactMatrix, as_fraction, from_fractions, read_queries
from flatdepth._data.kernels import GREATEST_SIZE, LEAST_SIZE, plain_tolerance
from flatdepth._data.order_statistics import order_statistic
from flatdepth._solve.residuals import LoweredTolerance

DOUBLE_RTOL = 4e-15
SINGLE_RTOL = 5e-7

_DOUBLES = {NOT_FLOAT, DIGITS[8]}
_ONE = Fraction(1)


def default_rtol(precisions: set[int]) -> float:
    """For arguments that hold floats with these `DIGITS`."""
    return SINGLE_RTOL if not precisions <= _DOUBLES else DOUBLE_RTOL if DIGITS[8] in precisions else 0.0


def by_default(data: Dataset, k: int, fits: ExactMatrix, rtol: float, eps: float) -> ExactMatrix:
    """The `Problem.tolerance` of fits on k predictors, whose type has the precision `eps`."""
    if (limits := plain_tolerance(data, k, fits.floats(), rtol)) is not None:
        return ExactMatrix(limits, (True, False) * (len(limits) // 2))
    lowered, units = data.cached("tolerance", lambda: _in_moderate_units(data, k))
    if units is None:
        return lowered.of(fits, rtol, eps)
    factors = [y / x for y in units[k:] for x in units[:k]] + units[k:]
    scaled = lowered.of(_times(fits, factors[: len(fits.decimal)]), rtol, eps)
    return _times(scaled, [factor for y in units[k:] for factor in (_ONE, 1 / y)])


def by_formula(data: Dataset, k: int, fits: ExactMatrix, rtol: Fraction) -> ExactMatrix:
    """The tolerance of an explicit `rtol`, and on top of it the distance by which values were moved."""
    m = len(data.rows.decimal) - k
    atols = [rtol * _typical_size(data, k + i) for i in range(m)]
    if not data.coordinates.grids:
        return from_fractions([[x for atol in atols for x in (rtol, atol)]])
    moved, slopes = np.array(data.errors.moved), np.abs(fits.floats()[: m * k]).reshape(m, k, len(fits))
    own = moved[k:] + np.array([*map(nearest_float, atols)])
    columns = np.full((2 * m, len(fits)), nearest_float(rtol))
    with np.errstate(all="ignore"):
        columns[1::2] = (slopes * moved[:k, None]).sum(axis=1) + own[:, None]
    return ExactMatrix(np.nan_to_num(columns), (True, False) * m)


def _in_moderate_units(data: Dataset, k: int) -> tuple[LoweredTolerance, list[Fraction] | None]:
    """The rules do not depend on units, so a column near the ends of the doubles' range is scaled by a power of two."""
    sizes = np.abs(data.rows.floats()).max(axis=1).tolist()
    # The median sets the unit, so that a few fill values do not push the other rows out of range.
    sizes = [1 if LEAST_SIZE < size < GREATEST_SIZE else _typical_size(data, j) or 1 for j, size in enumerate(sizes)]
    units = [_ONE if LEAST_SIZE < size < GREATEST_SIZE else _inverse_power(size) for size in sizes]
    if set(units) == {_ONE}:
        # A copy of the dataset, since one that held itself would wait for the garbage collector.
        return LoweredTolerance(data.replace(), k), None
    _, own, *distances = data.errors
    moved, subtracted = (
        [nearest_float(Fraction(x) * unit) for x, unit in zip(each, units, strict=True)] for each in distances
    )
    scaled = data.replace(rows=_times(data.rows, units), errors=ColumnErrors(sizes, own, moved, subtracted))
    return LoweredTolerance(scaled, k), units


def _inverse_power(size: Fraction) -> Fraction:
    """A power of two that brings the size near 1."""
    return Fraction(2) ** (size.denominator.bit_length() - size.numerator.bit_length())


def _times(matrix: ExactMatrix, factors: Sequence[Fraction]) -> ExactMatrix:
    """Each column times its factor, exactly."""
    product = matrix.select(range(len(factors)))
    for column, factor in enumerate(factors):
        for row in range(len(matrix) if factor != 1 else 0):
            product.set_entry(row, column, matrix.fraction(row, column) * factor)
    return product


def read_rtol(rtol: object, *, decimal: bool) -> Fraction:
    """An explicit `rtol`, exactly."""
    array = read_array(rtol, "rtol")
    if array.shape != ():
        raise ValueError(f"rtol has shape {array.shape}; expected one number")
    value = read_queries(array.reshape(1, 1), None, decimal=decimal).fraction(0, 0)
    if value < 0:
        raise ValueError(f"rtol is {rtol}; expected a number that is not negative, or None")
    return value


def _typical_size(data: Dataset, column: int) -> Fraction:
    """The median of a column's non-zero magnitudes, with rows repeated by weight; 0 if there are none."""
    rows = data.rows
    if rows.has_fractions(column):
        sizes = np.array([abs(rows.fraction(row, column)) for row in range(len(rows))], dtype=object)
    else:
        sizes = np.abs(rows.columns[column])
    zeros = int(data.each_weight().sum(where=sizes == 0))
    others = data.total - zeros
    if others == 0:
        return Fraction()
    middle = order_statistic(sizes, data.weights, zeros + np.array([(others + 1) // 2, others // 2 + 1]))
    low, high = (x if isinstance(x, Fraction) else as_fraction(x, decimal=rows.decimal[column]) for x in middle)
    return (low + high) / 2
