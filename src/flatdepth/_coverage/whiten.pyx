"""Rank reduction, and whitening by Tyler's iteration."""

from libc.math cimport fabs, floor, ilogb, ldexp, sqrt
from libc.string cimport memcpy, memset

from flatdepth._geometry.bareiss cimport NO_OWNER, Basis, basis_open, basis_span
from flatdepth._geometry.normals cimport dot, side_load, side_transform
from flatdepth._runtime.context cimport Arena, Context, allocate, allocate_zeros, take_arena, tick

cdef enum:
    TYLER_STEPS = 4
    # Each round gains up to seven digits of conditioning.
    MOST_ROUNDS = 8

# Keeps the factor of a singular scatter matrix finite.
cdef double RIDGE = 1e-14
# An inverse factor of less than this norm proves full rank: the least singular value of the
# sample, over the root of its size, is then about 1e-5, and no row errs by more than 1e-9.
cdef double SOUND_NORM = 1e5

cdef struct Sample:
    Context* context
    int rank
    Py_ssize_t count
    double* rows            # count by rank, each of length 1
    double* factor          # lower triangular, like the next two
    double* step            # the inverse of the factor of the rows' scatter
    double* total           # the product of the steps so far


cdef int drop_to_rank(Side* side) except -1 nogil:
    cdef Context* context = side.arena.context
    cdef int scope = context.arenas_used
    cdef Sample sample
    if side.rank == 1:
        return 0
    cdef Arena* arena = take_arena(context)
    if side.count < side.rank:
        _drop_exactly(side, arena)
    else:
        _draw(&sample, side, arena, 12 * side.rank)
        if not _measure(&sample) < SOUND_NORM:
            _drop_exactly(side, arena)
    context.arenas_used = scope
    return 0


cdef int _drop_exactly(Side* side, Arena* arena) except -1 nogil:
    cdef Basis basis
    cdef Py_ssize_t j, kept = 0
    basis_open(&basis, arena, side.rank, False)
    basis_span(&basis, side, NULL, side.count)
    if basis.rank == side.rank:
        return 0
    cdef double* matrix = <double*>allocate_zeros(arena, sizeof(double) * basis.rank * side.rank)
    for j in range(side.rank):
        if basis.owners[j] != NO_OWNER:
            matrix[kept * side.rank + j] = 1
            kept += 1
    return side_transform(side, matrix, basis.rank)


cdef int whiten(Side* side) except -1 nogil:
    cdef Context* context = side.arena.context
    cdef int scope = context.arenas_used
    cdef Py_ssize_t size = 24 if side.rank == 2 else 16 * side.rank * side.rank
    cdef Sample sample
    cdef bint settled = side.rank == 1
    for _ in range(MOST_ROUNDS):
        if settled:
            break
        _draw(&sample, side, take_arena(context), size)
        if size < side.count and not _measure(&sample) < SOUND_NORM:
            # The sample may have missed the few rows that leave a subspace.
            size = side.count
        else:
            settled = _whiten_once(side, &sample)
        context.arenas_used = scope
    return 0


cdef bint _whiten_once(Side* side, Sample* sample) except -1 nogil:
    """Returns false if the rows were too ill conditioned to finish in doubles."""
    cdef Py_ssize_t area = <Py_ssize_t>sample.rank * sample.rank
    # A circle is swept or halved at the same cost unless it is very uneven.
    cdef double even = sample.rank * (4 if sample.rank == 2 else 1.02)
    cdef double stretch = 0
    cdef int steps = 0
    while steps < TYLER_STEPS and stretch < SOUND_NORM:
        if not _measure(sample) > even:
            break
        _take_step(sample)
        stretch = sqrt(dot(sample.total, sample.total, area))
        steps += 1
    if steps == 0 or not stretch < 1e15:
        return True
    _shorten(sample)
    side_transform(side, sample.total, side.rank)
    return stretch < SOUND_NORM


