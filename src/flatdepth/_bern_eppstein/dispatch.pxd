# Bern and Eppstein's algorithms, without pruning: which sphere is traversed, and which is stored.
#
# A circle is swept, which saves a log factor over a depth-first traversal at the price of
# storing the other sphere. Otherwise the smaller sphere is stored. The problem has been reduced,
# and sphere a has a rank of 2 or more.

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.normals cimport Normals


cdef int solve_bern_eppstein(Problem* problem) except -1 nogil
# About how many bytes it stores, for rows in general position.
cdef double bern_eppstein_size(const Problem* problem) noexcept nogil


cdef inline Normals* traversed_sphere(const Problem* problem) noexcept nogil:
    return problem.b if problem.b.dim == 2 else problem.a


cdef inline Normals* stored_sphere(const Problem* problem) noexcept nogil:
    return problem.a if problem.b.dim == 2 else problem.b
