# Branch and bound beside a factor. Each level chooses its own pivot, so only the sphere of the numeric slopes is
# covered with boxes, whatever the number of levels.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._structured.structure cimport Structure


# A first wedge is found before the limit on `work` applies. With `bounds_only` the lower bound rises as work goes on.
cdef int solve_factor(
    Problem* problem, const Structure* structure, RowFormula* numeric, const int64_t* weights, double work,
    bint bounds_only,
) except -1 nogil
