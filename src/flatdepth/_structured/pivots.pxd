# The best wedge with given slopes: each level sorts its rows by height, and takes the pivot that covers least.
#
# The wedge is the slopes, and then for each level the numerator and the denominator of its pivot.

from flatdepth._coverage.problem cimport Problem
from flatdepth._exact.dyadic cimport Big
from flatdepth._structured.factor_rows cimport FactorRows


# Make it the incumbent if it is better. The direction has `rows.dim` coordinates.
cdef int try_direction(Problem* problem, FactorRows* rows, const Big* direction) except -1 nogil
cdef int try_floats(Problem* problem, FactorRows* rows, const double* direction) except -1 nogil
