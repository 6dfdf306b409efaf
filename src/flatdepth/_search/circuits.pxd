# Small depths on one sphere of high dimension, by branch and bound over circuits.
#
# Every wedge covers a row of each circuit (see feasibility.pxd). So trying each row of a circuit as the
# covered one is a complete search, whose cost is exponential in the depth and not in the rank. Its bounds
# are those of packing.pxd. It runs under rising trial bounds, and each run that ends proves a lower bound.
#
# The members of a team do not divide it: each does the whole search, and they share the incumbent.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Problem, cutoff
from flatdepth._search.packing cimport Packer, Packing


cdef struct Circuits:
    Packer packer
    Packing root
    int64_t lower           # proven; it raises the incumbent's lower bound too, if the problem is not a part
    int64_t step            # how far a trial bound is above it
    double limit


# Sphere b has rank 1. Always settles whether the minimum is zero; gives up, and returns false, if the
# context's work passes `limit` after that.
cdef bint solve_by_circuits(Problem* problem, double limit) except -1 nogil
# Its first step, which packs circuits and does not branch. The caller gives back the arenas that this takes.
cdef int circuits_init(Circuits* circuits, Problem* problem, double limit) except -1 nogil
# Search under the next trial bound. Returns false if it gave up, as it does when the work passes `limit`.
cdef bint deepen(Circuits* circuits, double limit) except -1 nogil


cdef inline bint is_solved(const Circuits* circuits) noexcept nogil:
    return circuits.lower >= cutoff(circuits.packer.problem)
