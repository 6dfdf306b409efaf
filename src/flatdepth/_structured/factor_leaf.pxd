# The exact end of the search beside a factor.
#
# What a window covers depends only on which of its positive rows are below which of its negative ones. So the
# differences of those pairs are the normals of an arrangement, and the decomposition visits its cells in the box.
# They are taken in the box's own coordinates: its centre, and each axis that has a width.

from flatdepth._coverage.problem cimport Problem
from flatdepth._structured.factor_rows cimport FactorRows
from flatdepth._structured.windows cimport Box, Windows


# The box has some width.
cdef int solve_factor_leaf(Problem* problem, FactorRows* rows, const Windows* windows, const Box* box) except -1 nogil
# Whether the differences within windows lie in a proper subspace. Every cell then reaches a wall of the box.
cdef bint has_lineality(FactorRows* rows, const Windows* windows, const Box* box) except -1 nogil


cdef inline double factor_leaf_work(double pairs, int axes) noexcept nogil:
    """The estimated work, for a box with so many axes that have a width."""
    return 4000 + 500 * pairs + 10 * pairs * pairs + 60 * pairs**axes
