"""Turn lists, arrays and data frames into checked arrays of real numbers."""

import sys
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain, product
from numbers import Rational, Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from flatdepth._exact.decimals import all_finite
from flatdepth._input.types import Floats, Labels

# Decimal digits that survive a round trip through a float of this many bytes.
DIGITS = {2: 3, 4: 6, 8: 15}
NOT_FLOAT = 0
# The spacing at 1 of the floats with these digits.
EPSILON = {3: 2.0**-10, 6: 2.0**-23, 15: 2.0**-52}

_EXACT_INTEGERS = 2**53
# One product of longer numbers would keep Ctrl-C waiting.
_MAX_BITS = 20_000
_FLOATS = (float, np.floating)
_INTEGERS = (int, np.integer, np.bool_)
_KINDS = {"c": "complex numbers", "U": "text", "S": "text", "T": "text", "M": "dates", "m": "durations"}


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

    def precisions(self) -> set[int]:
        """The distinct values of `digits`."""
        if isinstance(self.digits, int):
            return {self.digits}
        return {digits for digits in (NOT_FLOAT, *DIGITS.values()) if (self.digits == digits).any()}

    def epsilon(self) -> float:
        """That of its least precise floats, and at least that of a double."""
        return max(EPSILON.get(digits, 0) for digits in (DIGITS[8], *self.precisions()))

    def floats(self) -> Floats:
        """The nearest doubles, in new memory."""
        return self.values.copy() if self.exact is None else nearest_floats(self.values, self.exact)


def nearest_floats(values: Floats, exact: NDArray[np.object_]) -> Floats:
    """A copy of `values`, with the nearest double wherever `exact` holds a number."""
    nearest, given = values.copy(), exact != None  # noqa: E711 - for each entry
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
    place = _Place(name, entry)
    if type(value) is np.ndarray:
        return _from_ndarray(value, place)
    if isinstance(value, Array):
        return replace(value, name=name)
    # Ask the type, since a pandas object has an attribute for each of its labels.
    if hasattr(type(value), "columns") and hasattr(type(value), "dtypes"):
        return _from_frame(value, name)
    return _from_ndarray(_as_ndarray(value, place), place)


def read_coordinates(value: object, name: str) -> Array:
    """`read_array` where a series is one row, so that its index labels the columns."""
    array = read_array(value, name, entry="position")
    if type(value) in (np.ndarray, Array):
        return array
    if array.values.ndim == 1:
        array.labels = index_labels(value)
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


def index_labels(value: object) -> Labels | None:
    """The index of a pandas object."""
    pandas = sys.modules.get("pandas")
    return tuple(value.index) if pandas and isinstance(value, pandas.Series | pandas.DataFrame) else None


def join_columns(arrays: list[Array], name: str) -> Array:
    """Two-dimensional arrays side by side."""
    values = np.concatenate([array.values.T for array in arrays]).T
    digits = arrays[0].digits
    if not all(isinstance(a.digits, int) and isinstance(digits, int) and a.digits == digits for a in arrays):
        digits = np.hstack([np.broadcast_to(np.asarray(a.digits, np.uint8), a.shape) for a in arrays])
    exact = None
    if any(array.exact is not None for array in arrays):
        exact = np.hstack([np.full(a.shape, None) if a.exact is None else a.exact for a in arrays])
    return Array(name, values, digits, exact)


@dataclass(slots=True)
class _Place:
    """Where numbers came from, for error messages."""

    name: str
    entry: str = "row"
    column: str | None = None
    refused_at: tuple[int, ...] = ()

    def refuse(self, error: type[Exception], what: str, index: tuple[int, ...], advice: str) -> NoReturn:
        self.refused_at = index
        if self.column is not None:
            where = f" at row {index[0]}, column {self.column}"
        elif len(index) > 2:
            where = f" at index {tuple(map(int, index))}"
        else:
            where = ["", f" at {self.entry} {{}}", " at row {}, column {}"][len(index)].format(*index)
        raise error(f"{self.name} holds {what}{where}; {advice}")

    def refuse_missing(self, what: str, index: tuple[int, ...]) -> NoReturn:
        self.refuse(ValueError, what, index, "depth needs finite numbers, so drop or fill in such entries")

    def refuse_type(self, what: str, index: tuple[int, ...]) -> NoReturn:
        self.refuse(TypeError, what, index, "convert it to real numbers or leave it out")


def _first(mask: NDArray[np.bool_]) -> tuple[int, ...]:
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))


def _as_ndarray(value: Any, place: _Place) -> NDArray[Any]:
    if isinstance(value, list | tuple | deque | range):
        return _from_sequence(value, place)
    if hasattr(type(value), "toarray"):
        raise TypeError(f"{place.name} is a sparse matrix; pass {place.name}.toarray()")
    _refuse_masked(value, place, ())
    integer_series = hasattr(value, "to_list") and "int" in str(getattr(value, "dtype", "")).lower()
    # numpy has no 128-bit integers, and a nullable series may hand it floats.
    if not (integer_series and "128" in str(value.dtype)):
        array = np.asarray(value)
        if not (integer_series and array.dtype.kind == "f"):
            return array
    return np.array(value.to_list(), dtype=object)


