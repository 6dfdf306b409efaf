"""Bern and Eppstein's algorithms, without pruning: which sphere is traversed, and which is stored.

A circle is swept, which saves a log factor over a depth-first traversal at the price of
storing the other sphere. Otherwise the smaller sphere is stored. The problem has been reduced,
and sphere a has a rank of 2 or more.
"""


cdef int solve_bern_eppstein(Problem* problem) except -1 nogil:
    if traversed_sphere(problem).dim == 2:
        return sweep(problem, traversed_sphere(problem))
    return traverse(problem, False)


cdef double bern_eppstein_size(const Problem* problem) noexcept nogil:
    return celltree_size(stored_sphere(problem)) if stored_sphere(problem).dim > 2 else 0
