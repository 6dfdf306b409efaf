# A polytope in which every point is deeper than a given depth.
#
# In whitened coordinates, a grid on each face of a cube cuts the directions into cones. For each cone, some outer
# rows are chosen that weigh more than the depth. A point that is below all of them along each corner of the cone is
# so along every direction in it, and then each of those halfspaces holds them all. The polytope has one facet for
# each corner, and its points are that deep among the chosen rows alone.

from libc.stdint cimport int64_t

from flatdepth._runtime.context cimport Arena
from flatdepth._table.points cimport Points
from flatdepth._table.scatter cimport Scatter


cdef enum:
    MAX_DIM = 8


# The grid has `parts` cells along each edge. Sets a flag for each point in `inside`, and for each row in `chosen`.
# The depth must be less than the total weight.
cdef int find_deep_points(
    const Points* points, const Scatter* scatter, int64_t depth, int parts,
    unsigned char* inside, unsigned char* chosen, Arena* arena,
) except -1 nogil
