# The search's cost model: estimates of what each solver will take, and the shares that each may spend.
#
# All figures are in units of work (see context.pxd), which is about a nanosecond. They choose among
# exact solvers, so a wrong one costs time and never changes a depth.
#
# To measure them again, run `python -m bench.cost_model`. It prints the nanoseconds that one unit takes
# in each solver, which should be near 1. The shares have no closed form: they were set where the
# tables of tied and outlying data in `make bench K=search` were best.
#
# The estimates for shallow queries were fitted to the counted work of each solver alone, on Gaussian rows of rank
# 6 to 12, with n from 30 to 10,000 and depths of up to 25. Most cases lie within a factor of three.
# `python -m bench.shallow_model` prints each solver's work and time over such a grid.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Problem


cdef enum:
    # No leaf is estimated to take less.
    LEAST_LEAF_WORK = 1000
    # Rows in general position seldom need so many.
    MANY_LEAVES = 48
    # From this rank on, boxes are slow even for a query outside the hull.
    HIGH_RANK = 6


# Branch and bound, for Gaussian rows about their centre.
cdef double box_work(double rows, int a_dim, int b_dim) noexcept nogil
# The same from HIGH_RANK on, for a query whose depth is a few rows.
cdef double shallow_box_work(int rank, double depth) noexcept nogil
# Branching on circuits; what that may take where boxes would take `boxes`; and the share that descents may add to it.
cdef double circuit_work(double rows, int rank, double depth) noexcept nogil
cdef double circuit_allowance(double boxes) noexcept nogil
cdef double circuit_descent_share(double work, bint limited) noexcept nogil
# The algorithm of Bern and Eppstein, for rows in general position.
cdef double bern_eppstein_work(const Problem* problem) noexcept nogil
# An exact leaf with `count` active rows, which have these ranks on the two spheres.
cdef double exact_leaf_work(const Problem* problem, Py_ssize_t count, int a_rank, int b_rank) noexcept nogil
# The same with its set-up, for distinct rows on one sphere.
cdef double point_allowance(Py_ssize_t count, int dim) noexcept nogil
# What such leaves may still take in a search of `rows`, which has done `work`, and `spent` that much of it on them.
cdef double leaves_allowance(Py_ssize_t rows, int dim, int64_t work, int64_t spent) noexcept nogil
# Cell enumeration, with `cells` on one sphere and a search of the other in each.
cdef double enumeration_work(double cells, Py_ssize_t rows, int other_dim) noexcept nogil
# What the primal heuristic may spend before the boxes, with the incumbent as it is.
cdef double descent_allowance(const Problem* problem) noexcept nogil
# Whether the search is long enough to gain by a scout. The problem need not have normals.
cdef bint is_worth_scouting(const Problem* problem, int a_dim, int b_dim) noexcept nogil
# Whether a search that has done `work`, and was `charged` this much for degeneracy, may examine `rows` more.
cdef bint may_handle_degeneracy(int64_t charged, Py_ssize_t rows, int64_t work) noexcept nogil
cdef int64_t degeneracy_charge(int64_t work, bint helped) noexcept nogil


cdef inline bint is_mostly_hard(int64_t leaves, int64_t hard_work, int64_t work) noexcept nogil:
    """Whether the short search should make way for floats, in which the rules for ties reach every box."""
    return leaves >= MANY_LEAVES and 2 * hard_work > work


cdef inline int64_t scout_excess(int64_t excess) noexcept nogil:
    """What the scout adds to the bound of a box, whose centre covers this much more than the bound."""
    return (excess >> 2) + (excess >> 4)


cdef inline int64_t filter_work(Py_ssize_t rows, int width, int prefix_sums) noexcept nogil:
    """One test of the active rows against both halves of a box, with this many prefix sums for each."""
    return 60 + (rows * (width + 2 + 4 * prefix_sums) >> 2)


cdef inline int64_t load_work(Py_ssize_t rows, int width) noexcept nogil:
    """Scaling rows for the short filter, or making them from the data."""
    return 30 + (rows * (width + 1) >> 2)


cdef inline int64_t split_work(Py_ssize_t rows, int axes, bint two_spheres) noexcept nogil:
    """One test of a pack against all the children of a box."""
    return 30 + ((rows + 24) * ((2 + two_spheres << axes) + 4) >> 6)


cdef inline int64_t keep_work(Py_ssize_t rows, int columns) noexcept nogil:
    return 30 + (rows * columns >> 3)


cdef inline int64_t refresh_work(Py_ssize_t rows, int width) noexcept nogil:
    return 50 + (rows * width >> 1)


cdef inline int64_t set_up_work(Py_ssize_t rows, int dim) noexcept nogil:
    """Making normals, and merging and whitening them."""
    return 3000 + 12 * rows * dim
