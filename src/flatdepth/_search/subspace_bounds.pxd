# Heavy subspaces: disjoint sets of rows, each in a proper subspace, that tighten the bound on one sphere.
#
# Boxes near the flat in which such rows meet never decide them. But the rows of a subspace are a smaller
# problem, and add at least its minimum to every wedge, whatever has been decided. That is sound for any
# set of rows, so floats are enough to find one.

from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.gram_schmidt cimport Span
from flatdepth._runtime.context cimport Arena
from flatdepth._search.box_filter cimport ActiveRows, Backend, Box, Half


cdef enum:
    MAX_SUBSPACES = 32

cdef struct Subspaces:
    Problem* problem
    Arena* arena
    int count
    int failures
    uint64_t random
    int8_t* labels          # by row: its subspace, from 1, or 0
    int32_t* members        # of the last subspace
    Py_ssize_t member_count
    int64_t minima[MAX_SUBSPACES + 1]


# Look for a subspace among rows that halving does not decide, and solve it. Returns whether there is a new one.
cdef bint find_subspace(Subspaces* subspaces, Span* span, const ActiveRows* active) except -1 nogil
# The weight of the last subspace's rows that are no longer active, and are covered at the box's centre.
cdef int64_t covered_in_last(const Subspaces* subspaces, const Box* box, const ActiveRows* active) noexcept nogil
# Compute each subspace's covered weight in a half from that `before`. Returns what the minima add to the bound.
cdef int64_t shortfall(
    const Subspaces* subspaces, const Backend* backend, const ActiveRows* active, const Half* half,
    const int64_t* before, int64_t* covered,
) noexcept nogil
# The same for a box with no parent, from all the members.
cdef int64_t shortfall_in_box(
    const Subspaces* subspaces, const Box* box, const ActiveRows* active, int64_t* covered
) except -1 nogil
