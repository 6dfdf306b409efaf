"""Lists, series and other libraries' arrays as numpy arrays, with no entry rounded and no mask dropped."""

import sys
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.frames import first_null, is_from
from flatdepth._data.place import Place, first_index


def as_ndarray(value: Any, place: Place) -> NDArray[Any]:
    """Of objects, where no one numeric type holds the entries."""
    if isinstance(value, list | tuple | deque | range):
        return _from_sequence(value, place)
    if hasattr(type(value), "toarray"):
        raise TypeError(f"{place.name} is a sparse matrix; pass {place.name}.toarray()")
    if hasattr(getattr(value, "dtype", None), "pyarrow_dtype"):
        value = sys.modules["pyarrow"].array(value)
    if is_from(value, "pyarrow", "Array", "ChunkedArray"):
        value = _decoded(value, place)
    if (row := first_null(value)) is not None:
        place.refuse_missing("a missing value", (row,))
    dtype = getattr(value, "dtype", None)
    if (plain := getattr(dtype, "numpy_dtype", None)) is not None and plain.kind in "biuf":
        return _from_nullable(value, plain, place)
    if _has_long_integers(value):
        return _from_sequence(value.to_list(), place)
    return np.asarray(_unmasked(value, place, ()))


def reaches(array: NDArray[Any], size: int) -> bool:
    """Whether some entry has at least that magnitude."""
    return bool((np.abs(array) >= np.float64(size)).any())


def _decoded(column: Any, place: Place) -> Any:
    """An Arrow column's values, where a dictionary holds them. numpy has no type for a time of day."""
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if types.is_time(column.type):
        place.refuse_type("times of day", (0,))
    return column


def _has_long_integers(value: Any) -> bool:
    """Whether it is a polars series with integers of 128 bits, for which numpy has no type."""
    return is_from(value, "polars", "Series") and "Int128" in str(value.dtype)


def _from_nullable(column: Any, plain: np.dtype[Any], place: Place) -> NDArray[Any]:
    """Unless it is given the type, pandas before 2.2 makes Python objects of the entries, which widens a float32."""
    if (missing := np.asarray(column.isna())).any():
        place.refuse_missing("a missing value", first_index(missing))
    return np.asarray(column.to_numpy(dtype=plain))


def _maskable_types() -> tuple[type, ...]:
    names = ("numpy.ma", "MaskedArray"), ("dask.array", "Array")
    return tuple(kind for module, name in names if (kind := getattr(sys.modules.get(module), name, None)))


def _unmasked(value: Any, place: Place, prefix: tuple[int, ...]) -> Any:
    """Refuse masked entries, which `np.asarray` would uncover. A Dask array shows its mask once it is computed."""
    if is_from(value, "dask.array", "Array"):
        value = value.compute()
    if isinstance(value, np.ndarray) and np.any(mask := getattr(value, "mask", False)):
        place.refuse_missing("a masked value", prefix + first_index(np.asarray(mask)))
    return value


def _from_sequence(value: Sequence[Any], place: Place) -> NDArray[Any]:
    maskable = _maskable_types()
    if maskable and any(issubclass(kind, maskable) for kind in set(map(type, value))):
        value = [_unmasked(item, place, (row,)) for row, item in enumerate(value)]
    if len(value) and is_from(value[0], "polars", "Series"):
        value = [item.to_list() if _has_long_integers(item) else item for item in value]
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
    return any(issubclass(kind, int | np.integer) for kind in kinds) and reaches(array, 10**sys.float_info.dig)
