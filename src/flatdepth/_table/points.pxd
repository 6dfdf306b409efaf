# The distinct points among the rows and the queries of a batch. A query that is no row has weight zero.
#
# The floats are centred and scaled: coordinate j is x_j * scales[j] - centre[j], where a scale is a power of two.
# Directions are given in those coordinates, with no entry above 1 in size. The height of a point along a direction
# is their dot product. Points of equal height are ordered by their first coordinate that differs, which is the
# rule by which a wedge counts the rows on its boundary. So every direction orders the points strictly.

from libc.stdint cimport int32_t, int64_t

from flatdepth._exact.table cimport Exact, Numbers
from flatdepth._runtime.context cimport Arena


cdef struct Source:
    const Numbers* numbers
    const double* nearest   # by column, the double nearest to each entry

cdef struct Points:
    int dim
    Source sources[2]       # the rows and the queries, whose entries are numbered in that order
    const double* centre
    const double* scales
    # The rest is set by `gather_points`.
    Py_ssize_t count
    Py_ssize_t rows         # the first so many points are those with weight
    int64_t total
    int32_t* entries        # for each point, the first entry that equals it
    int64_t* weights
    double* coordinates     # by column
    float* slack            # bounds the error of a point's height along any direction; may be infinite

cdef struct Predicates:
    # One thread's work space for exact signs.
    const Points* points
    Arena* arena            # of its own
    Exact numbers[6]


# `weights` may be NULL. Writes the point of each entry to `places`.
cdef int gather_points(
    Predicates* exact, Points* points, const int64_t* weights, int32_t* places, Arena* arena
) except -1 nogil
# The heights of `count` points from `start`.
cdef void project(
    const Points* points, const double* direction, Py_ssize_t start, Py_ssize_t count, double* heights
) noexcept nogil
# The sign of first - second along a direction. The order of equal heights is reversed if `ties` is -1.
cdef int compare_along(
    Predicates* exact, const double* direction, int ties, int32_t first, int32_t second
) except -2 nogil
# In the plane: 1 if the three points turn left, -1 if they turn right, and 0 on a line.
cdef int orientation(Predicates* exact, int32_t apex, int32_t first, int32_t second) except -2 nogil


cdef inline bint is_unweighted(const Points* points) noexcept nogil:
    """Whether every point has weight 1."""
    return points.total == points.rows == points.count
