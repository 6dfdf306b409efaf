# What is known about the vectors a of a batch with one response.
#
# A structured solver states its wedge in terms of the groups, with v = 1. `_input/factors.py` and
# `_input/polynomials.py` turn that into a vector u when a witness is asked for.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.row_formula cimport Form, RowFormula


cdef enum Kind:
    UNSTRUCTURED
    FACTOR
    POLYNOMIAL

cdef enum:
    # In place of a group: a level whose columns are all zero, in a model without an intercept. Its pivot is 0.
    NO_INTERCEPT = -1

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
