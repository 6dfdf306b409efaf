"""Turn lists, arrays and data frames into checked arrays of real numbers."""

from collections.abc import Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import product
from numbers import Rational
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.containers import as_ndarray, reaches
from flatdepth._data.frames import Frame, as_frame, is_from, is_unordered_categorical, unwrap
from flatdepth._data.kernels import (
    DIGITS,
    EPSILON,
    NOT_FLOAT,
    Array,
    are_finite_doubles,
    flushes_subnormals,
    join_columns,
    nearest_floats,
    plain_array,
)
from flatdepth._data.labels import column_labels, index_labels
from flatdepth._data.place import Place, first_index
from flatdepth._data.rational import nearest_float
from flatdepth._data.subnormals import check_floats, check_number
from flatdepth._data.types import Labels

__all__ = [
    "DIGITS",
    "EPSILON",
    "NOT_FLOAT",
    "Array",
    "join_columns",
    "nearest_float",
    "nearest_floats",
    "read_array",
    "read_coordinates",
]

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


def read_array(value: Any, name: str, *, entry: str = "row") -> Array:
    """Check that `value` holds finite real numbers. Errors call it `name`, and a vector's entry an `entry`."""
    if (array := plain_array(value, name)) is not None:
        return array
    if type(value) in _SCALARS:
        value = np.array(value)
    place = Place(name, entry)
    if type(value) is np.ndarray:
        return _from_ndarray(value, place)
    if isinstance(value, Array):
        check_floats(value.values, place)
        return Array(name, value.values, value.digits, value.exact, value.labels)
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
    if (array := plain_array(value, name)) is not None:
        return array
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


def _from_dataset(data: Any, name: str) -> Array:
    """Where only its numbers are used, which must not lose anything that it was told."""
    if data.kept is not None or not data.decimal:
        raise ValueError(f"{name} is a Dataset with weights or decimal=False, which {name} cannot have; pass its table")
    array = read_array(data.as_array(), name)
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
        if not (are_finite_doubles(values) or np.isfinite(values).all()):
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
