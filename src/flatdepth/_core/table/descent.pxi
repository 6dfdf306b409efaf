"""Turns a halfspace about its point so that it holds less weight. It works in single floats, and proves nothing.

At a local minimum of a smooth density, the point is the centroid of the mass on the halfspace's boundary. So each
step finds the centroid of the rows near the boundary, and tilts the boundary to put that outside.
"""

cdef enum:
    FLOAT_STRIP = 32
    # Sums are kept in so many parts, so that a compiler may use vectors without changing their order.
    LANES = 8

# In standard deviations: the first width of the boundary, and the furthest that a row may lie.
cdef double FIRST_WIDTH = 0.15
cdef double FURTHEST = 1e4
# In radians.
cdef double FIRST_TURN = 0.25
# What is left of the width and of the turn after each step.
cdef double SHRINKING = 0.8


cdef Descent* descent_new(const DistinctPoints* points, const Scatter* scatter, Arena* arena) except NULL nogil:
    cdef Descent* descent = <Descent*>allocate(arena, sizeof(Descent))
    cdef int j, dim = points.dim
    cdef Py_ssize_t row
    cdef float* place
    descent.points, descent.scatter, descent.context = points, scatter, arena.context
    descent.strips = (points.rows + FLOAT_STRIP - 1) // FLOAT_STRIP
    descent.rows = <float*>allocate(arena, descent.strips * FLOAT_STRIP * (dim + 1) * sizeof(float))
    descent.point = <double*>allocate_zeros(arena, 3 * dim * sizeof(double))
    descent.trial, descent.pull = descent.point + dim, descent.point + 2 * dim
    descent.sums = <float*>allocate(arena, (dim + 2) * LANES * sizeof(float))
    for row in range(descent.strips * FLOAT_STRIP):
        tick(arena.context, dim * (dim + 8) // 2)
        place = descent.rows + row // FLOAT_STRIP * FLOAT_STRIP * (dim + 1) + row % FLOAT_STRIP
        _set_point(descent, min(row, points.rows - 1))
        for j in range(dim):
            place[j * FLOAT_STRIP] = <float>descent.point[j]
        place[dim * FLOAT_STRIP] = <float>points.weights[row] if row < points.rows else 0
    return descent


cdef void _set_point(Descent* descent, Py_ssize_t point) noexcept nogil:
    """A far point is pulled in along its ray."""
    cdef int j, dim = descent.points.dim
    whiten_point(descent.scatter, descent.points, point, descent.point)
    if not _dot(descent.point, descent.point, dim) < FURTHEST * FURTHEST:
        normalise(descent.point, dim)
        for j in range(dim):
            descent.point[j] *= FURTHEST


cdef inline double _dot(const double* first, const double* second, int dim) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(dim):
        total += first[j] * second[j]
    return total


cdef void _make_unit(double* vector, int dim) noexcept nogil:
    normalise(vector, dim)
    cdef double length = sqrt(_dot(vector, vector, dim))
    cdef int j
    for j in range(dim):
        vector[j] /= length


cdef int descent_run(Descent* descent, int32_t point, double* direction, int steps) except -1 nogil:
    cdef int j, dim = descent.points.dim
    cdef double* trial = descent.trial
    cdef double* pull = descent.pull
    cdef double weight, along, least = INFINITY, width = FIRST_WIDTH, turn = FIRST_TURN
    _set_point(descent, point)
    memcpy(trial, direction, dim * sizeof(double))
    whiten_direction(descent.scatter, trial)
    for _ in range(steps):
        _make_unit(trial, dim)
        weight = _weigh(descent, width)
        if weight < least:
            least = weight
            memcpy(direction, trial, dim * sizeof(double))
        along = _dot(pull, trial, dim)
        for j in range(dim):
            pull[j] -= along * trial[j]
        _make_unit(pull, dim)
        for j in range(dim):
            trial[j] += turn * pull[j]
        width, turn = width * SHRINKING, turn * SHRINKING
    unwhiten_direction(descent.scatter, direction)
    normalise(direction, dim)
    return 0


cdef double _weigh(Descent* descent, double width) except -1 nogil:
    """The weight below the point along the trial direction. Sets the pull to the offset of the boundary's rows."""
    cdef int j, lane, dim = descent.points.dim
    cdef float height = <float>_dot(descent.trial, descent.point, dim)
    cdef Py_ssize_t strip
    cdef float* sums = descent.sums
    memset(sums, 0, (dim + 2) * LANES * sizeof(float))
    for strip in range(descent.strips):
        tick(descent.context, FLOAT_STRIP * (dim + 4) // 6)
        _add_strip(sums, descent.rows + strip * FLOAT_STRIP * (dim + 1), descent.trial, dim, height, <float>(1 / width))
    for j in range(dim + 2):
        for lane in range(1, LANES):
            sums[j * LANES] += sums[j * LANES + lane]
    for j in range(dim):
        descent.pull[j] = sums[j * LANES] - sums[dim * LANES] * descent.point[j]
    return sums[(dim + 1) * LANES]


cdef inline void _add_strip(
    float* sums, const float* strip, const double* direction, int dim, float height, float sharpness
) noexcept nogil:
    """The sums are of each column times the nearness, of the nearness, and of the weight below."""
    cdef float rises[FLOAT_STRIP]
    cdef float nearness[FLOAT_STRIP]
    cdef float below[FLOAT_STRIP]
    cdef float terms[FLOAT_STRIP]
    cdef float factor, one = 1, zero = 0
    cdef Py_ssize_t i, j
    for i in range(FLOAT_STRIP):
        rises[i] = -height
    for j in range(dim):
        factor = <float>direction[j]
        for i in range(FLOAT_STRIP):
            rises[i] += factor * strip[j * FLOAT_STRIP + i]
    for i in range(FLOAT_STRIP):
        factor = one + (rises[i] * sharpness) * (rises[i] * sharpness)
        nearness[i] = strip[dim * FLOAT_STRIP + i] / (factor * factor)
        below[i] = strip[dim * FLOAT_STRIP + i] * (one if rises[i] < <float>1e-5 else zero)
    for j in range(dim):
        for i in range(FLOAT_STRIP):
            terms[i] = nearness[i] * strip[j * FLOAT_STRIP + i]
        _add_lanes(sums + j * LANES, terms)
    _add_lanes(sums + dim * LANES, nearness)
    _add_lanes(sums + (dim + 1) * LANES, below)


cdef inline void _add_lanes(float* sums, const float* terms) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(LANES):
        sums[i] += (terms[i] + terms[LANES + i]) + (terms[2 * LANES + i] + terms[3 * LANES + i])
