# The rows of a `Cloud` as the kernels of a region see them: homogeneous floats, and exact numbers on demand.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._runtime.context cimport Arena


cdef enum:
    # A pass over the rows takes this many at a time, so that its work space stays in the cache.
    STRIP = 512

cdef struct CloudRows:
    Arena* arena
    Py_ssize_t count
    int size                # the dimension plus 1
    const double* floats    # (1, z) by column
    const double* radius
    const int64_t* weights
    Big** exact             # each is NULL until it is needed
    void* source            # the cloud's method `point`, which the kernel's owner keeps alive


cdef const Big* exact_row(CloudRows* rows, Py_ssize_t row) except NULL nogil
# The product with a vector of each of so many rows.
cdef int multiply_rows(
    const CloudRows* rows, Py_ssize_t start, Py_ssize_t count, const double* vector, double* out
) except -1 nogil
cdef int read_integers(Arena* arena, Big* out, list integers) except -1
# The vector times the least power of two that makes it whole.
cdef list as_integers(const Big* vector, int size)


cdef inline double error_scale(const double* vector, int size) noexcept nogil:
    """Times a row's radius, this bounds the error of its product with floats from `big_to_unit`.

    The radius allows for a vector that was rounded once. Twice that covers four roundings. The last term covers
    underflow, since no row is longer than 2**410 and no radius is below 2**-52.
    """
    cdef double total = 0
    cdef int j
    for j in range(size):
        total += fabs(vector[j])
    return 2 * total + 1e-100
