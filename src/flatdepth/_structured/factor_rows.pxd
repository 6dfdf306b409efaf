# The numeric predictors x of the rows, level by level.
#
# A wedge has slopes w, and a pivot for each level. It covers the rows of positive weight whose height w . x is below
# their pivot, and those of negative weight whose height is above it. So only differences within a level matter. The
# search uses coordinates z = M x in which those have full rank and are spread evenly; its `direction` d stands for
# the slopes w = d M.
#
# A row whose pivot is fixed at 0 becomes a level of its own, with a row of the opposite weight at the origin.

from libc.stdint cimport int32_t, int64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._runtime.context cimport Arena
from flatdepth._structured.structure cimport Structure


cdef enum:
    # The most numeric predictors, as in `_input/factors.py`.
    MAX_NUMERIC = 6
    # In place of a row of the data.
    ORIGIN = -1

cdef struct FactorRows:
    Arena* arena
    RowFormula* formula     # (1, x)
    int width               # of x
    int dim                 # of z
    Py_ssize_t count
    Py_ssize_t level_count
    Py_ssize_t free_levels  # the first so many are the factor's own; the others have a row at the origin
    Py_ssize_t* starts      # level g has the rows from starts[g] to starts[g + 1]
    int32_t* origins        # in the data
    int64_t* weights        # signed, and not zero
    double* values          # count by dim: z
    double* errors          # bounds the error of z . d in floats, if no entry of d is much above 1 in size
    double matrix[MAX_NUMERIC * MAX_NUMERIC]  # dim by width: M
    Big** exact             # by row: NULL until needed


# Equal rows are merged. What cancels between them is in every wedge, and is added to the problem's `fixed`.
cdef FactorRows* factor_rows_new(
    Problem* problem, const Structure* structure, RowFormula* formula, const int64_t* weights
) except NULL nogil
# A positive multiple of (1, x).
cdef const Big* exact_row(FactorRows* rows, Py_ssize_t row) except NULL nogil
# out += the slopes that one coordinate of a direction stands for
cdef int add_slopes(const FactorRows* rows, Arena* arena, Big* out, int axis, const Big* coordinate) except -1 nogil
# For positive multiples of (1, p) and (1, q), a positive multiple of p - q, which has `size` entries.
cdef int exact_difference(Arena* arena, Big* out, const Big* first, const Big* second, int size) except -1 nogil
