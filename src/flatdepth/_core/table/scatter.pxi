"""A robust mean and covariance L L' of the rows. Whitened coordinates are L^-1 (x - mean).

It only guides: any lower triangular L with a positive diagonal would give valid bounds. The sums are made here,
in a fixed order, because those of a BLAS may depend on its threads.

A few steps towards Huber's estimate of scatter, from the median and the unit matrix.
"""

cdef enum:
    STEPS = 3

# A row is pulled in to this many times the typical distance, which is the root of the dimension.
cdef double REACH = 2
# The share of each variance that is added, so that dependent columns still have a factor.
cdef double RIDGE = 1e-13


cdef Scatter* scatter_new(const DistinctPoints* points, Py_ssize_t sample, Arena* arena) except NULL nogil:
    cdef Scatter* scatter = <Scatter*>allocate(arena, sizeof(Scatter))
    cdef int j, dim = points.dim
    scatter.dim, scatter.mean = dim, <double*>allocate_zeros(arena, dim * sizeof(double))
    scatter.factor = <double*>allocate_zeros(arena, dim * dim * sizeof(double))
    for j in range(dim):
        scatter.factor[j * dim + j] = 1
    for _ in range(STEPS):
        _step(scatter, points, min(sample, points.rows), arena)
    return scatter


cdef int _step(Scatter* scatter, const DistinctPoints* points, Py_ssize_t sample, Arena* arena) except -1 nogil:
    cdef int j, k, dim = points.dim
    cdef double* moments = <double*>allocate_zeros(arena, dim * dim * sizeof(double))
    cdef double* shift = <double*>allocate_zeros(arena, dim * sizeof(double))
    cdef double* offset = <double*>allocate(arena, dim * sizeof(double))
    cdef double weight, total = 0
    cdef Py_ssize_t i, row
    for i in range(sample):
        tick(arena.context, 20 + dim * (dim + 4))
        row = <Py_ssize_t>(<long long>i * points.rows // sample)
        _pull_in(scatter, points, row, offset)
        weight = <double>points.weights[row]
        total += weight
        for j in range(dim):
            shift[j] += weight * offset[j]
            for k in range(j + 1):
                moments[j * dim + k] += weight * offset[j] * offset[k]
    for j in range(dim):
        scatter.mean[j] += shift[j] / total
        for k in range(j + 1):
            scatter.factor[j * dim + k] = (moments[j * dim + k] - shift[j] * shift[k] / total) / total
    return _cholesky(scatter.factor, dim, arena)


cdef void _pull_in(const Scatter* scatter, const DistinctPoints* points, Py_ssize_t row, double* offset) noexcept nogil:
    """The row's offset from the mean, shortened if it is far."""
    cdef double square = 0, limit = REACH * REACH * points.dim
    cdef int j
    whiten_point(scatter, points, row, offset)
    for j in range(points.dim):
        square += offset[j] * offset[j]
    cdef double share = 1 if square <= limit else sqrt(limit / square) if square < INFINITY else 0
    for j in range(points.dim):
        offset[j] = share * (points.coordinates[j * points.count + row] - scatter.mean[j])


cdef int _cholesky(double* matrix, int dim, Arena* arena) except -1 nogil:
    cdef double rest, ridge
    cdef int i, j, k
    for i in range(dim):
        tick(arena.context, i * i // 2)
        ridge = RIDGE * max(matrix[i * dim + i], 1e-6)
        for j in range(i + 1):
            rest = matrix[i * dim + j]
            for k in range(j):
                rest -= matrix[i * dim + k] * matrix[j * dim + k]
            matrix[i * dim + j] = rest / matrix[j * dim + j] if j < i else sqrt(ridge + (rest if rest > 0 else 0))
    return 0


cdef void whiten_point(
    const Scatter* scatter, const DistinctPoints* points, Py_ssize_t point, double* out
) noexcept nogil:
    cdef int j, k, dim = scatter.dim
    cdef double rest
    for j in range(dim):
        rest = points.coordinates[j * points.count + point] - scatter.mean[j]
        for k in range(j):
            rest -= scatter.factor[j * dim + k] * out[k]
        out[j] = rest / scatter.factor[j * dim + j]


cdef void unwhiten_direction(const Scatter* scatter, double* direction) noexcept nogil:
    cdef int j, k, dim = scatter.dim
    for j in range(dim - 1, -1, -1):
        direction[j] /= scatter.factor[j * dim + j]
        for k in range(j):
            direction[k] -= scatter.factor[j * dim + k] * direction[j]


cdef void whiten_direction(const Scatter* scatter, double* direction) noexcept nogil:
    cdef int j, k, dim = scatter.dim
    for j in range(dim):
        for k in range(j):
            direction[k] += scatter.factor[j * dim + k] * direction[j]
        direction[j] *= scatter.factor[j * dim + j]


cdef void normalise(double* vector, Py_ssize_t size) noexcept nogil:
    """Scale so that the largest entry has size 1. What is zero or not finite becomes the first axis."""
    cdef double largest = 0
    cdef bint finite = True
    cdef Py_ssize_t j
    for j in range(size):
        largest = max(largest, fabs(vector[j]))
        finite &= fabs(vector[j]) < INFINITY
    for j in range(size):
        vector[j] = vector[j] / largest if finite and largest > 0 else j == 0
