# The coverage of one sphere while the other is traversed.
#
# A row whose sign on the traversed side is known covers the opposite hemisphere here. Since
# (u, v) and (-u, -v) are one wedge, half of this sphere is enough, or else half of the other.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._bern_eppstein.cell_tree cimport CellTree, celltree_add, celltree_least
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport Arena, Context, tick
from flatdepth._segtree cimport SegmentTree, segtree_add


cdef enum Structure:
    POLES       # rank 1: a counter for each of the two points
    ARCS        # rank 2: a segment tree
    CELLS       # any rank: a decomposition tree

cdef struct Cover:
    Context* context
    Structure structure
    int64_t offset          # weight that covers everything
    int64_t poles[2]        # the coverage of 1 and of -1
    bint both_poles         # if false, only the point 1 is in play
    SegmentTree arcs
    int32_t* splits         # by row: the number of arcs on which its oriented form is positive
    const int8_t* orientations
    CellTree* cells


# No coverage yet, over both poles, half a circle or half a sphere.
cdef int cover_open(Cover* cover, Side* side, Arena* arena) except -1 nogil


cdef inline int cover_add(Cover* cover, int32_t row, int64_t on_positive, int64_t on_negative) except -1 nogil:
    cdef int64_t swap
    if cover.structure == POLES:
        cover.poles[0] += on_positive
        cover.poles[1] += on_negative
    elif cover.structure == ARCS:
        swap = (on_positive ^ on_negative) & -<int64_t>(cover.orientations[row] < 0)
        segtree_add(&cover.arcs, cover.splits[row], on_positive ^ swap, on_negative ^ swap)
        cover.context.counts.updates += cover.arcs.height
        tick(cover.context, 2 * cover.arcs.height)
    else:
        celltree_add(cover.cells, row, on_positive, on_negative)
    return 0


cdef inline int cover_decide(Cover* cover, int32_t row, bint positive, int64_t weight) except -1 nogil:
    """The row has this sign on the traversed side. A negative weight takes that back."""
    return cover_add(cover, row, weight * (1 - positive), weight * positive)


cdef inline int64_t cover_least(const Cover* cover) noexcept nogil:
    if cover.structure == POLES:
        return cover.offset + (min(cover.poles[0], cover.poles[1]) if cover.both_poles else cover.poles[0])
    return cover.offset + (cover.arcs.least if cover.structure == ARCS else celltree_least(cover.cells))
