# Prove from a sample of the rows that a query is deeper than `up_to`.
#
# A wedge covers no less of all the rows than of some. So if every wedge covers more than `up_to` of a sample,
# the other rows need not be looked at. Samples grow until one proves that, or they are no longer small.

from libc.stdint cimport int64_t

from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._search.cloud cimport Cloud


# `weights` may be NULL for ones. False proves nothing.
cdef bint is_deeper_than(
    int64_t up_to, const Cloud* cloud, RowFormula** formulas, const int64_t* weights
) except -1 nogil
