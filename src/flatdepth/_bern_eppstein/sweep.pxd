# The sweep of a circle over a coverage structure on the other sphere.
#
# Over the 0-sphere this is the planar algorithm for points and lines. Over a segment tree it is the
# sweep of the torus (Theorem 1), and over a decomposition tree the case of a line in Theorem 2.

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.normals cimport Normals


# Solve the whole problem. `normals.dim` is 2.
cdef int sweep(Problem* problem, Normals* normals) except -1 nogil
