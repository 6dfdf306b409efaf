"""The compiled passes over the caller's columns.

copying            Checks the caller's arrays, and copies them by column
array              `Array`, which holds an argument with nothing rounded away
column_stats       Measures each column's rounding, and screens for grids and relations
snapping           Where a query stands on a grid, and whether it keeps a relation
structure_screen   A first look for factors and polynomials
tolerance_screen   A first look at the residuals of fits, which mostly shows that the plain tolerance will do
"""

cimport cython
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON, DBL_MIN, FLT_EPSILON
from libc.math cimport INFINITY, ceil, copysign, fabs, floor, frexp, ldexp, log10, pow, rint, sqrt
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    Arena, ContextOwner, Mark, allocate, allocate_zeros, decimal_unit, mark_of, release, tick,
)
from flatdepth._core.geometry cimport dot

from operator import itemgetter, methodcaller

import numpy as np

from flatdepth._data.place import Place, first_index
from flatdepth._data.rational import nearest_float

include "kernels/copying.pxi"
include "kernels/array.pxi"
include "kernels/structure_screen.pxi"
include "kernels/column_stats.pxi"
include "kernels/snapping.pxi"
include "kernels/tolerance_screen.pxi"
