# The span of some rows in floats, by Gram-Schmidt. It suggests ranks, and never proves one.

from libc.stdint cimport int32_t

from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport Arena


cdef struct Span:
    const Side* side
    int rank
    double* vectors         # orthonormal; the one after them is what `span_holds` left of the last row


cdef int span_open(Span* span, const Side* side, Arena* arena) except -1 nogil
cdef bint span_holds(Span* span, Py_ssize_t row) noexcept nogil
# Returns whether the rank has grown.
cdef bint span_add(Span* span, Py_ssize_t row) noexcept nogil
# The exact number of dimensions that the rows leave out; or 0, if the floats see no more than `known`.
cdef int nullity(Span* span, Side* side, const int32_t* rows, Py_ssize_t count, int known, Arena* arena) except -1 nogil
