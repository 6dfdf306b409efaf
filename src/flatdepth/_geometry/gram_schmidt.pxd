# The span of some rows in floats, by Gram-Schmidt. It suggests ranks, and never proves one.

from libc.stdint cimport int32_t

from flatdepth._geometry.normals cimport Normals, dot
from flatdepth._runtime.context cimport Arena


cdef struct Span:
    const Normals* normals
    int rank
    double* vectors         # orthonormal; the one after them is what `span_holds` left of the last row


cdef int span_init(Span* span, const Normals* normals, Arena* arena) except -1 nogil
cdef bint span_holds(Span* span, Py_ssize_t row) noexcept nogil
# Returns whether the rank has grown.
cdef bint span_add(Span* span, Py_ssize_t row) noexcept nogil
# The exact number of dimensions that the rows leave out; or 0, if the floats see no more than `known`.
cdef int nullity(
    Span* span, Normals* normals, const int32_t* rows, Py_ssize_t count, int known, Arena* arena
) except -1 nogil


cdef inline double project_out(double* vector, const double* basis, Py_ssize_t rank, Py_ssize_t size) noexcept nogil:
    """Subtract from a vector its parts along `rank` orthonormal rows. Returns the squared length of the rest."""
    cdef Py_ssize_t i, j
    cdef double along
    for i in range(rank):
        along = dot(vector, basis + i * size, size)
        for j in range(size):
            vector[j] -= along * basis[i * size + j]
    return dot(vector, vector, size)
