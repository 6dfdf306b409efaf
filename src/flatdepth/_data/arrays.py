"""Turn lists, arrays and data frames into checked arrays of real numbers."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import product
from numbers import Rational, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.base import all_finite
from flatdepth._data.containers import as_ndarray, reaches
from flatdepth._data.frames import Frame, as_frame, is_from, is_unordered_categorical, unwrap
from flatdepth._data.labels import column_labels, index_labels
from flatdepth._data.place import Place, first_index
from flatdepth._data.subnormals import check_floats, check_number, flushes_subnormals
from flatdepth._data.types import Floats, Labels

# Decimal digits that survive a round trip through a float of this many bytes.
DIGITS = {2: 3, 4: 6, 8: 15}
NOT_FLOAT = 0
# The spacing at 1 of the floats with these digits.
EPSILON = {3: 2.0**-10, 6: 2.0**-23, 15: 2.0**-52}

_EXACT_INTEGERS = 2**53
# One product of longer numbers would keep Ctrl-C waiting.
_MAX_BITS = 20_000
_FLOATS = (float, np.floating)
_SCALARS = (float, np.float64)
_INTEGERS = (int, np.integer, np.bool_)
_KINDS = {"c": "complex numbers", "U": "text", "S": "text", "T": "text", "M": "dates", "m": "durations"}
_TEMPORAL = {
    date: "dates",
    np.datetime64: "dates",
    timedelta: "durations",
    np.timedelta64: "durations",
    time: "times of day",
}


@dataclass(slots=True)
class Array:
    """One argument, with nothing rounded away. It may share memory with the caller's."""

    name: str
    values: Floats
    """Each entry as a double; zero where `exact` holds it instead."""
    digits: int | NDArray[np.uint8]
    """For all entries or for each: a value of `DIGITS`, or `NOT_FLOAT`."""
    exact: NDArray[np.object_] | None = None
    """A `Fraction` for each entry that no float stands for, and `None` for the others."""
    labels: Labels | None = None
    """Names along the last axis."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def arrange(self, move: Callable[[Any], Any], labels: Labels | None = None) -> "Array":
        """The array after an indexing or reshaping operation."""
        digits = self.digits if isinstance(self.digits, int) else move(self.digits)
        exact = None if self.exact is None else move(self.exact)
        return Array(self.name, move(self.values), digits, exact, labels)

    def take(self, rows: Any) -> "Array":
        """Some of the rows."""
        return self.arrange(lambda entries: entries[rows], self.labels)

    def precisions(self) -> set[int]:
        """The distinct values of `digits`."""
        if isinstance(self.digits, int):
            return {self.digits}
        return {digits for digits in (NOT_FLOAT, *DIGITS.values()) if (self.digits == digits).any()}

    def epsilon(self) -> float:
        """That of its least precise floats, and at least that of a double."""
        return EPSILON[min(self.precisions() - {NOT_FLOAT}, default=DIGITS[8])]

    def floats(self) -> Floats:
        """The nearest doubles, in new memory."""
        return self.values.copy() if self.exact is None else nearest_floats(self.values, self.exact)

    def finite_floats(self) -> Floats:
        """`floats`, for work in doubles. A number beyond their range is refused."""
        floats = self.floats()
        if self.exact is not None and (beyond := np.isinf(floats)).any():
            what = "a number beyond the range of doubles"
            Place(self.name).refuse(ValueError, what, first_index(beyond), "rescale it to below 1e308")
        return floats


def nearest_floats(values: Floats, exact: NDArray[np.object_]) -> Floats:
    """A copy of `values`, with the nearest double wherever `exact` holds a number."""
    # To compare a fraction with `None` takes many times as long as to ask whether it is that.
    is_not: Any = np.frompyfunc(operator.is_not, 2, 1)
    nearest, given = values.copy(), is_not(exact, None).astype(np.bool_)
    nearest[given] = [nearest_float(number) for number in exact[given]]
    return nearest


def nearest_float(number: Real | Fraction) -> float:
    """The nearest double, which is infinite for a number out of range."""
    try:
        return float(number)
    except OverflowError:
        return -np.inf if number < 0 else np.inf


def read_array(value: object, name: str, *, entry: str = "row") -> Array:
    """Check that `value` holds finite real numbers. Errors call it `name`, and a vector's entry an `entry`."""
    place = Place(name, entry)
    if type(value) is np.ndarray:
        return _from_ndarray(value, place)
    if type(value) in _SCALARS:
        return _from_ndarray(np.asarray(value), place)
    if isinstance(value, Array):
        check_floats(value.values, place)
        return replace(value, name=name)
    if is_from(value, "flatdepth", "Dataset"):
        return _from_dataset(value, name)
    if (frame := as_frame(value, name)) is not None:
        return _from_frame(frame, name)
    array = _from_container(unwrap(value), place)
    if array.values.ndim > 1:
        array.labels = column_labels(value)
    return array


