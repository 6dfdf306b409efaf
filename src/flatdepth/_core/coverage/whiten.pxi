"""Changes of coordinates that leave every depth as it is.

Rank reduction, and whitening by Tyler's iteration.
"""

cdef enum:
    TYLER_STEPS = 4
    # Each pass gains up to seven digits of conditioning.
    MAX_PASSES = 8

# Keeps the factor of a singular scatter matrix finite.
cdef double RIDGE = 1e-14
# An inverse factor of less than this norm proves full rank: the least singular value of the
# sample, over the root of its size, is then about 1e-5, and no row errs by more than 1e-9.
cdef double SOUND_NORM = 1e5

cdef struct Subsample:
    Context* context
    int dim
    Py_ssize_t count
    double* rows            # count by dim, each of length 1
    double* factor          # lower triangular, like the next two
    double* step            # the inverse of the factor of the rows' scatter
    double* total           # the product of the steps so far


cdef int drop_to_rank(Normals* normals) except -1 nogil:
    """Drop coordinates until the rows span all that are left. There are rows, and none is zero."""
    cdef Context* context = normals.arena.context
    cdef int scope = context.arenas_used
    cdef Subsample sample
    if normals.dim == 1:
        return 0
    cdef Arena* arena = take_arena(context)
    if normals.count < normals.dim:
        _drop_exactly(normals, arena)
    else:
        _draw(&sample, normals, arena, 12 * normals.dim)
        if not _measure(&sample) < SOUND_NORM:
            _drop_exactly(normals, arena)
    context.arenas_used = scope
    return 0


cdef int _drop_exactly(Normals* normals, Arena* arena) except -1 nogil:
    cdef Basis basis
    cdef Py_ssize_t j, kept = 0
    basis_init(&basis, arena, normals.dim, False)
    basis_span(&basis, normals, NULL, normals.count)
    if basis.rank == normals.dim:
        return 0
    cdef double* matrix = <double*>allocate_zeros(arena, sizeof(double) * basis.rank * normals.dim)
    for j in range(normals.dim):
        if basis.owners[j] != NO_OWNER:
            matrix[kept * normals.dim + j] = 1
            kept += 1
    return normals_transform(normals, matrix, basis.rank)


cdef int whiten(Normals* normals) except -1 nogil:
    cdef Context* context = normals.arena.context
    cdef int scope = context.arenas_used
    cdef Py_ssize_t size = 24 if normals.dim == 2 else 16 * normals.dim * normals.dim
    cdef Subsample sample
    cdef bint settled = normals.dim == 1
    for _ in range(MAX_PASSES):
        if settled:
            break
        _draw(&sample, normals, take_arena(context), size)
        if size < normals.count and not _measure(&sample) < SOUND_NORM:
            # The sample may have missed the few rows that leave a subspace.
            size = normals.count
        else:
            settled = _whiten_once(normals, &sample)
        context.arenas_used = scope
    return 0


cdef bint _whiten_once(Normals* normals, Subsample* sample) except -1 nogil:
    """Returns false if the rows were too ill conditioned to finish in doubles."""
    cdef double stretch = _iterate(sample)
    if stretch == 0 or not stretch < 1e15:
        return True
    _shorten(sample)
    normals_transform(normals, sample.total, normals.dim)
    return stretch < SOUND_NORM


cdef const double* whitening_of(double* rows, Py_ssize_t count, int dim, Arena* arena) except <double*>1 nogil:
    cdef Subsample sample
    _init(&sample, rows, count, dim, arena)
    cdef double stretch = _iterate(&sample)
    if not stretch < SOUND_NORM:
        return NULL
    return sample.total if _shorten(&sample) * max(stretch, 1.0) < 2.0**31 else NULL


cdef double _iterate(Subsample* sample) except -1 nogil:
    """Take Tyler's steps. Returns the Frobenius norm of their product, or 0 if the rows needed none."""
    # A circle is swept or halved at the same cost unless it is very uneven.
    cdef double even = sample.dim * (4 if sample.dim == 2 else 1.02)
    cdef double stretch = 0
    for _ in range(TYLER_STEPS):
        if not (stretch < SOUND_NORM and _measure(sample) > even):
            break
        _take_step(sample)
        stretch = sqrt(dot(sample.total, sample.total, <Py_ssize_t>sample.dim * sample.dim))
    return stretch


