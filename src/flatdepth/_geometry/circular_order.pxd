# Normals in the plane, sorted by angle.
#
# Each row is oriented into the upper half plane. Rows of equal angle share one direction, and the
# directions cut half of the circle of points into as many arcs. On arc t, an oriented row of
# direction g is positive if t <= g. Arc t + directions is opposite to arc t.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena
from flatdepth._runtime.platform cimport prefetch


cdef struct Circle:
    Normals* normals
    int32_t* order          # the rows by angle
    int8_t* opens           # by place in the order: is this row the first of its direction?
    int8_t* orientations    # by row: 1 or -1
    Py_ssize_t directions


# Allocated in `normals.arena`, and cached on the normals until their rows change.
cdef Circle* circle_of(Normals* normals) except NULL nogil
# An exact point inside an arc, for 0 <= arc < 2 * directions.
cdef int circle_point(Circle* circle, Py_ssize_t arc, Arena* arena, Big* out) except -1 nogil


cdef inline int64_t weight_at(const Circle* circle, const int64_t* weights, Py_ssize_t place) noexcept nogil:
    """The weight at a place in the order. The weights lie at random in memory, so a later one is prefetched."""
    prefetch(&weights[circle.order[min(place + 48, circle.normals.count - 1)]])
    return weights[circle.order[place]]