def _refuse_masked(value: Any, place: _Place, prefix: tuple[int, ...]) -> None:
    if isinstance(value, np.ndarray) and np.any(mask := getattr(value, "mask", False)):
        place.refuse_missing("a masked value", prefix + _first(np.asarray(mask)))


def _reaches(array: NDArray[Any], size: int) -> bool:
    return bool((np.abs(array) >= np.float64(size)).any())


def _from_sequence(value: Sequence[Any], place: _Place) -> NDArray[Any]:
    masked = sys.modules.get("numpy.ma")
    if masked and any(issubclass(kind, masked.MaskedArray) for kind in set(map(type, value))):
        for row, item in enumerate(value):
            _refuse_masked(item, place, (row,))
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{place.name} is ragged at row {_ragged_row(value)}; give every row the same length"
        ) from None
    if array.dtype.kind in "USc":
        return np.array(value, dtype=object)
    if array.dtype.kind == "f" and _promotion_lost(set(map(type, _leaves(value, array.ndim))), array):
        return np.fromiter(_leaves(value, array.ndim), object, array.size).reshape(array.shape)
    return array


def _ragged_row(rows: Sequence[Any]) -> int:
    """The first row that is ragged itself, or has another shape than row 0."""
    for position, row in enumerate(rows):
        try:
            if np.shape(row) != np.shape(rows[0]):
                return position
        except ValueError:
            return position
    return 0


def _leaves(nested: Iterable[Any], depth: int) -> Iterable[Any]:
    return nested if depth == 1 else _leaves(chain.from_iterable(nested), depth - 1)


def _promotion_lost(kinds: set[type], array: NDArray[Any]) -> bool:
    """Whether one float type for entries of these kinds hides a short float, or may hide a long integer."""
    if np.ndarray in kinds or (len(kinds) > 1 and (np.float32 in kinds or np.float16 in kinds)):
        return True
    return any(issubclass(kind, int | np.integer) for kind in kinds) and _reaches(array, 10 ** DIGITS[8])


def _from_frame(frame: Any, name: str) -> Array:
    if hasattr(type(frame), "collect"):
        raise TypeError(f"{name} is a lazy frame; pass {name}.collect()")
    labels = tuple(frame.columns)
    if not labels:
        return Array(name, np.empty((len(frame), 0)), NOT_FLOAT)
    series = frame.get_columns() if hasattr(type(frame), "get_columns") else [s for _, s in frame.items()]
    columns, refusals = [], []
    for label, column in zip(labels, series, strict=True):
        place = _Place(name, column=repr(label))
        try:
            columns.append(_from_column(column, place))
        except (TypeError, ValueError) as error:
            refusals.append((place.refused_at, error))
    if refusals:
        raise min(refusals, key=lambda refusal: refusal[0])[1]
    array = join_columns(columns, name)
    array.labels = labels
    return array


def _from_column(column: Any, place: _Place) -> Array:
    values = _as_ndarray(column, place)
    if values.ndim != 1:
        place.refuse_type("a nested value", (0,))
    return _from_ndarray(values, place).arrange(lambda entries: entries[:, None])


def _from_ndarray(array: NDArray[Any], place: _Place) -> Array:
    kind = array.dtype.kind
    if kind == "f" and array.itemsize in DIGITS:
        values = array if array.dtype == np.float64 and array.flags.aligned else array.astype(np.float64)
        if not (all_finite(values) if values.ndim == 2 else np.isfinite(values).all()):
            index = _first(~np.isfinite(values))
            place.refuse_missing("NaN" if np.isnan(values[index]) else "infinity", index)
        return Array(place.name, values, DIGITS[array.itemsize])
    if kind in "biu":
        values = array.astype(np.float64)
        if array.itemsize < 8 or not _reaches(values, _EXACT_INTEGERS):
            return Array(place.name, values, NOT_FLOAT)
    elif kind not in "fO":
        place.refuse_type(_KINDS.get(kind, f"values of type {array.dtype}"), (0,) * array.ndim)
    return _from_objects(array, place)


def _from_objects(array: NDArray[Any], place: _Place) -> Array:
    values, digits, exact = np.zeros(array.size), np.zeros(array.size, np.uint8), np.full(array.size, None)
    all_floats = True
    indices = product(*map(range, array.shape))
    for i, (index, item) in enumerate(zip(indices, array.flat, strict=True)):
        number, digits[i] = _read_number(item, place, index)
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


def _refuse_long(place: _Place, index: tuple[int, ...]) -> NoReturn:
    place.refuse(ValueError, f"a number of more than {_MAX_BITS} bits", index, "round or rescale it")


def _read_number(item: Any, place: _Place, index: tuple[int, ...]) -> tuple[float | Fraction, int]:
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
