"""A numba function that calls flatdepth in its own compiled loop."""

import ctypes

import numba
import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

POINTER, SIZE = ctypes.c_void_p, ctypes.c_int64
SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int, POINTER, SIZE, SIZE, POINTER, SIZE, POINTER)
fd_tukey_depth = SIGNATURE(get_cython_function_address("flatdepth.cython_api", "fd_tukey_depth"))


@numba.njit(nogil=True)
def rolling_depths(series: NDArray[np.float64], window: int) -> NDArray[np.int64]:
    """The Tukey depth of each row among the `window` rows before it."""
    rows = np.ascontiguousarray(series.astype(np.float64))
    depths = np.empty(len(rows) - window, np.int64)
    for i in range(len(depths)):
        if fd_tukey_depth(rows[i:].ctypes, window, rows.shape[1], rows[i + window].ctypes, 1, depths[i:].ctypes):
            raise ValueError("flatdepth refused a window")
    return depths
