"""The span of some rows in floats, by Gram-Schmidt. It suggests ranks, and never proves one."""

# The squared distance within which a row of length 1 is taken to lie in a span.
cdef double NEAR = 1e-14


cdef int span_init(Span* span, const Normals* normals, Arena* arena) except -1 nogil:
    span.normals, span.rank = normals, 0
    cdef Py_ssize_t vectors = min(normals.count, <Py_ssize_t>normals.dim) + 1
    span.vectors = <double*>allocate(arena, vectors * normals.dim * sizeof(double))
    return 0


cdef bint span_holds(Span* span, Py_ssize_t row) noexcept nogil:
    cdef Py_ssize_t size = span.normals.dim
    cdef double* rest = span.vectors + span.rank * size
    normals_load(span.normals, row, rest)
    span.normals.arena.context.work += (span.rank + 1) * size
    return project_out(rest, span.vectors, span.rank, size) < NEAR or span.rank == size


cdef bint span_add(Span* span, Py_ssize_t row) noexcept nogil:
    if span_holds(span, row):
        return False
    cdef Py_ssize_t j, size = span.normals.dim
    cdef double* rest = span.vectors + span.rank * size
    cdef double scale = 1 / sqrt(dot(rest, rest, size))
    for j in range(size):
        rest[j] *= scale
    span.rank += 1
    return True


cdef int nullity(
    Span* span, Normals* normals, const int32_t* rows, Py_ssize_t count, int known, Arena* arena
) except -1 nogil:
    cdef Basis basis
    cdef Py_ssize_t i
    span.rank = 0
    for i in range(count):
        if span_add(span, rows[i]) and span.rank >= normals.dim - known:
            return 0
        tick(arena.context, 0)
    if span.rank == count:
        return normals.dim - span.rank
    basis_init(&basis, arena, normals.dim, False)
    basis_span(&basis, normals, rows, count)
    return normals.dim - basis.rank
