# The rows of one side, a or b, in the coordinates that the solvers work in.
#
# Row i is exactly flips[i] * basis * (row origins[i] of the source). Only its direction
# matters: it names a hemisphere. Floats of it are always at hand, and are within errors[i],
# in length, of a positive multiple of it; the exact row is worked out when first needed.

from libc.stdint cimport int8_t, int32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.row_formula cimport Source
from flatdepth._runtime.context cimport Arena


cdef struct Side:
    Arena* arena
    Source* source
    int rank                # the number of coordinates; the rank of the rows once they are reduced
    Py_ssize_t count
    Py_ssize_t stride       # coordinate j of row i is values[j * stride + i]
    double* values          # rows of length 1, up to rounding
    double* errors          # each at most 2**-30
    int32_t* origins
    int8_t* flips           # 1 or -1, and 0 for a zero row
    Py_ssize_t zeros        # how many rows were zero when the side was opened
    Py_ssize_t planes       # at least the number of rows that differ by more than scale
    Big* basis              # rank by source.width
    Big** exact             # NULL, or for each row NULL or its exact coordinates
    Big* work               # source.width + 1 numbers
    double* unit            # work space for a point; NULL until needed
    void* circle            # the Circle of these rows; NULL until needed, and again when they change


# These rows of the source, or the first if NULL. The basis is diagonal: powers of two that even out the components.
cdef Side* side_open(Arena* arena, Source* source, const int32_t* rows, Py_ssize_t count) except NULL nogil
cdef Side* side_select(Arena* arena, const Side* side, const int32_t* rows, Py_ssize_t count) except NULL nogil
# The side of rank 1 that is left at a point, with each row flipped by its sign there, and so positive.
cdef Side* side_pole(Arena* arena, const Side* side, const int8_t* signs, const Big* point) except NULL nogil
# Keep these rows, given in increasing order.
cdef void side_keep(Side* side, const int32_t* rows, Py_ssize_t count) noexcept nogil
# Multiply each row by its sign, 1 or -1.
cdef void side_flip(Side* side, const int8_t* signs) noexcept nogil
# New coordinates: `matrix` (rank by side.rank, one to one on the rows) times the old ones.
cdef int side_transform(Side* side, const double* matrix, int rank) except -1 nogil
cdef const Big* side_exact(Side* side, Py_ssize_t row) except NULL nogil
# The exact sign of row . point
cdef int side_exact_sign(Side* side, Py_ssize_t row, const Big* point) except -2 nogil
# The sign of row . point for every row; `products` gets them in floats, for the point scaled to length 1.
cdef int side_signs(Side* side, const Big* point, int8_t* signs, double* products) except -1 nogil
cdef void side_products(const Side* side, const double* point, double* products) noexcept nogil
# The point that gives the source's rows the signs that this one gives the side's, flips apart.
cdef int side_to_source(const Side* side, const Big* point, Arena* arena, Big* out) except -1 nogil
cdef double side_worst_error(const Side* side) noexcept nogil


cdef inline void side_load(const Side* side, Py_ssize_t row, double* out) noexcept nogil:
    cdef int j
    for j in range(side.rank):
        out[j] = side.values[j * side.stride + row]


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(size):
        total += a[j] * b[j]
    return total
