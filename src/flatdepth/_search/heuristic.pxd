# The primal heuristic: gradient descent on a smoothed coverage. It proves only upper bounds.

from flatdepth._coverage.problem cimport Problem


# Try only the starting point of descent 0, whatever the limit on work. That costs less than setting up the problem.
cdef int guess(Problem* problem) except -1 nogil
# Run once, from starting point number `start`. The rows need not be reduced. The incumbent may be left lazy.
cdef int descend(Problem* problem, int start) except -1 nogil
# Sphere b has rank 1. Try a point of any length, given its products with the rows as `normals_products` makes them.
# The point is overwritten, and has room for one more coordinate. The incumbent may be left lazy.
cdef void try_point(Problem* problem, double* point, const double* products) noexcept nogil
