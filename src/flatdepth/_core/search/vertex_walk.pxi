"""A primal heuristic for one sphere: the annealing of _core/geometry/edge_walk.pxi. It proves only upper bounds."""


cdef int walk_vertices(Problem* problem, const double* start, Py_ssize_t steps, uint64_t seed) except -1 nogil:
    """Sphere b has rank 1, and `start` is a point of length 1. The incumbent may be left lazy."""
    cdef int j, dim = problem.a.dim, scope = problem.context.arenas_used
    cdef double heat, unit = typical_weight(problem)
    cdef Py_ssize_t step
    cdef EdgeWalk walk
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
