"""Solve one sphere for each cell of the other."""

from libc.stdint cimport int8_t, int32_t

from flatdepth._coverage.problem cimport claim, cutoff, new_signs, problem_within
from flatdepth._decomp cimport Walk, cell_bound, shuffled_rows, walk_next_leaf, walk_numbered_orthant, walk_open
from flatdepth._exact.dyadic cimport Big, new_bigs
from flatdepth._geometry.cone cimport cones_choose_basis, inner_point
from flatdepth._runtime.context cimport Arena, take_arena


cdef int solve_by_cells(Problem* problem, Side* side) except -1 nogil:
    """Half of the side's sphere is enough, since the other is searched whole."""
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef Walk* walk = walk_open(side, arena)
    cdef int32_t* rows = shuffled_rows(side, NULL, arena)
    cdef int8_t* signs = new_signs(arena, side.count)
    cdef Big* point = new_bigs(arena, side.rank)
    cdef size_t orthant, cell = 0
    cones_choose_basis(&walk.cones, rows, side.count)
    for orthant in range(<size_t>1 << (side.rank - 1)):
        walk_numbered_orthant(walk, orthant, rows, side.count)
        while cutoff(problem) > 0 and walk_next_leaf(walk, signs):
            cell += 1
            if claim(problem, cell):
                _solve_cell(problem, walk, signs, arena, point)
            problem.context.progress = cell / cell_bound(side.planes, side.rank)
    problem.context.arenas_used = scope
    return 0


cdef int _solve_cell(Problem* problem, Walk* walk, const int8_t* signs, Arena* arena, Big* point) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    inner_point(&walk.cones, &walk.cell.rays, arena, point)
    cdef Problem* part = problem_within(problem, walk.cones.side, signs, point)
    part.solve(part)
    problem.context.counts.listed += 1
    problem.context.arenas_used = scope
    return 0
