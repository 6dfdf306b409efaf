# When circuits are tried before the boxes, and what they may spend.

from flatdepth._coverage.problem cimport Problem


cdef enum:
    # `solve_if_shallow` begins with the descents of the numbers below this.
    FIRST_DESCENTS = 3


# The problem is reduced and whitened, and the two flags are those of strategy.pxd. Returns whether nothing is left
# below the cutoff. If not, both bounds may still have improved. Below HIGH_RANK it does nothing.
cdef bint solve_if_shallow(Problem* problem, bint limited, bint bounds_only) except -1 nogil
