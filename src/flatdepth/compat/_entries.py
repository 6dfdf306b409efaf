"""The plain arrays that the adapters keep, as the packages that they stand in for do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import DIGITS, NOT_FLOAT, Array

_TYPES = {NOT_FLOAT: np.int64, DIGITS[2]: np.float16, DIGITS[4]: np.float32, DIGITS[8]: np.float64}


def stacked_entries(arrays: list[Array]) -> NDArray[Any]:
    """The rows of all arrays, as objects if one dtype would change how they are read."""
    precisions = {digits for array in arrays for digits in array.precisions()}
    if precisions == {NOT_FLOAT, DIGITS[8]}:
        precisions = {DIGITS[8]}
    if len(precisions) == 1 and all(array.exact is None for array in arrays):
        return np.concatenate([array.values for array in arrays]).astype(_TYPES[precisions.pop()])
    return np.concatenate([*map(_as_objects, arrays)])


def _as_objects(array: Array) -> NDArray[np.object_]:
    """Each entry in its own type."""
    entries = np.empty(array.shape, object)
    for digits, kind in _TYPES.items():
        chosen = np.broadcast_to(array.digits, array.shape) == digits
        entries[chosen] = np.fromiter(array.values[chosen].astype(kind), object)
    return entries if array.exact is None else np.where(array.exact.astype(np.bool_), array.exact, entries)
