"""Decide which exact number each float stands for: its decimal or its binary value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.base import decimal_units, is_short, round_to_digits, short_by_chance
from flatdepth._data.arrays import DIGITS, NOT_FLOAT, Array, nearest_floats
from flatdepth._data.kernels import LEFT_OUT, ColumnStats, by_column
from flatdepth._data.types import Floats, Indices, Mask

_LOW_PRECISION: dict[int, Any] = {DIGITS[2]: np.float16, DIGITS[4]: np.float32}
_NO_LOW_PRECISION = frozenset[int]()


@dataclass(slots=True)
class ExactMatrix:
    """A matrix of exact numbers, stored by column, in memory of its own."""

    columns: Floats
    decimal: tuple[bool, ...]
    """In these columns a double that prints in 15 digits is that decimal. Every other double is itself."""
    exact: NDArray[np.object_] | None = None
    """Where this holds a `Fraction`, it stands in place of the double."""
    low_precision: frozenset[int] = _NO_LOW_PRECISION
    """The `digits` of any float16 or float32 entries that the input held."""
    units: Sequence[float] = ()
    """For each column of data: a power of ten that divides all its entries if it is decimal, and else 0."""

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

    def has_fractions(self, column: int) -> bool:
        """Whether a column holds a number that no double stands for."""
        return self.exact is not None and bool(self.exact[column].any())

    def take(self, rows: slice | Indices) -> "ExactMatrix":
        """Some of the rows."""
        columns = self.columns[:, rows].copy() if isinstance(rows, slice) else self.columns.take(rows, axis=1)
        return replace(self, columns=columns, exact=None if self.exact is None else self.exact[:, rows])

    def select(self, columns: Sequence[int]) -> "ExactMatrix":
        """Some of the columns, in new memory."""
        chosen = list(columns)
        exact = self.exact[chosen] if self.exact is not None and any(map(self.has_fractions, chosen)) else None
        units = [self.units[j] for j in chosen] if self.units else ()
        return ExactMatrix(
            self.columns[chosen], tuple(self.decimal[j] for j in chosen), exact, self.low_precision, units
        )

    def set_column(self, column: int, values: Floats | float, unit: float = 0) -> None:
        """Overwrite a column with doubles. They are decimals if they have a `unit`."""
        self.columns[column] = values
        self.decimal = (*self.decimal[:column], unit > 0, *self.decimal[column + 1 :])
        if self.units:
            self.units = [*self.units[:column], unit, *self.units[column + 1 :]]
        if self.exact is not None:
            self.exact[column] = None

    def set_entry(self, row: int, column: int, number: Fraction) -> None:
        """Overwrite one entry."""
        if self.exact is None:
            self.exact = np.full(self.columns.shape, None)
        self.columns[column, row], self.exact[column, row] = 0, number or None


def as_fraction(value: float, *, decimal: bool) -> Fraction:
    """A double as its decimal, if that is wanted and short, or else as its binary value."""
    return Fraction(*_as_ratio(float(value), decimal=decimal))


def _as_ratio(value: float, *, decimal: bool) -> tuple[int, int]:
    return (Decimal(repr(value)) if decimal and is_short(value) else value).as_integer_ratio()


def from_fractions(rows: Sequence[Sequence[Fraction]]) -> ExactMatrix:
    """A matrix of numbers that are exact already."""
    exact = np.array(rows, dtype=object).T
    return ExactMatrix(np.zeros(exact.shape), (False,) * len(exact), exact)


def no_query() -> ExactMatrix:
    """The one query of a form that needs none."""
    return ExactMatrix(np.ones((1, 1)), (False,))


def read_data(data: Array, *, decimal: bool, owned: bool = False) -> ExactMatrix:
    """Read (n, d) data: a column is decimal if all of its floats are short. `owned` data is not copied."""
    columns = data.values.T if owned and data.values.flags.f_contiguous else by_column([data.values])
    exact = None if data.exact is None else data.exact.T.copy()
    if not decimal:
        return ExactMatrix(columns, (False,) * len(columns), exact)
    if exact is None and type(data.digits) is int and data.digits == DIGITS[8]:
        units = decimal_units(columns)
        return ExactMatrix(columns, tuple(map(bool, units)), None, _NO_LOW_PRECISION, units)
    flags = tuple(map(_make_decimal, columns, np.broadcast_to(data.digits, data.shape).T))
    units = [unit * flag for unit, flag in zip(decimal_units(columns), flags, strict=True)]
    return ExactMatrix(columns, flags, exact, frozenset(data.precisions() & _LOW_PRECISION.keys()), units)


def column_stats(data: Array, matrix: ExactMatrix) -> ColumnStats:
    """The rounding in each column of the matrix that `read_data` made of the data."""
    if data.exact is None and type(data.digits) is int:
        return ColumnStats(matrix.columns, matrix.units, bytes([data.digits]) * len(matrix.units))
    digits = np.broadcast_to(data.digits, data.shape)
    least = np.min(digits, axis=0, where=digits != NOT_FLOAT, initial=LEFT_OUT).astype(np.uint8)
    least[least == LEFT_OUT] = NOT_FLOAT
    least[[j for j in range(len(least)) if matrix.has_fractions(j)]] = LEFT_OUT
    return ColumnStats(matrix.columns, matrix.units, least.tobytes())


def read_queries(
    queries: Array, data: ExactMatrix | None, follows: Sequence[int | None] | None = None, *, decimal: bool
) -> ExactMatrix:
    """Read (m, c) queries, of which column j follows the data's column `follows[j]`, or none. The default is j."""
    columns, exact = by_column([queries.values]), None if queries.exact is None else queries.exact.T.copy()
    if not decimal:
        return ExactMatrix(columns, (False,) * len(columns), exact)
    if data is None:
        flags = (True,) * len(columns)
    else:
        flags = data.decimal if follows is None else tuple([j is None or data.decimal[j] for j in follows])
    matrix = ExactMatrix(columns, flags, exact)
    if True in flags:
        _read_decimal_queries(matrix, queries, data, range(len(columns)) if follows is None else follows)
    return matrix


def _read_decimal_queries(
    matrix: ExactMatrix, queries: Array, data: ExactMatrix | None, follows: Sequence[int | None]
) -> None:
    """The exceptions to the rule that a double which prints short is that decimal."""

    def known(i: int) -> Floats:
        j = follows[i]
        return np.empty(0) if data is None or j is None else data.columns[j]

    low_precision = _NO_LOW_PRECISION if data is None else data.low_precision
    if low_precision or not queries.precisions().isdisjoint(_LOW_PRECISION):
        digits = np.broadcast_to(queries.digits, queries.shape).T
        for i in np.flatnonzero(matrix.decimal).tolist():
            _match_low_precision(matrix.columns[i], digits[i], known(i), low_precision)
    for i, row in short_by_chance(matrix.columns):
        if matrix.decimal[i] and matrix.columns[i, row] not in known(i):
            matrix.set_entry(row, i, Fraction(matrix.columns[i, row]))


def _make_decimal(column: Floats, digits: NDArray[np.uint8]) -> bool:
    """If every float is short, put in the double nearest to each decimal and say so."""
    if not decimal_units(column[digits == DIGITS[8]][None])[0]:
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


def _among(values: Floats, ordered: Floats) -> Mask:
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