def read_coordinates(value: object, name: str) -> Array:
    """`read_array` where a series is one row, so that its index labels the columns."""
    array = read_array(value, name, entry="position")
    if type(value) in (np.ndarray, Array):
        return array
    if array.values.ndim == 1:
        array.labels = array.labels or index_labels(value)
    elif array.values.ndim == 2 and isinstance(value, list | tuple):
        array.labels = _common_labels(value, name)
    return array


def _common_labels(rows: Sequence[object], name: str) -> Labels | None:
    """The labels of rows that are series."""
    if index_labels(rows[0]) is None:
        return None
    labels, *others = set(map(index_labels, rows))
    if others:
        raise ValueError(f"{name} has rows with different labels; pass pandas.DataFrame({name}), which aligns them")
    return labels


def join_columns(arrays: list[Array], name: str) -> Array:
    """Two-dimensional arrays side by side."""
    values, digits, exact = np.concatenate([array.values.T for array in arrays]).T, arrays[0].digits, None
    is_uniform, has_exact = isinstance(digits, int), False
    for array in arrays:
        is_uniform = is_uniform and isinstance(array.digits, int) and array.digits == digits
        has_exact = has_exact or array.exact is not None
    if not is_uniform:
        digits = np.hstack([np.broadcast_to(np.asarray(a.digits, np.uint8), a.shape) for a in arrays])
    if has_exact:
        exact = np.hstack([np.full(a.shape, None) if a.exact is None else a.exact for a in arrays])
    return Array(name, values, digits, exact)


def _from_dataset(data: Any, name: str) -> Array:
    """Where only its numbers are used, which must not lose anything that it was told."""
    if data.kept is not None or not data.decimal:
        raise ValueError(f"{name} is a Dataset with weights or decimal=False, which {name} cannot have; pass its table")
    array: Array = replace(data.as_array(), name=name)
    return array.arrange(lambda entries: entries[:, 0]) if data.is_flat else array


def _from_frame(frame: Frame, name: str) -> Array:
    """Each column keeps its type. An error names the first bad entry in the order of the rows."""
    if not frame.labels:
        return Array(name, np.empty((frame.rows, 0)), NOT_FLOAT)
    columns, refusals = [], []
    for label, column in zip(frame.labels, frame.columns, strict=True):
        place = Place(name, column=repr(label))
        try:
            columns.append(_from_container(column, place).arrange(lambda entries: entries[:, None]))
        except (TypeError, ValueError) as error:
            refusals.append((place.refused_at, error))
    if refusals:
        raise min(refusals, key=lambda refusal: refusal[0])[1]
    row = 0 if frame.is_one_row else ...
    return join_columns(columns, name).arrange(lambda entries: entries[row], frame.labels)


def _from_container(value: object, place: Place) -> Array:
    values = as_ndarray(value, place)
    if place.column is not None and values.ndim != 1:
        place.refuse_type("a nested value", (0,))
    array = _from_ndarray(values, place)
    if is_unordered_categorical(value):
        place.refuse_unordered()
    return array


