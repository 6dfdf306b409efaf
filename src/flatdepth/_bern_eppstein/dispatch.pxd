# Bern and Eppstein's algorithms, without pruning: which sphere is traversed, and which is stored.
#
# A circle is swept, which saves a log factor over a depth-first traversal at the price of
# storing the other sphere. Otherwise the smaller sphere is stored. The problem has been reduced,
# and side a has a rank of 2 or more.

from flatdepth._coverage.problem cimport Problem


cdef int solve_published(Problem* problem) except -1 nogil
# About how many bytes it stores, and how much work it takes, for rows in general position.
cdef double published_size(const Problem* problem) noexcept nogil
cdef double published_work(const Problem* problem) noexcept nogil
