"""Find rows that lie in a subspace."""

from libc.math cimport sqrt

from flatdepth._geometry.bareiss cimport Basis, basis_open, basis_span
from flatdepth._geometry.normals cimport dot, side_load
from flatdepth._runtime.context cimport allocate, tick

# The squared distance within which a row of length 1 is taken to lie in a span.
cdef double NEAR = 1e-14


cdef int span_open(Span* span, const Side* side, Arena* arena) except -1 nogil:
    span.side, span.rank = side, 0
    span.vectors = <double*>allocate(arena, (min(side.count, <Py_ssize_t>side.rank) + 1) * side.rank * sizeof(double))
    return 0


cdef bint span_holds(Span* span, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t i, j, size = span.side.rank
    cdef double* rest = span.vectors + span.rank * size
    cdef double along
    side_load(span.side, row, rest)
    for i in range(span.rank):
        along = dot(rest, span.vectors + i * size, size)
        for j in range(size):
            rest[j] -= along * span.vectors[i * size + j]
    span.side.arena.context.work += (span.rank + 1) * size
    return span.rank == size or dot(rest, rest, size) < NEAR


cdef bint span_add(Span* span, Py_ssize_t row) noexcept nogil:
    if span_holds(span, row):
        return False
    cdef Py_ssize_t j, size = span.side.rank
    cdef double* rest = span.vectors + span.rank * size
    cdef double scale = 1 / sqrt(dot(rest, rest, size))
    for j in range(size):
        rest[j] *= scale
    span.rank += 1
    return True


cdef int nullity(
    Span* span, Side* side, const int32_t* rows, Py_ssize_t count, int known, Arena* arena
) except -1 nogil:
    cdef Basis basis
    cdef Py_ssize_t i
    span.rank = 0
    for i in range(count):
        if span_add(span, rows[i]) and span.rank >= side.rank - known:
            return 0
        tick(arena.context, 0)
    if span.rank == count:
        return side.rank - span.rank
    basis_open(&basis, arena, side.rank, False)
    basis_span(&basis, side, rows, count)
    return side.rank - basis.rank
