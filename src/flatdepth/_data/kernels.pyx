"""The compiled passes over the caller's columns.

column_stats       Measures each column's rounding, and screens for grids and relations
structure_screen   A first look for factors and polynomials
"""

cimport cython
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport ceil, fabs, floor, log10, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport ContextOwner, Mark, allocate, allocate_zeros, mark_of, release, tick
from flatdepth._core.geometry cimport dot

include "kernels/structure_screen.pxi"
include "kernels/column_stats.pxi"
