# What other modules may use of designs.pyx. Each part opens with its method and its invariants.

from libc.stdint cimport int32_t, int64_t, int8_t

from flatdepth._core.coverage cimport Problem
from flatdepth._core.geometry cimport Form, RowFormula


# --- structure.pxi

cdef enum Kind:
    UNSTRUCTURED
    FACTOR
    POLYNOMIAL

cdef struct Structure:
    Kind kind
    const int32_t* groups   # by row: its level, or the rank of its value among the distinct ones
    int32_t group_count
    const int8_t* signs     # by row: a factor of its vector a, which is 1, -1 or 0; NULL for ones
    int degree              # of a polynomial
    Form numeric            # beside a factor: (1, the other predictors)


# How many numbers a wedge has.
cdef int wedge_width(const Structure* structure) noexcept nogil
# Each row's weight, negated if a wedge covers the row where u . a is positive. The rows that every wedge covers
# get 0, and go into the problem's `on_flat` and `fixed`.
cdef int64_t* signed_weights(
    Problem* problem, const Structure* structure, RowFormula* residual, const int64_t* weights
) except NULL nogil


# --- factor_search.pxi

# A first wedge is found before the limit on `work` applies. With `bounds_only` the lower bound rises as work goes on.
cdef int solve_factor(
    Problem* problem, const Structure* structure, RowFormula* numeric, const int64_t* weights, double work,
    bint bounds_only,
) except -1 nogil


# --- polynomial.pxi

cdef int solve_polynomial(
    Problem* problem, const Structure* structure, const int64_t* weights, Py_ssize_t count
) except -1 nogil
