# Exact depths of many points in the plane, by branch and bound over arcs of directions.
#
# Cut both orders of an arc at the same rank. The points that are below the cut at both ends are below every point
# that is above it at both ends, all through the arc. That gives every query a lower bound in linear time. A query is
# open in an arc while that is less than its best coverage. An arc is halved while its open queries have so many
# crossings that another sort pays, and then those are gone through one by one; see crossings.pxd.
#
# All of this is in ranks, so heavy tails, clusters and the choice of coordinates matter little.

from libc.stdint cimport int32_t, int64_t

from flatdepth._runtime.context cimport Arena
from flatdepth._table.order cimport Order
from flatdepth._table.points cimport Predicates


cdef struct Sweep:
    Predicates* exact
    Arena* arena
    int64_t* best           # by point: no halfspace of this coverage or more is looked for
    int64_t* unsolved       # by point: the least lower bound of the arcs in which it was left open
    bint bounds_only        # leave every arc as it is
    # Of the latest arc, by rank.
    int32_t* forward        # from the start to the end
    int32_t* backward
    int32_t* rising         # how many points are below this rank at the start, and not at the end
    int64_t* rising_weight  # their weight; not kept where every point weighs 1


cdef Sweep* sweep_new(Predicates* exact, int64_t* best, int64_t* unsolved, Arena* arena) except NULL nogil
cdef int solve_arc(Sweep* sweep, const Order* start, const Order* end) except -1 nogil


cdef inline bint turns_left(const double* first, const double* second) noexcept nogil:
    """True only if the second direction is counterclockwise from the first, since rounding keeps order."""
    return first[0] * second[1] > first[1] * second[0]
