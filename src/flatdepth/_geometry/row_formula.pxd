# One of the two vectors, a or b, that a query makes of each data row.
#
# Each component is a sum of signed products of a data entry and a query entry. With a
# tolerance it is zero when |sum| <= rtol * (the sum of the terms' sizes) + atol.

from libc.stdint cimport int32_t

from flatdepth._exact.table cimport Exact, Numbers
from flatdepth._runtime.context cimport Arena


cdef enum:
    # The most rows that one call of formula_estimate takes.
    STRIP = 256

cdef struct Term:
    int32_t component
    int32_t sign
    int32_t column          # of the data, or UNIT
    int32_t coefficient     # a column of the queries, or UNIT

cdef struct Form:
    const Numbers* data
    const Numbers* queries
    const Numbers* tolerance  # (rtol, atol) for each component, in one row or one for each query; or NULL
    const Term* terms       # ordered by component
    int term_count
    int slot                # 0 for a and 1 for b

cdef struct RowFormula:
    Form form
    Arena* arena
    Py_ssize_t query
    int width               # the number of components
    int* starts             # component c has the terms from starts[c] to starts[c + 1]
    int* columns            # the data columns in use, each once
    int column_count
    int* powers             # by component: its `formula_power`, or INT_MIN until that is needed
    Exact* coefficients     # the query's entry for each term; NULL until needed
    Exact* sums             # work space, with the next three
    Exact term
    Exact size
    Exact factor


cdef RowFormula* formula_new(Arena* arena, const Form* form, Py_ssize_t query) except NULL nogil
# One component of some rows in floats: `count` of `rows` from `start`, or of all rows if it is NULL.
# The true value is within `errors`, unless either is not finite.
cdef void formula_estimate(
    const RowFormula* formula, int component, const int32_t* rows, Py_ssize_t start, Py_ssize_t count,
    double* values, double* errors,
) noexcept nogil
# The median binary exponent of a component's non-zero values in a sample of rows.
cdef int formula_power(RowFormula* formula, int component) except? -1 nogil
# A positive multiple of one row. The result lasts until the next call.
cdef Exact* formula_exact(RowFormula* formula, Py_ssize_t row) except NULL nogil
# True only if two rows are made of the same numbers.
cdef bint formula_repeats(const RowFormula* formula, Py_ssize_t row, Py_ssize_t other) noexcept nogil
