# The points in their exact order along one direction.
#
# The level of a point is the weight of those before it. With its own weight that is the coverage of the halfspace
# below it, and the rest of the total is the coverage of the halfspace above.

from libc.stdint cimport int32_t, int64_t

from flatdepth._runtime.context cimport Arena
from flatdepth._table.points cimport Points, Predicates
from flatdepth._table.sorting cimport Item


cdef struct Order:
    double* direction
    Item* items             # by rank: the height and the point
    int32_t* ranks          # by point
    int64_t* levels         # by rank, and then the total weight

cdef struct Uppers:
    # By point, the least coverage so far, and the number that the caller gave to its direction. That is negated
    # for the halfspace above.
    int64_t* coverages
    int64_t* choices


cdef Order* order_new(const Points* points, Arena* arena) except NULL nogil
# Sort along `order.direction`; see `compare_along` for `ties`.
cdef int sort_along(Order* order, Predicates* exact, int ties, Arena* arena) except -1 nogil
cdef void keep_halfspaces(Uppers* uppers, const Order* order, const Points* points, int64_t number) noexcept nogil


cdef inline void keep_halfspace(
    Uppers* uppers, const Points* points, Py_ssize_t point, int64_t level, int64_t number
) noexcept nogil:
    """Keep the lighter of the two halfspaces at a point, if it is the lightest so far."""
    cdef int64_t below = level + points.weights[point], above = points.total - level
    if min(below, above) < uppers.coverages[point]:
        uppers.coverages[point], uppers.choices[point] = min(below, above), number if below <= above else -number
