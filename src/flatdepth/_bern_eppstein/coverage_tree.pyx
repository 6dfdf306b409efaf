"""Choose and build the coverage structure of a side."""

from libc.string cimport memset

from flatdepth._bern_eppstein.cell_tree cimport celltree_build, celltree_open
from flatdepth._decomp cimport shuffled_rows
from flatdepth._geometry.circular_order cimport Circle, circle_of
from flatdepth._runtime.context cimport allocate
from flatdepth._segtree cimport segtree_open


cdef int cover_open(Cover* cover, Side* side, Arena* arena) except -1 nogil:
    memset(cover, 0, sizeof(Cover))
    cover.context = arena.context
    if side.rank == 1:
        cover.structure, cover.both_poles = POLES, True
    elif side.rank == 2:
        _open_arcs(cover, circle_of(side), arena)
    else:
        cover.structure, cover.cells = CELLS, celltree_open(side, arena)
        celltree_build(cover.cells, NULL, NULL, shuffled_rows(side, NULL, arena), side.count)
    return 0


cdef int _open_arcs(Cover* cover, const Circle* circle, Arena* arena) except -1 nogil:
    cdef Py_ssize_t i
    cdef int32_t arcs = 0
    cover.structure, cover.orientations = ARCS, circle.orientations
    cover.splits = <int32_t*>allocate(arena, circle.side.count * sizeof(int32_t))
    for i in range(circle.side.count):
        arcs += circle.opens[i]
        cover.splits[circle.order[i]] = arcs
        tick(cover.context, 2)
    return segtree_open(&cover.arcs, arena, arcs, NULL)
