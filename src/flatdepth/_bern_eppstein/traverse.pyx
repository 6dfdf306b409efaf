"""Traverse the cells of one sphere depth first, while a coverage structure keeps the minimum over the other."""

from libc.math cimport INFINITY, ldexp
from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._bern_eppstein.cell_tree cimport celltree_mark, celltree_point
from flatdepth._bern_eppstein.coverage_tree cimport ARCS, CELLS, POLES, cover_decide, cover_least, cover_open
from flatdepth._coverage.problem cimport cutoff, new_signs, offer, offer_pending, to_beat
from flatdepth._decomp cimport shuffled_rows, walk_open, walk_orthant, walk_pop, walk_settle, walk_split
from flatdepth._exact.dyadic cimport big_set_int, new_bigs
from flatdepth._geometry.circular_order cimport finish_pending
from flatdepth._geometry.cone cimport cones_choose_basis, inner_point
from flatdepth._runtime.context cimport take_arena, tick


cdef int traversal_open(Traversal* traversal, Problem* problem, Arena* arena, bint prune) except -1 nogil:
    traversal.problem, traversal.arena, traversal.prune = problem, arena, prune
    traversal.walk = walk_open(problem.a, arena)
    traversal.point, traversal.other = new_bigs(arena, problem.a.rank), new_bigs(arena, problem.b.rank)
    return 0


cdef bint traverse_walk(Traversal* traversal, double limit) except -1 nogil:
    cdef Walk* walk = traversal.walk
    cdef int64_t count
    while traversal.problem.context.work <= limit and walk_pop(walk):
        _apply_trail(traversal, walk.cell.trail, -1)
        walk_settle(walk)
        _apply_trail(traversal, walk.cell.trail, 1)
        count = cover_least(&traversal.cover)
        if walk.cell.row_count == 0:
            if count < to_beat(traversal.problem):
                _offer(traversal, count)
        elif not traversal.prune or count < cutoff(traversal.problem):
            walk_split(walk)
    _apply_trail(traversal, 0, -1)
    return walk.pending == NULL


cdef inline int _apply_trail(Traversal* traversal, Py_ssize_t start, int sign) except -1 nogil:
    cdef const int32_t* trail = traversal.walk.trail
    cdef const int64_t* weights = traversal.problem.weights
    cdef Py_ssize_t i
    for i in range(start, traversal.walk.trail_size):
        cover_decide(&traversal.cover, trail[i] >> 1, trail[i] & 1, sign * weights[trail[i] >> 1])
    return 0


cdef int _offer(Traversal* traversal, int64_t count) except -1 nogil:
    cdef Problem* problem = traversal.problem
    cdef Cover* cover = &traversal.cover
    inner_point(&traversal.walk.cones, &traversal.walk.cell.rays, traversal.arena, traversal.point)
    if cover.structure == ARCS:
        return offer_pending(problem, count, problem.a, traversal.point)
    if cover.structure == CELLS:
        celltree_mark(cover.cells)
        celltree_point(cover.cells, traversal.arena, traversal.other)
    else:
        big_set_int(traversal.other, 1 if cover.offset + cover.poles[0] == count else -1)
    return offer(problem, count, problem.a, traversal.point, traversal.other)


cdef int traverse(Problem* problem, bint prune) except -1 nogil:
    cdef Traversal traversal
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef int32_t* rows = shuffled_rows(problem.a, problem.weights if prune else NULL, arena)
    traversal_open(&traversal, problem, arena, prune)
    cover_open(&traversal.cover, problem.b, arena)
    cones_choose_basis(&traversal.walk.cones, rows, problem.count)
    _visit_orthants(&traversal, new_signs(arena, problem.a.rank), rows, _without_basis(traversal.walk, rows))
    problem.context.arenas_used = scope
    return finish_pending(problem)


cdef Py_ssize_t _without_basis(Walk* walk, int32_t* rows) noexcept nogil:
    cdef unsigned char* marks = walk.cones.marks
    cdef Py_ssize_t i, kept = 0
    cdef int32_t row
    for i in range(walk.cones.rank):
        marks[walk.cones.bounds[i]] = 1
    for i in range(walk.cones.side.count):
        row = rows[kept] = rows[i]
        kept += not marks[row]
        marks[row] = 0
    return kept


cdef int _visit_orthants(Traversal* traversal, int8_t* signs, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    """Fix the basis rows' signs one by one, positive first. With two poles, the first stays positive."""
    cdef Problem* problem = traversal.problem
    cdef int depth = 0, rank = problem.a.rank, pinned = traversal.cover.structure == POLES
    cdef bint wanted
    while True:
        wanted = not traversal.prune or cover_least(&traversal.cover) < cutoff(problem)
        if wanted and depth < rank:
            signs[depth] = 1
            _apply_basis_row(traversal, depth, 1, 1)
            depth += 1
            continue
        if wanted:
            walk_orthant(traversal.walk, signs, rows, count)
            traverse_walk(traversal, INFINITY)
        if problem.count == rank and to_beat(problem) <= 0:
            # Independent rows, as when n < d, have only orthants for cells, and the first holds nothing.
            return 0
        problem.context.progress += ldexp(problem.level == 0, pinned - depth)
        while depth > pinned and signs[depth - 1] < 0:
            depth -= 1
            _apply_basis_row(traversal, depth, -1, -1)
        if depth <= pinned:
            return 0
        signs[depth - 1] = -1
        _apply_basis_row(traversal, depth - 1, 1, -1)
        _apply_basis_row(traversal, depth - 1, -1, 1)


cdef int _apply_basis_row(Traversal* traversal, int j, int side, int sign) except -1 nogil:
    cdef int32_t row = traversal.walk.cones.bounds[j]
    tick(traversal.problem.context, 5)
    return cover_decide(&traversal.cover, row, side > 0, sign * traversal.problem.weights[row])
