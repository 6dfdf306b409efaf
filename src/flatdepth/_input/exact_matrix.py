"""Decide which exact number each float stands for: its decimal or its binary value."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._exact.decimals import is_short, round_to_digits, short_columns
from flatdepth._input.arrays import DIGITS, NOT_FLOAT, Array, Floats, nearest_floats

_NARROW: dict[int, Any] = {DIGITS[2]: np.float16, DIGITS[4]: np.float32}


@dataclass(slots=True)
class Reading:
    """A matrix of exact numbers, stored by column, in memory of its own."""

    columns: Floats
    decimal: tuple[bool, ...]
    """In these columns a double that prints in 15 digits is that decimal. Every other double is itself."""
    exact: NDArray[np.object_] | None = None
    """Where this holds a `Fraction`, it stands in place of the double."""
    narrow: frozenset[int] = frozenset()
    """The `digits` of the short floats that the source held."""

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
        """The nearest doubles, by column. They may be the reading's own."""
        return self.columns if self.exact is None else nearest_floats(self.columns, self.exact)

    def take(self, rows: slice) -> "Reading":
        """Some of the rows."""
        exact = None if self.exact is None else self.exact[:, rows]
        return Reading(self.columns[:, rows].copy(), self.decimal, exact, self.narrow)


def as_fraction(value: float, *, decimal: bool) -> Fraction:
    """A double as its decimal, if that is wanted and short, or else as its binary value."""
    return Fraction(*_as_ratio(float(value), decimal=decimal))


def _as_ratio(value: float, *, decimal: bool) -> tuple[int, int]:
    return (Decimal(repr(value)) if decimal and is_short(value) else value).as_integer_ratio()


def from_fractions(rows: Sequence[Sequence[Fraction]]) -> Reading:
    """A reading of numbers that are exact already."""
    exact = np.array(rows, dtype=object).T
    return Reading(np.zeros(exact.shape), (False,) * len(exact), exact)


def read_data(data: Array, *, decimal: bool, owned: bool = False) -> Reading:
    """Read (n, d) data: a column is decimal if all of its floats are short. `owned` data is not copied."""
    reading = _read_binary(data, owned=owned)
    if not decimal:
        return reading
    if data.exact is None and isinstance(data.digits, int) and data.digits == DIGITS[8]:
        reading.decimal = short_columns(reading.columns)
        return reading
    digits = np.broadcast_to(data.digits, data.shape).T
    reading.narrow = frozenset(data.precisions() & _NARROW.keys())
    reading.decimal = tuple(map(_make_decimal, reading.columns, digits))
    return reading


def read_queries(queries: Array, data: Reading | None, follows: Sequence[int | None], *, decimal: bool) -> Reading:
    """Read (m, c) queries, of which column j follows the data's column `follows[j]`, or none."""
    reading = _read_binary(queries, owned=False)
    if not decimal:
        return reading
    reading.decimal = tuple([data is None or j is None or data.decimal[j] for j in follows])
    narrow = frozenset() if data is None else data.narrow
    if narrow or not queries.precisions().isdisjoint(_NARROW):
        digits = np.broadcast_to(queries.digits, queries.shape).T
        for i in np.flatnonzero(reading.decimal).tolist():
            j = follows[i]
            known = np.empty(0) if data is None or j is None else data.columns[j]
            _match_narrow(reading.columns[i], digits[i], known, narrow)
    return reading


def _read_binary(array: Array, *, owned: bool) -> Reading:
    columns = np.ascontiguousarray(array.values.T) if owned else array.values.T.copy()
    exact = None if array.exact is None else array.exact.T.copy()
    return Reading(columns, (False,) * len(columns), exact)


def _make_decimal(column: Floats, digits: NDArray[np.uint8]) -> bool:
    """If every float is short, put in the double nearest to each decimal and say so."""
    if not short_columns(column[digits == DIGITS[8]][None])[0]:
        return False
    decimals = column.copy()
    for precision in _NARROW:
        chosen = digits == precision
        decimals[chosen] = _narrow_decimals(column[chosen], precision)
    if np.isnan(decimals).any():
        return False
    column[:] = decimals
    return True


def _match_narrow(column: Floats, digits: NDArray[np.uint8], known: Floats, narrow: frozenset[int]) -> None:
    """Read short floats among queries so that a data row equals itself, widened or not."""
    known = np.sort(known)
    for precision in _NARROW:
        own = digits == precision
        if not own.any() and precision not in narrow:
            continue
        decimals = _narrow_decimals(column, precision)
        widened = (digits != NOT_FLOAT) & _among(decimals, known) if precision in narrow else False
        chosen = (own | widened) & ~np.isnan(decimals) & ~_among(column, known)
        column[chosen] = decimals[chosen]


def _among(values: Floats, ordered: Floats) -> NDArray[np.bool_]:
    """`np.isin`, which would sort the data again for each call."""
    return np.not_equal(ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right"))


def _narrow_decimals(values: Floats, digits: int) -> Floats:
    """The short decimal that each widened float prints as, or NaN if there is none."""
    kind = _NARROW[digits]
    decimals = values.copy()
    with np.errstate(all="ignore"):
        # A subnormal has fewer digits than its type promises, so ask how it prints.
        for i in np.flatnonzero((np.abs(values) < np.finfo(kind).tiny) & (values != 0)):
            decimals[i] = float(np.format_float_scientific(kind(values[i])))
        round_to_digits(decimals, digits)
        decimals[decimals.astype(kind) != values] = np.nan
    return decimals
