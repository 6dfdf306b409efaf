# Disjoint groups of rows, each in a subspace, that tighten the search's bound on one sphere.
#
# Boxes near the flat in which such rows meet never decide them. But a group is a smaller problem,
# and adds at least its own minimum to every wedge, whatever has been decided. Any set of rows
# would be sound as a group, so floats are enough to find one.

from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.gram_schmidt cimport Span
from flatdepth._runtime.context cimport Arena
from flatdepth._search.box_filter cimport Box, Half, Pack, Path


cdef enum:
    MOST_GROUPS = 32

cdef struct Groups:
    Problem* problem
    Arena* arena
    int count
    int failures
    uint64_t random
    int8_t* labels          # by row: its group, from 1, or 0
    int32_t* members        # of the last group
    Py_ssize_t member_count
    int64_t minima[MOST_GROUPS + 1]


# Look for a group among rows that halving does not decide, and solve it. Returns whether there is a new one.
cdef bint find_group(Groups* groups, Span* span, const Pack* pack) except -1 nogil
# The weight of the last group's rows that are missing from a pack, and held at the centre of a box inside its own.
cdef int64_t held_of_last(const Groups* groups, const Box* box, const Pack* pack) noexcept nogil
# Work out the held weight of each group in a half from that in its pack. Returns what the minima add to the bound.
cdef int64_t shortfall(
    const Groups* groups, const Path* path, const Pack* pack, const Half* half, const int64_t* before, int64_t* held
) noexcept nogil
