"""Choose among the algorithms of Bern and Eppstein."""

from flatdepth._bern_eppstein.cell_tree cimport celltree_size
from flatdepth._bern_eppstein.sweep cimport sweep
from flatdepth._bern_eppstein.traverse cimport traverse


cdef int solve_bern_eppstein(Problem* problem) except -1 nogil:
    if traversed_sphere(problem).dim == 2:
        return sweep(problem, traversed_sphere(problem))
    return traverse(problem, False)


cdef double bern_eppstein_size(const Problem* problem) noexcept nogil:
    return celltree_size(stored_sphere(problem)) if stored_sphere(problem).dim > 2 else 0
