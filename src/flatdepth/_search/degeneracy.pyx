"""Find heavy subspaces and lineality spaces where the search stalls."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

from flatdepth._coverage.problem cimport Problem, cutoff
from flatdepth._geometry.gram_schmidt cimport nullity
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport allocate, clear_arena
from flatdepth._search.box_filter cimport ActiveRows, Box
from flatdepth._search.circuits cimport solve_by_circuits
from flatdepth._search.cost cimport degeneracy_charge, may_handle_degeneracy
from flatdepth._search.subspace_bounds cimport Subspaces, covered_in_last, find_subspace

cdef enum:
    MANY_ROWS = 24


cdef bint handle_degeneracy(BoxSearch* search, BoxNode* node, bint urgent) except -1 nogil:
    cdef Problem* problem = search.problem
    cdef int64_t began = search.context.work
    if not urgent and not may_handle_degeneracy(search.degeneracy_work, node.count, began - search.began):
        return False
    if urgent and _is_outside_hull(search, node):
        return True
    cdef int found = search.subspaces.count + node.lineality[0].dimension + node.lineality[1].dimension
    cdef bint dropped = problem.b.dim == 1 and problem.a.dim > 2 and _add_subspace(search, node)
    if not dropped:
        _find_lineality(search, node, problem.a, 0)
        if search.box.width > search.box.a_rank:
            _find_lineality(search, node, problem.b, search.box.a_rank)
    cdef bint helped = search.subspaces.count + node.lineality[0].dimension + node.lineality[1].dimension > found
    search.degeneracy_work += degeneracy_charge(search.context.work - began, helped)
    return dropped


cdef bint _is_outside_hull(BoxSearch* search, const BoxNode* node) except -1 nogil:
    """A query one rounding away from a face of the hull leaves that face's rows undecided. True if this solved it."""
    if search.hull_tested or search.problem.a.dim < 4 or node.count < MANY_ROWS or search.problem.b.dim > 1:
        return False
    search.hull_tested = True
    return solve_by_circuits(search.problem, 0)


cdef bint _add_subspace(BoxSearch* search, BoxNode* node) except -1 nogil:
    """Returns whether a new subspace's minimum drops the box."""
    cdef Subspaces* subspaces = &search.subspaces
    cdef BoxNode* above = node
    if not find_subspace(subspaces, &search.spans[0], &node.active):
        return False
    while above != NULL:
        above.subspace_covered[subspaces.count] = covered_in_last(subspaces, &search.box, &above.active)
        above = above.parent
    cdef int last = subspaces.count
    return node.covered + subspaces.minima[last] - node.subspace_covered[last] >= cutoff(search.problem)


cdef int _find_lineality(BoxSearch* search, BoxNode* node, Normals* normals, int first) except -1 nogil:
    """`first` is the sphere's first axis in the box."""
    cdef Lineality* lineality = &node.lineality[first > 0]
    cdef Py_ssize_t i, count = 0
    cdef int j
    clear_arena(search.spare)
    cdef int32_t* rows = <int32_t*>allocate(search.spare, node.active.count * sizeof(int32_t))
    for i in range(node.active.count):
        rows[count] = node.active.rows[i]
        count += search.box.width == normals.dim or _may_cross(&search.box, &node.active, i, first, normals.dim)
    cdef int missing = nullity(&search.spans[first > 0], normals, rows, count, lineality.dimension, search.spare)
    missing = min(missing, normals.dim - 1)
    if missing > lineality.dimension:
        lineality.dimension, lineality.touched = missing, 0
        search.context.counts.linealities += 1
        for j in range(first, first + normals.dim):
            lineality.touched |= (3ULL << 2 * j) * (search.box.widths[j] != 0)
    return 0


cdef inline bint _may_cross(const Box* box, const ActiveRows* active, Py_ssize_t i, int first, int rank) noexcept nogil:
    cdef double value = 0, reach = box.margin
    cdef Py_ssize_t j
    for j in range(first, first + rank):
        value += <double>active.values[j * active.stride + i] * box.centre[j]
        reach += fabs(active.values[j * active.stride + i]) * box.widths[j]
    return fabs(value) <= reach
