# The primal heuristic: gradient descent on a smoothed coverage. It proves only upper bounds.

from flatdepth._coverage.problem cimport Problem


# Try only the starting point of descent 0, whatever the limit on work. That costs less than setting up the problem.
cdef int guess(Problem* problem) except -1 nogil
# Run once, from starting point number `start`. In high rank the later ones end with a walk (vertex_walk.pxd), which
# grows with `start`. The rows need not be reduced. The incumbent may be left lazy.
cdef int descend(Problem* problem, int start) except -1 nogil
