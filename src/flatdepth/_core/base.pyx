"""What every kernel needs: memory, polling, and exact numbers. It knows nothing of depth.

Exact numbers are the last stage of every predicate, behind the floating-point filters. A double is a dyadic
rational, an odd integer times a power of two. Sums and products of those are dyadic too, so the kernels need no
fractions. A decimal is a dyadic times a power of five, which is cleared row by row, since only the direction of a
row matters.

platform.h    What differs between compilers and systems: wide products, atomics and the clock
unwind        How a limit, a stop or a failure leaves a kernel, with `catcher.h`
context       A thread's arenas, its counted work, and the polling that lets a deadline or Ctrl-C end a kernel
dyadic        Dyadic rationals of any length, without the GIL
decimals      Which short decimal, if any, a double prints as
exact_table   A matrix of the user's numbers: doubles for the filters, and digits where those fall short
"""

cimport cython
from cpython.buffer cimport PyBUF_ND, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals, PyErr_Clear
from libc.limits cimport INT_MAX, INT_MIN
from libc.math cimport INFINITY, fabs, floor, ldexp, log10, pow, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport abort, atoi, free, malloc, strtod
from libc.string cimport memcpy, memset, strchr, strncpy

from flatdepth._core.deadline import OutOfTime
from flatdepth._core.memory import usable_memory
from flatdepth._errors import TooLargeError

include "base/unwind.pxi"
include "base/context.pxi"
include "base/dyadic.pxi"
include "base/decimals.pxi"
include "base/exact_table.pxi"
