# The search's cost model: estimates of what each solver will take, and the shares that each may spend.
#
# All figures are in units of work (see context.pxd), which is about a nanosecond. They choose among
# exact solvers, so a wrong one costs time and never changes a depth.
#
# To measure them again, run `python -m bench.cost_model`. It prints the nanoseconds that one unit takes
# in each solver, which should be near 1, and each estimate beside the work that was then counted. The
# shares have no closed form: they were set where the tables of tied and outlying data in
# `make bench K=search` were best.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Problem


# Branch and bound, for Gaussian rows about their centre.
cdef double box_work(double rows, int a_dim, int b_dim) noexcept nogil
# The algorithm of Bern and Eppstein, for rows in general position.
cdef double bern_eppstein_work(const Problem* problem) noexcept nogil
# An exact leaf with `count` active rows, which have these ranks on the two spheres.
cdef double exact_leaf_work(const Problem* problem, Py_ssize_t count, int a_rank, int b_rank) noexcept nogil
# Cell enumeration, with `cells` on one sphere and a search of the other in each.
cdef double enumeration_work(double cells, Py_ssize_t rows, int other_dim) noexcept nogil
# What the circuits may spend: as much as this many rounds of halving would take.
cdef double circuit_allowance(const Problem* problem, int rounds) noexcept nogil
# What the primal heuristic may spend before the boxes, if the cutoff is about `cutoff_rows` rows.
cdef double descent_allowance(const Problem* problem, double cutoff_rows) noexcept nogil
# Whether a search that has done `work`, and was `charged` this much for degeneracy, may examine `rows` more.
cdef bint may_handle_degeneracy(int64_t charged, Py_ssize_t rows, int64_t work) noexcept nogil
cdef int64_t degeneracy_charge(int64_t work, bint helped) noexcept nogil


cdef inline int64_t filter_work(Py_ssize_t rows, int width, int on_circle) noexcept nogil:
    """One test of the active rows against both halves of a box."""
    return 60 + (rows * (width + 2 + 8 * on_circle) >> 2)
