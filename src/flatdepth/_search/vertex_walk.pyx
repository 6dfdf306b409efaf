"""Anneal over the vertices of a problem's arrangement."""

from libc.math cimport sqrt
from libc.string cimport memcpy

from flatdepth._coverage.problem cimport cutoff, upper_bound
from flatdepth._geometry.edge_walk cimport Walk, walk_heat, walk_init, walk_restart, walk_step
from flatdepth._geometry.normals cimport normals_products
from flatdepth._runtime.context cimport take_arena
from flatdepth._search.candidates cimport try_point, typical_weight


cdef int walk_vertices(Problem* problem, const double* start, Py_ssize_t steps, uint64_t seed) except -1 nogil:
    cdef int j, dim = problem.a.dim, scope = problem.context.arenas_used
    cdef double heat, unit = typical_weight(problem)
    cdef Py_ssize_t step
    cdef Walk walk
    walk.random = seed
    walk_init(&walk, problem.a, problem.weights, take_arena(problem.context))
    # So far out, few rows are within their margins.
    for j in range(dim):
        walk.point[j] = problem.count * sqrt(dim) * start[j]
    walk_restart(&walk, &walk.random)
    for step in range(steps):
        heat = unit * walk_heat(step, steps)
        if walk_step(&walk, <int>(step % dim), heat) and walk.unsatisfied < upper_bound(problem):
            memcpy(walk.spare, walk.point, dim * sizeof(double))
            normals_products(problem.a, walk.spare, walk.rates)
            try_point(problem, walk.spare, walk.rates)
        if cutoff(problem) <= 0:
            break
    problem.context.arenas_used = scope
    return 0
