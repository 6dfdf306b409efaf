# A primal heuristic for one sphere: simulated annealing on the vertices of an arrangement. It proves only upper bounds.
#
# In many dimensions the best cells are tiny: about `dim` rows are only just outside the wedge. A smoothed
# coverage cannot see that. So each row gets a random margin, which also breaks all ties, and is satisfied where
# row . point >= margin. Rows that can all be outside one wedge are all satisfied at some vertex, where `dim` of
# them are tight. A step lets go of one tight row, as the simplex method does, and moves along that edge to a
# nearby vertex, by preference to one that leaves less weight unsatisfied.

from libc.stdint cimport uint64_t

from flatdepth._coverage.problem cimport Problem


# Sphere b has rank 1, and `start` is a point of length 1. The incumbent may be left lazy.
cdef int walk_vertices(Problem* problem, const double* start, Py_ssize_t steps, uint64_t seed) except -1 nogil
