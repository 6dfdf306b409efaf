# The order in which the pruning solvers are tried, and what each may spend.
#
# Work is counted and never timed, so a query takes the same way on every run.

from flatdepth._coverage.problem cimport Problem


cdef enum Method:
    AUTO
    SEARCH
    DECOMPOSITION

cdef struct Settings:
    Method method
    bint limited            # there is a time limit, so nothing is refused
    bint bounds_only        # time is expected to run out: raise the lower bound as the work goes on


# The problem is reduced and whitened, and sphere a has a rank of 2 or more.
cdef int search(Problem* problem, const Settings* settings) except -1 nogil
