"""Solve a box of the search exactly."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from flatdepth._bern_eppstein.cell_tree cimport celltree_build, celltree_open
from flatdepth._bern_eppstein.coverage_tree cimport ARCS, CELLS, POLES, Cover
from flatdepth._bern_eppstein.traverse cimport traversal_open, traverse_walk
from flatdepth._decomp cimport cell_bound, shuffle_rows, walk_box
from flatdepth._geometry.circular_order cimport circle_of
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport allocate, allocate_zeros
from flatdepth._search.box_filter cimport tally_at
from flatdepth._segtree cimport segtree_open

# The part of the cells of its rows that lie in a box and are not pruned, roughly. Side b's tree is never pruned.
cdef double VISITED = 0.03
# On a sphere of two dimensions or one, less is pruned.
cdef double VISITED_AT_LOW_RANK = 0.15


cdef bint solve_leaf(Leaves* leaves, const Box* box, const Path* path, const Pack* pack, int64_t held) except -1 nogil:
    if leaves.traversal == NULL:
        _open(leaves)
    cdef Cover* cover = &leaves.traversal.cover
    cdef int32_t* rows = <int32_t*>allocate(leaves.stack, pack.count * sizeof(int32_t))
    memcpy(rows, pack.rows, pack.count * sizeof(int32_t))
    shuffle_rows(rows, pack.count, leaves.problem.weights, leaves.stack)
    cover.offset = held
    if cover.structure == ARCS:
        _cover_runs(cover, path, pack, leaves.stack)
    elif cover.structure == CELLS:
        celltree_build(cover.cells, box.centre + box.a_rank, box.widths + box.a_rank, rows, pack.count)
    leaves.problem.context.counts.leaves += 1
    walk_box(leaves.traversal.walk, box.centre, box.widths, rows, pack.count)
    return traverse_walk(leaves.traversal, leaves.limit)


cdef int _open(Leaves* leaves) except -1 nogil:
    cdef Side* other = leaves.problem.b
    leaves.traversal = <Traversal*>allocate_zeros(leaves.arena, sizeof(Traversal))
    traversal_open(leaves.traversal, leaves.problem, leaves.arena, True)
    cdef Cover* cover = &leaves.traversal.cover
    cover.context, cover.structure = leaves.problem.context, POLES
    if other.rank == 2:
        cover.structure, cover.orientations = ARCS, circle_of(other).orientations
        cover.splits = <int32_t*>allocate(leaves.arena, other.count * sizeof(int32_t))
    elif other.rank > 2:
        cover.structure, cover.cells = CELLS, celltree_open(other, leaves.arena)
    return 0


cdef int _cover_runs(Cover* cover, const Path* path, const Pack* pack, Arena* arena) except -1 nogil:
    """Each run stands for one arc, which starts at its least prefix."""
    cdef int64_t* lows = <int64_t*>allocate(arena, (pack.count + 1) * sizeof(int64_t))
    cdef Py_ssize_t i
    for i in range(pack.count + 1):
        lows[i] = tally_at(path, pack.lows, i)
    for i in range(pack.count):
        cover.splits[pack.rows[i]] = <int32_t>i + 1
    return segtree_open(&cover.arcs, arena, pack.count + 1, lows)


cdef double leaf_work(Leaves* leaves, Py_ssize_t count, int a_nullity, int b_nullity) noexcept nogil:
    cdef const Problem* problem = leaves.problem
    if count >= KNOWN_SIZES or a_nullity or b_nullity:
        return _estimate(problem, count, problem.a.rank - a_nullity, problem.b.rank - b_nullity)
    if leaves.works[count] == 0:
        leaves.works[count] = <float>min(_estimate(problem, count, problem.a.rank, problem.b.rank), 1e30)
    return leaves.works[count] if leaves.works[count] < 1e29 else INFINITY


cdef double _estimate(const Problem* problem, Py_ssize_t count, int a_rank, int b_rank) noexcept nogil:
    if problem.a.rank > MOST_LEAF_RANK:
        return INFINITY
    cdef double update = 20.0 * (problem.b.rank > 1), work = 1000
    if problem.b.rank > 2:
        work += _crossings(problem.b, count, b_rank, 1) * _cut_work(problem.b)
        update += 18 * _crossings(problem.b, count, b_rank, 1) / (count + 1)
    cdef double visited = VISITED if problem.a.rank > 3 else VISITED_AT_LOW_RANK
    return work + _crossings(problem.a, count, a_rank, visited) * (_cut_work(problem.a) + 4 * update)


cdef inline double _crossings(const Side* side, Py_ssize_t count, int rank, double part) noexcept nogil:
    """The cells to visit, each as many times as a plane has copies."""
    cdef double copies = side.count / <double>side.planes
    return count + part * copies * cell_bound(count / copies + 1, rank)


cdef inline double _cut_work(const Side* side) noexcept nogil:
    cdef double corners = 1 << (side.rank - 1)
    return 100 + corners * (25 + corners)
