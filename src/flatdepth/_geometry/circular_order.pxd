# The rows of a side of rank 2 in circular order.
#
# Each row is oriented into the upper half plane, and those of one direction form a group.
# The `groups` directions cut half of the circle of points into as many arcs: on arc t, an
# oriented row of group g is positive if t <= g. Arc t + groups is opposite to arc t.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport Arena
from flatdepth._runtime.platform cimport prefetch


cdef struct Circle:
    Side* side
    int32_t* order          # the rows by angle
    int8_t* opens           # by place in the order: is this row the first of its group?
    int8_t* orientations    # by row: 1 or -1
    Py_ssize_t groups


# `side.arena` keeps the circle, and the side remembers it until its rows change.
cdef Circle* circle_of(Side* side) except NULL nogil
# An exact point inside an arc, for 0 <= arc < 2 * groups.
cdef int circle_point(Circle* circle, Py_ssize_t arc, Arena* arena, Big* out) except -1 nogil
# Work out the points of the best wedge, if they are pending.
cdef int finish_pending(Problem* problem) except -1 nogil


cdef inline int64_t weight_at(const Circle* circle, const int64_t* weights, Py_ssize_t place) noexcept nogil:
    """The weight at a place, in a pass through the order. It fetches a later one, since they lie at random."""
    prefetch(&weights[circle.order[min(place + 48, circle.side.count - 1)]])
    return weights[circle.order[place]]
