# For a side with few distinct planes: list its cells, and solve the other sphere for each.
#
# Boxes do badly there, because every plane is the boundary of many rows at once.

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.normals cimport Side


# `side` has a rank of 3 or more.
cdef int solve_by_cells(Problem* problem, Side* side) except -1 nogil
