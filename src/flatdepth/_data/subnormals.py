"""Refuse tiny numbers while the processor flushes subnormals to zero.

A library that was linked with -ffast-math, or a call such as `torch.set_flush_denormal`, turns that mode on for
all code in the thread. A subnormal then compares equal to zero, and so does the difference of two tiny normal
numbers. The filters' error bounds have floors that cover a flushed result, so other numbers are safe.
"""

import sys
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.kernels import flushes_subnormals
from flatdepth._data.place import Place, first_index
from flatdepth._data.types import Floats, Mask

# From here up, the product of two differences of doubles is zero or normal, with room to spare for its rounding error.
_LEAST_SAFE = 1e-100
_LEAST_NORMAL = sys.float_info.min
# By a float's size in bytes. Every float16 widens to a normal number.
_LEAST = {4: 2.0**-126, 8: _LEAST_SAFE}
_ADVICE = (
    "another library has set the processor to flush subnormal numbers to zero, so depths could be wrong; "
    "rescale such numbers or round them to zero, or turn that mode off"
)


def check_floats(array: NDArray[Any], place: Place) -> None:
    """Check floats in their own type, since widening would flush them."""
    least = _LEAST.get(array.itemsize) if flushes_subnormals() else None
    if least and (tiny := _are_below(array, least)).any():
        _refuse(least, place, first_index(tiny))


def check_number(item: Any, number: float | Fraction, place: Place, index: tuple[int, ...]) -> None:
    """Check one entry, given as `item` and read as `number`, in a thread that flushes."""
    if isinstance(number, Fraction):
        if 0 < abs(number) < _LEAST_SAFE:
            _refuse(_LEAST_SAFE, place, index)
        return
    array = np.asarray(item) if getattr(item, "dtype", None) == np.float32 else np.asarray(number)
    if _are_below(array, least := _LEAST[array.itemsize]):
        _refuse(least, place, index)


def check_stored(values: Floats) -> None:
    """Check doubles that may have been read before the mode was set, as those of a flat, or in another process."""
    if flushes_subnormals() and _are_below(values, _LEAST_NORMAL).any():
        raise ValueError(f"the input holds a subnormal number; {_ADVICE}")


def _are_below(array: NDArray[Any], least: float) -> Mask:
    """Which magnitudes are between zero and `least`. Their bits are in the same order, and no mode changes those."""
    unsigned = np.dtype(array.dtype.str.replace("f", "u"))
    magnitudes = array.view(unsigned) & unsigned.type(np.iinfo(unsigned).max >> 1)
    return np.asarray((magnitudes > 0) & (magnitudes < np.array(least, array.dtype).view(unsigned)))


def _refuse(least: float, place: Place, index: tuple[int, ...]) -> NoReturn:
    place.refuse(ValueError, f"a non-zero number of magnitude below {least:.3g}", index, _ADVICE)
