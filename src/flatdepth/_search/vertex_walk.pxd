# A primal heuristic for one sphere: the annealing of _geometry/edge_walk.pxd. It proves only upper bounds.

from libc.stdint cimport uint64_t

from flatdepth._coverage.problem cimport Problem


# Sphere b has rank 1, and `start` is a point of length 1. The incumbent may be left lazy.
cdef int walk_vertices(Problem* problem, const double* start, Py_ssize_t steps, uint64_t seed) except -1 nogil
