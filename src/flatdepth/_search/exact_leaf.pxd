# The exact end of the search: a box becomes the first cell of a pruned decomposition.
#
# Its undecided rows cut it. The cover is a counter, a segment tree over the runs of a circle,
# or a decomposition tree of the box on side b.

from libc.stdint cimport int64_t

from flatdepth._bern_eppstein.traverse cimport Traversal
from flatdepth._coverage.problem cimport Problem
from flatdepth._runtime.context cimport Arena
from flatdepth._search.box_filter cimport Box, Pack, Path


cdef enum:
    # A box of higher rank has too many corners to list.
    MOST_LEAF_RANK = 16
    KNOWN_SIZES = 128

cdef struct Leaves:
    Problem* problem
    Arena* arena
    Arena* stack            # cut back by the caller after each leaf
    double limit            # on the context's work: past it, the whole search gives up
    Traversal* traversal    # NULL until the first leaf
    float works[KNOWN_SIZES]  # by number of rows: their leaf_work at full ranks, or 0 until it is needed


# `held` is the weight that the decided rows add, before the runs. False if the limit ended it.
cdef bint solve_leaf(Leaves* leaves, const Box* box, const Path* path, const Pack* pack, int64_t held) except -1 nogil
# About how much work that is for so many rows, which leave out so many dimensions on each side.
cdef double leaf_work(Leaves* leaves, Py_ssize_t count, int a_nullity, int b_nullity) noexcept nogil
