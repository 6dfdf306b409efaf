"""What to do where halving stalls, that is, stops deciding rows, because many of them meet in one flat.

Lineality: suppose that the rows which cross a box have a lineality space of dimension k, along which
a point can move without changing cells. Then every cell that meets the box also meets a face where k
of its walls join. Smaller boxes that touch fewer of those walls are dropped, and with them the flat.

Heavy subspaces: see subspace_bounds.pxi. Last, linear programming can ask whether the minimum is zero.
"""

cdef enum:
    MIN_HULL_ROWS = 24


cdef inline bint is_redundant_half(Lineality* lineality, int axis, int upper) noexcept nogil:
    """Move to a half, which does not touch the wall across from it. Are too few walls left?"""
    if lineality.dimension == 0:
        return False
    lineality.touched &= ~(1ULL << (2 * axis + 1 - upper))
    cdef uint64_t axes = (lineality.touched | lineality.touched >> 1) & 0x5555555555555555ULL
    for _ in range(lineality.dimension - 1):
        axes &= axes - 1
    return axes == 0


cdef bint handle_degeneracy(BoxSearch* search, BoxNode* node, bint urgent) except -1 nogil:
    """Look for a heavy subspace and a lineality space, if that is cheap beside the work so far or is `urgent`. The
    node's active rows are all undecided. Returns whether the box can now be pruned.
    """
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
    if search.hull_tested or search.problem.a.dim < 4 or node.count < MIN_HULL_ROWS or search.problem.b.dim > 1:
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
