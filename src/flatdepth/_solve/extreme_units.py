"""The default tolerance for columns near the ends of the doubles' range, where its sums would overflow or underflow.

The rules do not depend on units. So they are applied to the columns times powers of two, and the result is scaled back.
"""

from collections.abc import Sequence
from fractions import Fraction

from flatdepth._data.arrays import nearest_float
from flatdepth._data.coordinates import ColumnErrors
from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._solve.default_tolerance import DefaultTolerance
from flatdepth._solve.tolerance import typical_size

# Between these sizes a slope, which is a ratio of two of them, is still far inside the range.
_LEAST, _GREATEST = 2.0**-400, 2.0**400
_ONE = Fraction(1)


class RescaledTolerance:
    """A `DefaultTolerance` that works in other units: each column times its factor."""

    def __init__(self, sample: Dataset, k: int, errors: ColumnErrors, factors: list[Fraction]) -> None:
        self.predictors, self.responses = factors[:k], factors[k:]
        moved, subtracted = (
            [nearest_float(Fraction(x) * factor) for x, factor in zip(each, factors, strict=True)]
            for each in (errors.moved, errors.subtracted)
        )
        rows = _times(sample.rows, factors)
        errors = ColumnErrors(_sizes(rows), errors.own, moved, subtracted)
        self.rescaled = DefaultTolerance(sample.replace(rows=rows), k, errors)

    def of(self, fits: ExactMatrix, rtol: float, eps: float) -> ExactMatrix:
        """As `DefaultTolerance.of`."""
        factors = [y / x for y in self.responses for x in self.predictors] + self.responses
        limits = self.rescaled.of(_times(fits, factors[: len(fits.decimal)]), rtol, eps)
        return _times(limits, [factor for y in self.responses for factor in (_ONE, 1 / y)])


def default_tolerance(sample: Dataset, k: int, errors: ColumnErrors) -> DefaultTolerance | RescaledTolerance:
    """The one that suits the sizes of the columns."""
    # The reader knows no bound on a column of fractions, and their exact median is slow.
    sizes = errors.sizes if sample.rows.exact is None else _sizes(sample.rows)
    factors = [_ONE if _LEAST < size < _GREATEST else _factor(sample, j) for j, size in enumerate(sizes)]
    if factors.count(_ONE) == len(factors):
        return DefaultTolerance(sample, k, errors)
    return RescaledTolerance(sample, k, errors, factors)


def _sizes(rows: ExactMatrix) -> list[float]:
    return [float(abs(column).max()) for column in rows.floats()]


def _factor(sample: Dataset, column: int) -> Fraction:
    """It goes by the median, so that a few fill values do not push the other rows out of range."""
    size = typical_size(sample, column)
    if not size or _LEAST < size < _GREATEST:
        return _ONE
    return Fraction(2) ** (size.denominator.bit_length() - size.numerator.bit_length())


def _times(matrix: ExactMatrix, factors: Sequence[Fraction]) -> ExactMatrix:
    """Each column times its factor, exactly."""
    product = matrix.select(range(len(factors)))
    for column, factor in enumerate(factors):
        for row in range(len(matrix) if factor != 1 else 0):
            product.set_entry(row, column, matrix.fraction(row, column) * factor)
    return product
