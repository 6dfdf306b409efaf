"""For a sphere with few distinct hyperplanes: enumerate its cells, and solve the other sphere for each.

Boxes do badly there, because every hyperplane is the boundary of many rows at once.
"""


cdef int solve_by_cells(Problem* problem, Normals* normals) except -1 nogil:
    """`normals.dim` is 3 or more.

    Half of this sphere is enough, since the other is searched whole.
    """
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef DecompositionDfs* dfs = dfs_new(normals, arena)
    cdef int32_t* rows = shuffled_rows(normals, NULL, arena)
    cdef int8_t* signs = new_signs(arena, normals.count)
    cdef Big* point = new_bigs(arena, normals.dim)
    cdef size_t orthant, cell = 0
    cones_choose_basis(&dfs.cones, rows, normals.count)
    for orthant in range(<size_t>1 << (normals.dim - 1)):
        dfs_numbered_orthant(dfs, orthant, rows, normals.count)
        while cutoff(problem) > 0 and dfs_next_leaf(dfs, signs):
            cell += 1
            if claim(problem, cell):
                _solve_cell(problem, dfs, signs, arena, point)
            problem.context.progress = cell / cell_bound(normals.planes, normals.dim)
    problem.context.arenas_used = scope
    return 0


cdef int _solve_cell(
    Problem* problem, DecompositionDfs* dfs, const int8_t* signs, Arena* arena, Big* point
) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    inner_point(&dfs.cones, &dfs.cell.rays, arena, point)
    cdef Problem* part = problem_within(problem, dfs.cones.normals, signs, point)
    part.solve(part)
    problem.context.counts.enumerated += 1
    problem.context.arenas_used = scope
    return 0
