"""Depth-first traversal of the decomposition of sphere a, with coverage updates on sphere b (Theorem 2).

On entering a cell, each row whose sign has just become known adds its hemisphere of b, and
leaving takes it away. So the least coverage is a lower bound for the cell, and at a leaf it
is the minimum. With the 0-sphere as b this is the traversal for points and hyperplanes.

Traverse the cells of one sphere depth first, while a coverage structure keeps the minimum over the other.
"""


cdef int traversal_init(Traversal* traversal, Problem* problem, Arena* arena, bint prune) except -1 nogil:
    traversal.problem, traversal.arena, traversal.prune = problem, arena, prune
    traversal.dfs = dfs_new(problem.a, arena)
    traversal.point, traversal.other = new_bigs(arena, problem.a.dim), new_bigs(arena, problem.b.dim)
    return 0


cdef bint traverse_dfs(Traversal* traversal, double limit) except -1 nogil:
    cdef DecompositionDfs* dfs = traversal.dfs
    cdef int64_t coverage
    while traversal.problem.context.work <= limit and dfs_pop(dfs):
        _apply_decided(traversal, dfs.cell.decided, -1)
        dfs_classify(dfs)
        _apply_decided(traversal, dfs.cell.decided, 1)
        coverage = coverage_least(&traversal.tree)
        if dfs.cell.conflict_count == 0:
            if coverage < upper_bound(traversal.problem):
                _report_leaf(traversal, coverage)
        elif not traversal.prune or coverage < cutoff(traversal.problem):
            dfs_split(dfs)
    _apply_decided(traversal, 0, -1)
    return dfs.top == NULL


cdef inline int _apply_decided(Traversal* traversal, Py_ssize_t start, int sign) except -1 nogil:
    cdef const int32_t* decided = traversal.dfs.decided
    cdef const int64_t* weights = traversal.problem.weights
    cdef Py_ssize_t i
    for i in range(start, traversal.dfs.decided_count):
        coverage_decide(&traversal.tree, decided[i] >> 1, decided[i] & 1, sign * weights[decided[i] >> 1])
    return 0


cdef int _report_leaf(Traversal* traversal, int64_t coverage) except -1 nogil:
    cdef Problem* problem = traversal.problem
    cdef CoverageTree* tree = &traversal.tree
    inner_point(&traversal.dfs.cones, &traversal.dfs.cell.rays, traversal.arena, traversal.point)
    if tree.structure == ARCS:
        return update_on_circle(problem, coverage, problem.a, traversal.point)
    if tree.structure == CELLS:
        celltree_mark(tree.cells)
        celltree_point(tree.cells, traversal.arena, traversal.other)
    else:
        big_set_int(traversal.other, 1 if tree.offset + tree.poles[0] == coverage else -1)
    return update_incumbent(problem, coverage, problem.a, traversal.point, traversal.other)


cdef int traverse(Problem* problem, bint prune) except -1 nogil:
    cdef Traversal traversal
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef int32_t* rows = shuffled_rows(problem.a, problem.weights if prune else NULL, arena)
    traversal_init(&traversal, problem, arena, prune)
    coverage_init(&traversal.tree, problem.b, arena)
    cones_choose_basis(&traversal.dfs.cones, rows, problem.count)
    _visit_orthants(&traversal, new_signs(arena, problem.a.dim), rows, _without_basis(traversal.dfs, rows))
    problem.context.arenas_used = scope
    return materialise_incumbent(problem)


cdef Py_ssize_t _without_basis(DecompositionDfs* dfs, int32_t* rows) noexcept nogil:
    cdef unsigned char* marks = dfs.cones.marks
    cdef Py_ssize_t i, kept = 0
    cdef int32_t row
    for i in range(dfs.cones.dim):
        marks[dfs.cones.bounds[i]] = 1
    for i in range(dfs.cones.normals.count):
        row = rows[kept] = rows[i]
        kept += not marks[row]
        marks[row] = 0
    return kept


cdef int _visit_orthants(Traversal* traversal, int8_t* signs, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    """Fix the basis rows' signs one by one, positive first. If b is the 0-sphere, the first stays positive."""
    cdef Problem* problem = traversal.problem
    cdef int depth = 0, rank = problem.a.dim, pinned = traversal.tree.structure == ZERO_SPHERE
    cdef bint wanted
    while True:
        wanted = not traversal.prune or coverage_least(&traversal.tree) < cutoff(problem)
        if wanted and depth < rank:
            signs[depth] = 1
            _apply_basis_row(traversal, depth, 1, 1)
            depth += 1
            continue
        if wanted:
            dfs_orthant(traversal.dfs, signs, rows, count)
            traverse_dfs(traversal, INFINITY)
        if problem.count == rank and upper_bound(problem) <= 0:
            # Independent rows, as when n < d, have only orthants for cells, and the first covers nothing.
            return 0
        problem.context.progress += ldexp(problem.nesting == 0, pinned - depth)
        while depth > pinned and signs[depth - 1] < 0:
            depth -= 1
            _apply_basis_row(traversal, depth, -1, -1)
        if depth <= pinned:
            return 0
        signs[depth - 1] = -1
        _apply_basis_row(traversal, depth - 1, 1, -1)
        _apply_basis_row(traversal, depth - 1, -1, 1)


cdef int _apply_basis_row(Traversal* traversal, int j, int orientation, int sign) except -1 nogil:
    cdef int32_t row = traversal.dfs.cones.bounds[j]
    tick(traversal.problem.context, 5)
    return coverage_decide(&traversal.tree, row, orientation > 0, sign * traversal.problem.weights[row])
