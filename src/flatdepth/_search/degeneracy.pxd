# What to do where halving stalls, that is, stops deciding rows, because many of them meet in one flat.
#
# Lineality: suppose that the rows which cross a box have a lineality space of dimension k, along which
# a point can move without changing cells. Then every cell that meets the box also meets a face where k
# of its walls join. Smaller boxes that touch fewer of those walls are dropped, and with them the flat.
#
# Heavy subspaces: see subspace_bounds.pxd. Last, linear programming can ask whether the minimum is zero.

from libc.stdint cimport uint64_t

from flatdepth._search.state cimport BoxNode, BoxSearch, Lineality


# Look for a heavy subspace and a lineality space, if that is cheap beside the work so far or is `urgent`.
# The node's active rows are all undecided. Returns whether the box can now be pruned.
cdef bint handle_degeneracy(BoxSearch* search, BoxNode* node, bint urgent) except -1 nogil


cdef inline bint is_redundant_half(Lineality* lineality, int axis, int upper) noexcept nogil:
    """Move to a half, which does not touch the wall across from it. Are too few walls left?"""
    if lineality.dimension == 0:
        return False
    lineality.touched &= ~(1ULL << (2 * axis + 1 - upper))
    cdef uint64_t axes = (lineality.touched | lineality.touched >> 1) & 0x5555555555555555ULL
    for _ in range(lineality.dimension - 1):
        axes &= axes - 1
    return axes == 0
