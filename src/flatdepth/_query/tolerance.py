"""The tolerance under which a residual is zero."""

from fractions import Fraction

import numpy as np

from flatdepth._exact.order_statistics import order_statistic
from flatdepth._input.arrays import DIGITS, NOT_FLOAT, Array, read_array
from flatdepth._input.exact_matrix import ExactMatrix, as_fraction, read_queries
from flatdepth._input.types import Weights
from flatdepth._query.batch import Sample

DOUBLE_RTOL = 4e-15
SINGLE_RTOL = 5e-7


def read_tolerance(
    rtol: object, arguments: list[Array], sample: Sample, m: int, *, decimal: bool
) -> ExactMatrix | None:
    """The `tolerance` of a batch whose responses are the sample's last m columns; `None` for zero."""
    relative = _default_rtol(arguments) if rtol is None else _read_rtol(rtol, decimal=decimal)
    if relative == 0:
        return None
    numbers, flags = [relative], [decimal]
    data = sample.rows
    for column in range(len(data.decimal) - m, len(data.decimal)):
        numbers += _middle_sizes(data, column, sample.weights)
        flags += [data.decimal[column]] * 2
    if all(isinstance(number, float) for number in numbers):
        return ExactMatrix(np.array(numbers)[:, None], tuple(flags))
    exact = [as_fraction(x, decimal=f) if isinstance(x, float) else x for x, f in zip(numbers, flags, strict=True)]
    return ExactMatrix(np.zeros((len(exact), 1)), tuple(flags), np.array(exact, dtype=object)[:, None])


def _default_rtol(arguments: list[Array]) -> float:
    precisions = set().union(*(array.precisions() for array in arguments)) - {NOT_FLOAT}
    if not precisions:
        return 0.0
    return DOUBLE_RTOL if precisions == {DIGITS[8]} else SINGLE_RTOL


def _read_rtol(rtol: object, *, decimal: bool) -> float | Fraction:
    array = read_array(rtol, "rtol")
    if array.shape != ():
        raise ValueError(f"rtol has shape {array.shape}; expected one number")
    matrix = read_queries(array.arrange(lambda entry: entry.reshape(1, 1)), None, [None], decimal=decimal)
    value = float(matrix.columns[0, 0]) if matrix.exact is None else matrix.fraction(0, 0)
    if value < 0:
        raise ValueError(f"rtol is {rtol}; expected a number that is not negative, or None")
    return value


def _middle_sizes(data: ExactMatrix, column: int, weights: Weights | None) -> list[float | Fraction]:
    """The two middle values among a column's non-zero magnitudes, with rows repeated by weight."""
    if data.exact is None or not data.exact[column].any():
        sizes = np.abs(data.columns[column])
    else:
        sizes = np.array([abs(data.fraction(row, column)) for row in range(len(data))], dtype=object)
    count = int(np.count_nonzero(sizes))
    if count == 0:
        return [0.0, 0.0]
    if weights is None:
        upper = len(sizes) - count + count // 2
        sizes.partition(upper)
        return [sizes[upper] if count % 2 else sizes[:upper].max(), sizes[upper]]
    counts = weights * (sizes != 0)
    total = int(counts.sum())
    return list(order_statistic(sizes, counts, [(total + 1) // 2, total // 2 + 1]))
