# The sweep of a circle over a coverage structure on the other side.
#
# Over the poles this is the planar algorithm for points and lines, over a segment tree the
# torus sweep, and over a decomposition tree the algorithm for lines in any dimension.

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.normals cimport Side


# Solve the whole problem. `side` has rank 2.
cdef int sweep(Problem* problem, Side* side) except -1 nogil
