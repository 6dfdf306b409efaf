# Exact elimination without fractions (Bareiss), kept as the dual basis of the rows taken so far.
#
# There are `size` vectors. Vector j belongs to the row labelled owners[j]: its product with
# that row is `determinant`, and with every other row that was taken it is zero. So the vectors
# without an owner span the null space. All entries are minors of the rows, and grow no further.

from libc.stdint cimport int32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef enum:
    NO_OWNER = -1
    MAX_CROSS_SIZE = 6

cdef struct Basis:
    Arena* arena
    int size
    int rank                # how many vectors have an owner
    bint duals              # if false, a vector is not kept up once it has an owner
    Big* vectors            # size by size
    int32_t* owners
    Big* products           # of the last row that was measured with each vector
    Big determinant         # positive


cdef int basis_init(Basis* basis, Arena* arena, int size, bint duals) except -1 nogil
cdef void basis_reset(Basis* basis) noexcept nogil
cdef int basis_measure(Basis* basis, const Big* row) except -1 nogil
# Give vector j, whose product is not zero, to the row that was last measured.
cdef int basis_pivot(Basis* basis, int j, int32_t label) except -1 nogil
# Take the row if it is independent of those taken. Returns whether it was.
cdef bint basis_take(Basis* basis, const Big* row, int32_t label) except -1 nogil
# Take rows until they have full rank: all in turn if `rows` is NULL.
cdef int basis_span(Basis* basis, Normals* normals, const int32_t* rows, Py_ssize_t count) except -1 nogil
# A vector orthogonal to size - 1 rows, from their minors; false if they are dependent. Up to MAX_CROSS_SIZE
# this is faster than elimination. `minors` is work space for 2**size numbers.
cdef bint cross_product(Arena* arena, Big* out, const Big** rows, int size, Big* minors) except -1 nogil


cdef inline Big* basis_vector(const Basis* basis, Py_ssize_t j) noexcept nogil:
    return basis.vectors + j * basis.size
