"""The compiled branch and bound for several responses.

boxes        The depth-first search of one chart
refutation   Looks for a wedge that drops a box
forecast     The wedges that were useful, and which to try next
wedges       Scans of the rows for one wedge and one box
"""

from libc.math cimport INFINITY, copysignf, fabs, sqrt
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport (
    Arena, Context, ContextOwner, allocate, allocate_zeros, next_random, now, random_below, set_limits, tick,
)

include "kernels/wedges.pxi"
include "kernels/forecast.pxi"
include "kernels/refutation.pxi"
include "kernels/boxes.pxi"
