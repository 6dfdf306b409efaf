"""The tolerance under which a residual is zero: |r| <= rtol * (the sum of its terms' sizes) + atol.

docs/exactness.md states the rules. This module has the formula, and `rounding` lowers its default where that
would take in more than rounding.
"""

from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import DIGITS, NOT_FLOAT, read_array
from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import as_fraction, read_queries
from flatdepth._data.order_statistics import order_statistic

DOUBLE_RTOL = 4e-15
SINGLE_RTOL = 5e-7


def default_rtol(precisions: set[int]) -> float:
    """For arguments that hold floats with these `DIGITS`."""
    floats = precisions - {NOT_FLOAT}
    if not floats:
        return 0.0
    return DOUBLE_RTOL if floats == {DIGITS[8]} else SINGLE_RTOL


def read_rtol(rtol: object, *, decimal: bool) -> Fraction | None:
    """An explicit `rtol`, exactly."""
    if rtol is None:
        return None
    array = read_array(rtol, "rtol")
    if array.shape != ():
        raise ValueError(f"rtol has shape {array.shape}; expected one number")
    value = read_queries(array.arrange(lambda entry: entry.reshape(1, 1)), None, [None], decimal=decimal).fraction(0, 0)
    if value < 0:
        raise ValueError(f"rtol is {rtol}; expected a number that is not negative, or None")
    return value


def typical_size(sample: Dataset, column: int) -> Fraction:
    """The median of a column's non-zero magnitudes, with rows repeated by weight; 0 if there are none."""
    rows = sample.rows
    if rows.has_fractions(column):
        sizes = np.array([abs(rows.fraction(row, column)) for row in range(len(rows))], dtype=object)
    else:
        sizes = np.abs(rows.columns[column])
    zeros = int(sample.each_weight().sum(where=sizes == 0))
    others = sample.total - zeros
    if others == 0:
        return Fraction()
    middle = order_statistic(sizes, sample.weights, zeros + np.array([(others + 1) // 2, others // 2 + 1]))
    low, high = (x if isinstance(x, Fraction) else as_fraction(x, decimal=rows.decimal[column]) for x in middle)
    return (low + high) / 2
