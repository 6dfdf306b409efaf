"""Decide which exact number each float stands for: its decimal or its binary value."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._exact.decimals import is_short, round_to_digits, short_columns
from flatdepth._input.arrays import DIGITS, NOT_FLOAT, Array, nearest_floats
from flatdepth._input.types import Floats

_LOW_PRECISION: dict[int, Any] = {DIGITS[2]: np.float16, DIGITS[4]: np.float32}


@dataclass(slots=True)
class ExactMatrix:
    """A matrix of exact numbers, stored by column, in memory of its own."""

    columns: Floats
    decimal: tuple[bool, ...]
    """In these columns a double that prints in 15 digits is that decimal. Every other double is itself."""
    exact: NDArray[np.object_] | None = None
    """Where this holds a `Fraction`, it stands in place of the double."""
    low_precision: frozenset[int] = frozenset()
    """The `digits` of any float16 or float32 entries that the input held."""

    def __len__(self) -> int:
        return int(self.columns.shape[1])

    def ratio(self, row: int, column: int) -> tuple[int, int]:
        """One entry, as its numerator and denominator."""
        number: Fraction | None = None if self.exact is None else self.exact[column, row]
        if number is not None:
            return number.as_integer_ratio()
        return _as_ratio(self.columns.item(column, row), decimal=self.decimal[column])

    def fraction(self, row: int, column: int) -> Fraction:
        """One entry."""
        return Fraction(*self.ratio(row, column))

    def row(self, row: int) -> list[Fraction]:
        """One row."""
        return [self.fraction(row, column) for column in range(len(self.decimal))]

    def floats(self) -> Floats:
        """The nearest doubles, by column. They may be the matrix's own."""
        return self.columns if self.exact is None else nearest_floats(self.columns, self.exact)

    def take(self, rows: slice) -> "ExactMatrix":
        """Some of the rows."""
        exact = None if self.exact is None else self.exact[:, rows]
        return ExactMatrix(self.columns[:, rows].copy(), self.decimal, exact, self.low_precision)


def as_fraction(value: float, *, decimal: bool) -> Fraction:
    """A double as its decimal, if that is wanted and short, or else as its binary value."""
    return Fraction(*_as_ratio(float(value), decimal=decimal))


def _as_ratio(value: float, *, decimal: bool) -> tuple[int, int]:
    return (Decimal(repr(value)) if decimal and is_short(value) else value).as_integer_ratio()


def from_fractions(rows: Sequence[Sequence[Fraction]]) -> ExactMatrix:
    """A matrix of numbers that are exact already."""
    exact = np.array(rows, dtype=object).T
    return ExactMatrix(np.zeros(exact.shape), (False,) * len(exact), exact)


def read_data(data: Array, *, decimal: bool, owned: bool = False) -> ExactMatrix:
    """Read (n, d) data: a column is decimal if all of its floats are short. `owned` data is not copied."""
    matrix = _read_binary(data, owned=owned)
    if not decimal:
        return matrix
    if data.exact is None and isinstance(data.digits, int) and data.digits == DIGITS[8]:
        matrix.decimal = short_columns(matrix.columns)
        return matrix
    digits = np.broadcast_to(data.digits, data.shape).T
    matrix.low_precision = frozenset(data.precisions() & _LOW_PRECISION.keys())
    matrix.decimal = tuple(map(_make_decimal, matrix.columns, digits))
    return matrix


def read_queries(
    queries: Array, data: ExactMatrix | None, follows: Sequence[int | None], *, decimal: bool
) -> ExactMatrix:
    """Read (m, c) queries, of which column j follows the data's column `follows[j]`, or none."""
    matrix = _read_binary(queries, owned=False)
    if not decimal:
        return matrix
    matrix.decimal = tuple([data is None or j is None or data.decimal[j] for j in follows])
    low_precision = frozenset() if data is None else data.low_precision
    if low_precision or not queries.precisions().isdisjoint(_LOW_PRECISION):
        digits = np.broadcast_to(queries.digits, queries.shape).T
        for i in np.flatnonzero(matrix.decimal).tolist():
            j = follows[i]
            known = np.empty(0) if data is None or j is None else data.columns[j]
            _match_low_precision(matrix.columns[i], digits[i], known, low_precision)
    return matrix


def _read_binary(array: Array, *, owned: bool) -> ExactMatrix:
    columns = np.ascontiguousarray(array.values.T) if owned else array.values.T.copy()
    exact = None if array.exact is None else array.exact.T.copy()
    return ExactMatrix(columns, (False,) * len(columns), exact)


def _make_decimal(column: Floats, digits: NDArray[np.uint8]) -> bool:
    """If every float is short, put in the double nearest to each decimal and say so."""
    if not short_columns(column[digits == DIGITS[8]][None])[0]:
        return False
    decimals = column.copy()
    for precision in _LOW_PRECISION:
        chosen = digits == precision
        decimals[chosen] = _low_precision_decimals(column[chosen], precision)
    if np.isnan(decimals).any():
        return False
    column[:] = decimals
    return True


def _match_low_precision(
    column: Floats, digits: NDArray[np.uint8], known: Floats, low_precision: frozenset[int]
) -> None:
    """Read float16 and float32 entries of queries so that a data row equals itself, widened or not."""
    known = np.sort(known)
    for precision in _LOW_PRECISION:
        own = digits == precision
        if not own.any() and precision not in low_precision:
            continue
        decimals = _low_precision_decimals(column, precision)
        widened = (digits != NOT_FLOAT) & _among(decimals, known) if precision in low_precision else False
        chosen = (own | widened) & ~np.isnan(decimals) & ~_among(column, known)
        column[chosen] = decimals[chosen]


def _among(values: Floats, ordered: Floats) -> NDArray[np.bool_]:
    """`np.isin`, which would sort the data again for each call."""
    return np.not_equal(ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right"))


def _low_precision_decimals(values: Floats, digits: int) -> Floats:
    """The short decimal that each widened float prints as, or NaN if there is none."""
    kind = _LOW_PRECISION[digits]
    decimals = values.copy()
    with np.errstate(all="ignore"):
        # A subnormal has fewer digits than its type promises, so ask how it prints.
        for i in np.flatnonzero((np.abs(values) < np.finfo(kind).tiny) & (values != 0)):
            decimals[i] = float(np.format_float_scientific(kind(values[i])))
        round_to_digits(decimals, digits)
        decimals[decimals.astype(kind) != values] = np.nan
    return decimals
