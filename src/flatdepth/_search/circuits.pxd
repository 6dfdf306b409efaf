# Small depths on one sphere of high dimension, by linear programming.
#
# Every wedge covers a row of each circuit (see feasibility.pxd). So circuits that share no weight add
# up to a lower bound, and trying each row of a circuit as the covered one is a complete search,
# whose cost is exponential in the depth and not in the rank.

from flatdepth._coverage.problem cimport Problem


# Sphere b has rank 1. Always settles whether the minimum is zero; gives up, and returns false, if the
# context's work passes `limit` after that. Raises the incumbent's lower bound if the problem is not a part.
cdef bint solve_by_circuits(Problem* problem, double limit) except -1 nogil
