# What to do where halving stops deciding rows, because many of them meet in one flat.
#
# Walls: if the rows that cross a box leave out k dimensions, every cell that meets the box also
# meets a face of it where k walls join, since a point can move along those k dimensions without
# changing cells. Smaller boxes that touch fewer of its walls are dropped, and with them the flat.
#
# Groups: see _groups.pxd. A last remedy is to ask by linear programming whether the minimum is zero.

from libc.stdint cimport uint64_t

from flatdepth._search.state cimport Node, Search, Walls


# Look for a group and for walls, if that is cheap beside the work so far or the box is nearly at its
# smallest. The pack holds undecided rows only. Returns whether the box is now of no interest.
cdef bint mend_stall(Search* search, Node* node, bint urgent) except -1 nogil


cdef inline bint leaves_walls(Walls* walls, int axis, int upper) noexcept nogil:
    """Move to a half, which does not touch the wall across from it. Are too few walls left?"""
    if walls.needed == 0:
        return False
    walls.touched &= ~(1ULL << (2 * axis + 1 - upper))
    cdef uint64_t axes = (walls.touched | walls.touched >> 1) & 0x5555555555555555ULL
    for _ in range(walls.needed - 1):
        axes &= axes - 1
    return axes == 0
