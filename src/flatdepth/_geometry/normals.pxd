# The normals of one sphere's arrangement: the vectors a, or the vectors b, in the solvers' coordinates.
#
# Row i is exactly flips[i] * basis * (row origins[i] of the formula). Only its direction matters,
# since it stands for a hemisphere. Its floats are the first stage of every filtered predicate: they
# are within errors[i], in length, of a positive multiple of it. The exact row is computed on demand.

from libc.stdint cimport int8_t, int32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._runtime.context cimport Arena


cdef struct Normals:
    Arena* arena
    RowFormula* formula
    int dim                 # the number of coordinates; the rank of the rows once they are reduced
    Py_ssize_t count
    Py_ssize_t stride       # coordinate j of row i is values[j * stride + i]
    double* values          # rows of length 1, up to rounding
    double* errors          # each at most 2**-30
    int32_t* origins
    int8_t* flips           # 1 or -1, and 0 for a zero row
    Py_ssize_t zeros        # how many rows were zero at the start
    Py_ssize_t planes       # an upper bound on the number of distinct hyperplanes among the rows
    Big* basis              # dim by formula.width
    Big** exact             # NULL, or for each row NULL or its exact coordinates
    Big* work               # formula.width + 1 numbers
    double* unit            # work space for a point; NULL until needed
    void* circle            # the Circle of these rows; NULL until needed, and again when they change


# These rows of the formula, or the first if NULL. The basis is diagonal: powers of two that even out the components.
cdef Normals* normals_new(Arena* arena, RowFormula* formula, const int32_t* rows, Py_ssize_t count) except NULL nogil
cdef Normals* normals_select(
    Arena* arena, const Normals* normals, const int32_t* rows, Py_ssize_t count
) except NULL nogil
# The normals restricted to one point: of dimension 1, and all positive, since each is flipped by its sign there.
cdef Normals* normals_at_point(
    Arena* arena, const Normals* normals, const int8_t* signs, const Big* point
) except NULL nogil
# Keep these rows, given in increasing order.
cdef void normals_keep(Normals* normals, const int32_t* rows, Py_ssize_t count) noexcept nogil
# Multiply each row by its sign, 1 or -1.
cdef void normals_flip(Normals* normals, const int8_t* signs) noexcept nogil
# New coordinates: `matrix` (dim by normals.dim, one to one on the rows) times the old ones.
cdef int normals_transform(Normals* normals, const double* matrix, int dim) except -1 nogil
cdef const Big* normals_exact(Normals* normals, Py_ssize_t row) except NULL nogil
# The exact sign of row . point
cdef int normals_exact_sign(Normals* normals, Py_ssize_t row, const Big* point) except -2 nogil
# The sign of row . point for every row; `products` gets them in floats, for the point scaled to length 1.
cdef int normals_signs(Normals* normals, const Big* point, int8_t* signs, double* products) except -1 nogil
cdef void normals_products(const Normals* normals, const double* point, double* products) noexcept nogil
# The same point in the formula's own coordinates, that is, before the change of basis.
cdef int normals_to_formula(const Normals* normals, const Big* point, Arena* arena, Big* out) except -1 nogil
cdef double normals_worst_error(const Normals* normals) noexcept nogil
# An array of `count` ones.
cdef int8_t* new_signs(Arena* arena, Py_ssize_t count) except NULL nogil


cdef inline void normals_load(const Normals* normals, Py_ssize_t row, double* out) noexcept nogil:
    cdef int j
    for j in range(normals.dim):
        out[j] = normals.values[j * normals.stride + row]


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(size):
        total += a[j] * b[j]
    return total
