# The rules by which doubles are read, for callers without the GIL. Python reaches the same code through kernels.pyi.

from flatdepth._core.base cimport Arena


# --- array.pxi

cpdef bint flushes_subnormals() noexcept nogil


# --- column_stats.pxi

# Of finite doubles, stored by column: whether no column can be on a grid or derived. If so, `decimal` has their flags.
cdef bint is_read_as_given(
    Arena* arena, const double* values, Py_ssize_t count, Py_ssize_t width, unsigned char* decimal
) except -1 nogil


# --- snapping.pxi

cdef struct GridPoints:
    # See `Grid`.
    double low
    double high
    double steps
    double tolerance

cdef struct Addend:
    # One column of a `Relation`.
    double column
    double factor
    double centre
    double spread
    double own_error
    double carried_error

cdef struct LinearRelation:
    const Addend* addends
    Py_ssize_t count
    double at_centre        # its residual where each column is at its centre


# In all three, `eps` is the precision of the query's type.
cdef double place_on(const GridPoints* grid, double value, double eps) noexcept nogil
cdef bint is_placed_exactly(double value, double place, double eps) noexcept nogil
# The residual of a query whose entry in column j is `values[j * stride]`, or 0 if rounding explains it.
cdef double miss_of(const LinearRelation* relation, const double* values, Py_ssize_t stride, double eps) noexcept nogil
