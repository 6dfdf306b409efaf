# A polynomial of degree k takes exactly the sign patterns with at most k changes along its sorted variable. So its
# least coverage is a shortest path, in O(n k).
#
# The wedge is the sign of the last group, and then for each change the group that it comes before, or 0 for none.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._structured.structure cimport Structure


cdef int solve_polynomial(
    Problem* problem, const Structure* structure, const int64_t* weights, Py_ssize_t count
) except -1 nogil
