# Look for a light wedge by descent on a smoothed count. It proves only upper bounds.

from flatdepth._coverage.problem cimport Problem


# Offer the point that descent 0 starts from, even after the deadline. It costs less than opening the problem.
cdef int guess(Problem* problem) except -1 nogil
# Run once, from the start of this number. The rows need not be reduced. A wedge may be left pending.
cdef int descend(Problem* problem, int start) except -1 nogil
