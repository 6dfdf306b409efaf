# The coverage of one sphere while the other is traversed.
#
# A row whose sign on the traversed sphere is known covers the opposite hemisphere here. Since
# (u, v) and (-u, -v) are one wedge, half of this sphere is enough, or else half of the other.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._bern_eppstein.cell_tree cimport CellTree, celltree_add, celltree_least
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena, Context, tick
from flatdepth._segtree cimport SegmentTree, segtree_add


cdef enum Structure:
    ZERO_SPHERE             # rank 1: a counter for each of the two points
    ARCS                    # rank 2: a segment tree
    CELLS                   # any rank: a decomposition tree

cdef struct CoverageTree:
    Context* context
    Structure structure
    int64_t offset          # weight that covers everything
    int64_t poles[2]        # the coverage of 1 and of -1
    bint both_poles         # if false, only the point 1 is in play
    SegmentTree arcs
    int32_t* splits         # by row: the number of arcs on which its oriented form is positive
    const int8_t* orientations
    CellTree* cells


# No coverage yet, over the 0-sphere, half a circle or half a sphere.
cdef int coverage_init(CoverageTree* tree, Normals* normals, Arena* arena) except -1 nogil


cdef inline int coverage_add(CoverageTree* tree, int32_t row, int64_t on_positive, int64_t on_negative) except -1 nogil:
    cdef int64_t swap
    if tree.structure == ZERO_SPHERE:
        tree.poles[0] += on_positive
        tree.poles[1] += on_negative
    elif tree.structure == ARCS:
        swap = (on_positive ^ on_negative) & -<int64_t>(tree.orientations[row] < 0)
        segtree_add(&tree.arcs, tree.splits[row], on_positive ^ swap, on_negative ^ swap)
        tree.context.counts.updates += tree.arcs.height
        tick(tree.context, 2 * tree.arcs.height)
    else:
        celltree_add(tree.cells, row, on_positive, on_negative)
    return 0


cdef inline int coverage_decide(CoverageTree* tree, int32_t row, bint positive, int64_t weight) except -1 nogil:
    """The row has this sign on the traversed sphere. A negative weight takes that back."""
    return coverage_add(tree, row, weight * (1 - positive), weight * positive)


cdef inline int64_t coverage_least(const CoverageTree* tree) noexcept nogil:
    if tree.structure == ZERO_SPHERE:
        return tree.offset + (min(tree.poles[0], tree.poles[1]) if tree.both_poles else tree.poles[0])
    return tree.offset + (tree.arcs.least if tree.structure == ARCS else celltree_least(tree.cells))