def _from_ndarray(array: NDArray[Any], place: Place) -> Array:
    kind = array.dtype.kind
    if kind == "f" and array.itemsize in DIGITS:
        check_floats(array, place)
        values = array if array.dtype == np.float64 and array.flags.aligned else array.astype(np.float64)
        if not _are_finite(values):
            index = first_index(~np.isfinite(values))
            place.refuse_missing("NaN" if np.isnan(values[index]) else "infinity", index)
        return Array(place.name, values, DIGITS[array.itemsize])
    if kind in "biu":
        values = array.astype(np.float64)
        if array.itemsize < 8 or not reaches(values, _EXACT_INTEGERS):
            return Array(place.name, values, NOT_FLOAT)
    elif kind not in "fO":
        place.refuse_type(_KINDS.get(kind, f"values of type {array.dtype}"), (0,) * array.ndim)
    return _from_objects(array, place)


def _are_finite(values: Floats) -> bool:
    if values.ndim == 0:
        return math.isfinite(values)
    return (
        all_finite(values[None] if values.ndim == 1 else values) if values.ndim < 3 else bool(np.isfinite(values).all())
    )


def _from_objects(array: NDArray[Any], place: Place) -> Array:
    values, digits, exact = np.zeros(array.size), np.zeros(array.size, np.uint8), np.full(array.size, None)
    all_floats, is_flushing = True, flushes_subnormals()
    indices = product(*map(range, array.shape))
    for i, (index, item) in enumerate(zip(indices, array.flat, strict=True)):
        number, digits[i] = _read_number(item, place, index)
        if is_flushing:
            check_number(item, number, place, index)
        if isinstance(number, float):
            values[i] = number
            continue
        top, bottom = number.as_integer_ratio()
        if bottom == 1 and abs(top) < _EXACT_INTEGERS:
            values[i] = top
        elif max(top.bit_length(), bottom.bit_length()) > _MAX_BITS:
            _refuse_long(place, index)
        else:
            exact[i], all_floats = number, False
    return Array(place.name, values, digits, None if all_floats else exact).arrange(lambda e: e.reshape(array.shape))


def _refuse_long(place: Place, index: tuple[int, ...]) -> NoReturn:
    place.refuse(ValueError, f"a number of more than {_MAX_BITS} bits", index, "round or rescale it")


def _read_number(item: Any, place: Place, index: tuple[int, ...]) -> tuple[float | Fraction, int]:
    """One entry, and its `digits`."""
    if isinstance(item, _FLOATS):
        if not -np.inf < item < np.inf:
            place.refuse_missing("NaN" if np.isnan(item) else "infinity", index)
        return _read_float(item)
    if isinstance(item, _INTEGERS) and not isinstance(item, np.timedelta64):
        return Fraction(int(item)), NOT_FLOAT
    if isinstance(item, Decimal):
        if not item.is_finite():
            place.refuse_missing("NaN" if item.is_nan() else "infinity", index)
        if item and abs(item.adjusted()) > _MAX_BITS:
            _refuse_long(place, index)
        return Fraction(*item.as_integer_ratio()), NOT_FLOAT
    if isinstance(item, Rational) and not isinstance(item, np.timedelta64):
        return Fraction(int(item.numerator), int(item.denominator)), NOT_FLOAT
    if isinstance(item, np.ndarray) and item.ndim == 0 and not np.ma.is_masked(item):
        return _read_number(item[()], place, index)
    if item is None or type(item).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        place.refuse_missing("a missing value", index)
    for kind, plural in _TEMPORAL.items():
        if isinstance(item, kind):
            place.refuse_type(plural, index)
    what = "text" if isinstance(item, str | bytes) else f"a value of type {type(item).__name__}"
    place.refuse_type(f"{what} ({item!r:.40})", index)


def _read_float(item: Any) -> tuple[float | Fraction, int]:
    size = getattr(item, "itemsize", 8)
    if size in DIGITS:
        return float(item), DIGITS[size]
    # A long double is a widened double, or else its own binary value.
    number = Fraction(*item.as_integer_ratio())
    nearest = nearest_float(number)
    return (nearest if nearest == number else number), DIGITS[8]