cdef int _init(Subsample* sample, double* rows, Py_ssize_t count, Py_ssize_t dim, Arena* arena) except -1 nogil:
    cdef Py_ssize_t i
    sample.context, sample.dim, sample.count, sample.rows = arena.context, <int>dim, count, rows
    sample.factor = <double*>allocate_zeros(arena, 3 * dim * dim * sizeof(double))
    sample.step, sample.total = sample.factor + dim * dim, sample.factor + 2 * dim * dim
    for i in range(dim):
        sample.total[i * dim + i] = 1
    return 0


cdef int _draw(Subsample* sample, const Normals* normals, Arena* arena, Py_ssize_t size) except -1 nogil:
    cdef Py_ssize_t i, dim = normals.dim, count = min(size, normals.count)
    cdef double spacing = normals.count / <double>count
    _init(sample, <double*>allocate(arena, count * dim * sizeof(double)), count, dim, arena)
    for i in range(count):
        normals_load(normals, <Py_ssize_t>(i * spacing), sample.rows + i * dim)
    return 0


cdef double _measure(Subsample* sample) except -1 nogil:
    """Find the next step. Returns its Frobenius norm, which is the rank for even rows and more for others."""
    cdef Py_ssize_t i, j, k, dim = sample.dim
    cdef double* scatter = sample.factor
    cdef const double* row
    cdef double entry
    memset(scatter, 0, dim * dim * sizeof(double))
    for i in range(sample.count):
        row = sample.rows + i * dim
        for j in range(dim):
            for k in range(j + 1):
                scatter[j * dim + k] += row[j] * row[k]
        tick(sample.context, dim * dim // 2)
    for j in range(dim):
        for k in range(j + 1):
            entry = scatter[j * dim + k] / sample.count - dot(scatter + j * dim, scatter + k * dim, k)
            scatter[j * dim + k] = entry / scatter[k * dim + k] if k < j else sqrt(max(entry, 0.0) + RIDGE)
        tick(sample.context, j * j // 2)
    _invert(sample, sample.factor, sample.step)
    return sqrt(dot(sample.step, sample.step, dim * dim))


cdef int _invert(const Subsample* sample, const double* lower, double* out) except -1 nogil:
    cdef Py_ssize_t i, j, k, dim = sample.dim
    for i in range(dim):
        memset(out + i * dim, 0, dim * sizeof(double))
        out[i * dim + i] = 1
        for k in range(i):
            for j in range(k + 1):
                out[i * dim + j] -= lower[i * dim + k] * out[k * dim + j]
        for j in range(i + 1):
            out[i * dim + j] /= lower[i * dim + i]
        tick(sample.context, i * i // 2)
    return 0


cdef int _take_step(Subsample* sample) except -1 nogil:
    cdef Py_ssize_t i, j, k, dim = sample.dim
    cdef double* row
    cdef double scale
    for i in range(sample.count):
        row = sample.rows + i * dim
        for j in range(dim - 1, -1, -1):
            row[j] = dot(sample.step + j * dim, row, j + 1)
        scale = 1 / sqrt(dot(row, row, dim))
        for j in range(dim):
            row[j] *= scale
        tick(sample.context, dim * dim // 2)
    memset(sample.factor, 0, dim * dim * sizeof(double))
    scale = 1 / sqrt(dim)
    for i in range(dim):
        for k in range(i + 1):
            for j in range(k + 1):
                sample.factor[i * dim + j] += scale * sample.step[i * dim + k] * sample.total[k * dim + j]
        tick(sample.context, i * i // 2)
    memcpy(sample.total, sample.factor, dim * dim * sizeof(double))
    return 0


cdef double _shorten(Subsample* sample) except -1 nogil:
    """Round the total to a few bits, which keeps exact rows short. Returns one over the step of the grid.

    The grid is a 64th of the inverse's largest entry, so the diagonal stays non-zero
    and the triangular matrix invertible.
    """
    cdef Py_ssize_t i, area = <Py_ssize_t>sample.dim * sample.dim
    cdef double largest = 0
    _invert(sample, sample.total, sample.factor)
    for i in range(area):
        largest = max(largest, fabs(sample.factor[i]))
    cdef double scale = ldexp(64, ilogb(largest) + 1)
    for i in range(area):
        sample.total[i] = floor(sample.total[i] * scale + 0.5) / scale
    return scale
