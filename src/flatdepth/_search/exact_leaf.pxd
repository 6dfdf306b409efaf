# The exact end of the search: a box becomes the root cell of a pruned decomposition.
#
# Its undecided rows cut it. The coverage tree is a counter, a segment tree over the intervals of a circle,
# or a decomposition tree of the box on sphere b.

from libc.stdint cimport int64_t

from flatdepth._bern_eppstein.traverse cimport Traversal
from flatdepth._coverage.problem cimport Problem
from flatdepth._runtime.context cimport Arena
from flatdepth._search.box_filter cimport ActiveRows, Backend, Box


cdef enum:
    KNOWN_SIZES = 128

cdef struct LeafSolver:
    Problem* problem
    Arena* arena
    Arena* stack            # cut back by the caller after each leaf
    double limit            # on the context's work: past it, the whole search gives up
    int64_t solved          # how many leaves there have been
    Traversal* traversal    # NULL until the first leaf
    float works[KNOWN_SIZES]  # by number of rows: their leaf_work at full ranks, or 0 until it is needed


# `covered` is the weight that the decided rows add, apart from the prefix minima. False if the limit ended it.
cdef bint solve_leaf(
    LeafSolver* leaves, const Box* box, const Backend* backend, const ActiveRows* active, int64_t covered
) except -1 nogil
# The same for all the rows of a problem on one sphere.
cdef bint solve_box(Problem* problem, const Box* box, int64_t covered, double limit) except -1 nogil
# The estimated work of that for `count` rows, whose lineality spaces on a and b have these dimensions.
cdef double leaf_work(LeafSolver* leaves, Py_ssize_t count, int a_nullity, int b_nullity) noexcept nogil
