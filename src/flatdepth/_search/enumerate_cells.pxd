# For a sphere with few distinct hyperplanes: enumerate its cells, and solve the other sphere for each.
#
# Boxes do badly there, because every hyperplane is the boundary of many rows at once.

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.normals cimport Normals


# `normals.dim` is 3 or more.
cdef int solve_by_cells(Problem* problem, Normals* normals) except -1 nogil
