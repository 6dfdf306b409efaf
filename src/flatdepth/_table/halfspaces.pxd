# Directions that give upper bounds in any dimension. Each depends only on the rows, and on its number or its point.

from libc.stdint cimport int32_t, int64_t

from flatdepth._table.points cimport Points, Predicates
from flatdepth._table.scatter cimport Scatter


# One of an endless sequence that all queries share.
cdef void shared_direction(const Scatter* scatter, const Points* points, int64_t number, double* out) noexcept nogil
# The direction in which a point is the most standard deviations below the mean.
cdef void mahalanobis_direction(const Scatter* scatter, const Points* points, int32_t point, double* out) noexcept nogil
# The exact weight of the rows before a point, in one pass over them.
cdef int64_t level_along(Predicates* exact, const double* direction, int32_t point) except -1 nogil
