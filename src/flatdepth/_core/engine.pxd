# What other modules may use of engine.pyx. Python reaches it through the classes of engine.pyi.

from flatdepth._core.coverage cimport Problem
from flatdepth._core.search cimport Settings


# --- solve.pxi

# On return the incumbent is optimal, or in a team the least of this member's share.
cdef int solve(Problem* problem, const Settings* settings) except -1 nogil
