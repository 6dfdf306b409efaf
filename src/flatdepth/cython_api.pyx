"""The C interface: `cython_api.pxd` for Cython, the capsule `C_API` for `flatdepth.h`, and `__pyx_capi__` for the rest.

It hands the engine the structs that the door would. Arrays that need Python's readers go through them, with the GIL.

request     One call: its limits, its memory and its status
witness     The rows and the normal of a halfspace that attains a depth
solve       Runs the engine on a part of the call's queries, and writes their outputs
points      Reads query points without the GIL, by the rules of `_data`
tukey       The Tukey depths among a handle, or among an array that needs no closer look
python      What takes the GIL: making a handle, and posing a problem as the Python call does
functions   The public functions, which check their arguments
"""

cimport cython
from cpython.exc cimport PyErr_SetInterrupt
from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_New
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.float cimport DBL_EPSILON, DBL_MAX, DBL_MIN, FLT_MAX
from libc.math cimport INFINITY, fabs, hypot, isfinite, ldexp, nextafter
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from flatdepth._core cimport engine
from flatdepth._core.base cimport (
    BROKEN, EXHAUSTED, FINISHED, HALTED, MESSAGE_SIZE, PACKED_HEAD, REFUSED, UNIT, Arena, Big, Context, Exact, Numbers,
    Reason, Step, allocate, allocate_zeros, big_add, big_add_product, big_copy, big_set_double, big_set_int,
    big_to_unit, big_top, catching, clear_arena, context_close, context_init, exact_add, exact_align, exact_multiply,
    is_far_decimal, is_short_by_chance, leave, new_bigs, now, read_packed, short_decimal, take_arena, tick,
    write_packed,
)
from flatdepth._core.engine cimport Batch, Call, Limits, Matrix, Outcome, Plan, Status
from flatdepth._core.geometry cimport Term
from flatdepth._data.kernels cimport (
    Addend, GridPoints, LinearRelation, flushes_subnormals, is_placed_exactly, is_read_as_given, miss_of, place_on,
)
from flatdepth._solve.door cimport read_limits, read_problem

import numpy as np

from flatdepth._data.dataset import Dataset
from flatdepth._errors import TooLargeError
from flatdepth._solve import borrowed
from flatdepth._solve.control import EVIDENCE, LONGEST, Control
from flatdepth._solve.forecast import WORK_PER_SECOND

include "cython_api/request.pxi"
include "cython_api/witness.pxi"
include "cython_api/solve.pxi"
include "cython_api/points.pxi"
include "cython_api/tukey.pxi"
include "cython_api/python.pxi"
include "cython_api/functions.pxi"
