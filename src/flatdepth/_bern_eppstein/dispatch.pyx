"""Choose among the published algorithms."""

from libc.math cimport log2

from flatdepth._bern_eppstein.cell_tree cimport celltree_size
from flatdepth._bern_eppstein.sweep cimport sweep
from flatdepth._bern_eppstein.traverse cimport traverse
from flatdepth._decomp cimport cell_bound
from flatdepth._geometry.normals cimport Side


cdef inline Side* _traversed(const Problem* problem) noexcept nogil:
    return problem.b if problem.b.rank == 2 else problem.a


cdef inline Side* _stored(const Problem* problem) noexcept nogil:
    return problem.a if problem.b.rank == 2 else problem.b


cdef int solve_published(Problem* problem) except -1 nogil:
    if _traversed(problem).rank == 2:
        return sweep(problem, _traversed(problem))
    return traverse(problem, False)


cdef double published_size(const Problem* problem) noexcept nogil:
    return celltree_size(_stored(problem)) if _stored(problem).rank > 2 else 0


cdef inline double _cell_work(const Side* side) noexcept nogil:
    return 50.0 * side.rank * side.rank


cdef double published_work(const Problem* problem) noexcept nogil:
    """A cell of a decomposition has about 4.4 crossing rows, each of which is added and taken back."""
    cdef const Side* traversed = _traversed(problem)
    cdef const Side* stored = _stored(problem)
    cdef double update = 2 * log2(stored.planes + 1.0) * (stored.rank > 1), build = 30.0 * problem.count
    if stored.rank > 2:
        update += 18 * cell_bound(stored.planes, stored.rank) / stored.planes
        build += _cell_work(stored) * cell_bound(stored.planes, stored.rank) * problem.count / stored.planes
    if traversed.rank == 2:
        return build + 3.0 * problem.count * update
    cdef double cells = cell_bound(traversed.planes, traversed.rank) * (1 + (stored.rank > 1))
    return build + cells * (_cell_work(traversed) + 4 * update) * problem.count / traversed.planes
