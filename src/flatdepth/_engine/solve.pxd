# From a new problem to its minimum: reduce it, refuse what is hopeless, and choose a solver.

from flatdepth._coverage.problem cimport Problem
from flatdepth._search.strategy cimport Settings


# On return the incumbent is optimal, or in a team the least of this member's share.
cdef int solve(Problem* problem, const Settings* settings) except -1 nogil
