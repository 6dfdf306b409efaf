# Count a wedge against the original rows.
#
# A solver's wedge may have rows on its boundary: those that were cancelled, or counted without
# being looked at. Such a row takes the sign of its first non-zero entry. That is its sign in one
# open cell next to the point, so the coverage is that of a true wedge, and no more than the solver's.

from libc.stdint cimport int64_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._runtime.context cimport Arena


cdef struct Wedge:
    int64_t weight
    unsigned char* covered  # by row
    bint on_boundary        # whether the rule above decided for some row


# `points` holds u and v in the formulas' coordinates; either may be zero. `weights` may be NULL for ones.
cdef int count_wedge(
    Wedge* wedge, Arena* arena, RowFormula** formulas, Big** points, const int64_t* weights
) except -1 nogil
# The weight of the rows whose a or b is zero, in one pass over one component of each.
cdef int64_t weight_on_flat(RowFormula** formulas, const int64_t* weights) except -1 nogil
# Decided exactly. `last_zero` is -1 or a row that is zero, which saves the work on its copies, and is kept up to date.
cdef bint is_zero_row(RowFormula* formula, Py_ssize_t row, Py_ssize_t* last_zero) except -1 nogil