cdef int _draw(Sample* sample, const Side* side, Arena* arena, Py_ssize_t size) except -1 nogil:
    cdef Py_ssize_t i, rank = side.rank
    sample.context, sample.rank, sample.count = arena.context, side.rank, min(size, side.count)
    sample.rows = <double*>allocate(arena, sample.count * rank * sizeof(double))
    sample.factor = <double*>allocate_zeros(arena, 3 * rank * rank * sizeof(double))
    sample.step, sample.total = sample.factor + rank * rank, sample.factor + 2 * rank * rank
    cdef double spacing = side.count / <double>sample.count
    for i in range(sample.count):
        side_load(side, <Py_ssize_t>(i * spacing), sample.rows + i * rank)
    for i in range(rank):
        sample.total[i * rank + i] = 1
    return 0


cdef double _measure(Sample* sample) except? -1 nogil:
    """Find the next step. Returns its Frobenius norm, which is the rank for even rows and more for others."""
    cdef Py_ssize_t i, j, k, rank = sample.rank
    cdef double* scatter = sample.factor
    cdef const double* row
    cdef double entry
    memset(scatter, 0, rank * rank * sizeof(double))
    for i in range(sample.count):
        row = sample.rows + i * rank
        for j in range(rank):
            for k in range(j + 1):
                scatter[j * rank + k] += row[j] * row[k]
        tick(sample.context, rank * rank // 2)
    for j in range(rank):
        for k in range(j + 1):
            entry = scatter[j * rank + k] / sample.count - dot(scatter + j * rank, scatter + k * rank, k)
            scatter[j * rank + k] = entry / scatter[k * rank + k] if k < j else sqrt(max(entry, 0.0) + RIDGE)
        tick(sample.context, j * j // 2)
    _invert(sample, sample.factor, sample.step)
    return sqrt(dot(sample.step, sample.step, rank * rank))


cdef int _invert(const Sample* sample, const double* lower, double* out) except -1 nogil:
    cdef Py_ssize_t i, j, k, rank = sample.rank
    for i in range(rank):
        memset(out + i * rank, 0, rank * sizeof(double))
        out[i * rank + i] = 1
        for k in range(i):
            for j in range(k + 1):
                out[i * rank + j] -= lower[i * rank + k] * out[k * rank + j]
        for j in range(i + 1):
            out[i * rank + j] /= lower[i * rank + i]
        tick(sample.context, i * i // 2)
    return 0


cdef int _take_step(Sample* sample) except -1 nogil:
    cdef Py_ssize_t i, j, k, rank = sample.rank
    cdef double* row
    cdef double scale
    for i in range(sample.count):
        row = sample.rows + i * rank
        for j in range(rank - 1, -1, -1):
            row[j] = dot(sample.step + j * rank, row, j + 1)
        scale = 1 / sqrt(dot(row, row, rank))
        for j in range(rank):
            row[j] *= scale
        tick(sample.context, rank * rank // 2)
    memset(sample.factor, 0, rank * rank * sizeof(double))
    scale = 1 / sqrt(rank)
    for i in range(rank):
        for k in range(i + 1):
            for j in range(k + 1):
                sample.factor[i * rank + j] += scale * sample.step[i * rank + k] * sample.total[k * rank + j]
        tick(sample.context, i * i // 2)
    memcpy(sample.total, sample.factor, rank * rank * sizeof(double))
    return 0


cdef int _shorten(Sample* sample) except -1 nogil:
    """Round the total to a few bits, which keeps exact rows short.

    The grid is a 64th of the inverse's largest entry, so the diagonal stays non-zero
    and the triangular matrix invertible.
    """
    cdef Py_ssize_t i, area = <Py_ssize_t>sample.rank * sample.rank
    cdef double largest = 0
    _invert(sample, sample.total, sample.factor)
    for i in range(area):
        largest = max(largest, fabs(sample.factor[i]))
    cdef double scale = ldexp(64, ilogb(largest) + 1)
    for i in range(area):
        sample.total[i] = floor(sample.total[i] * scale + 0.5) / scale
    return 0
