# What the solvers that work in floats on one sphere share: a count that is safe, and a scale for the weights.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Problem


# Sphere b has rank 1. Try a point of any length, given its products with the rows as `normals_products` makes them.
# The point is overwritten, and has room for one more coordinate. The incumbent may be left lazy.
cdef void try_point(Problem* problem, double* point, const double* products) noexcept nogil
# The geometric mean of the weights, which a few heavy rows do not sway.
cdef int64_t typical_weight(const Problem* problem) noexcept nogil
