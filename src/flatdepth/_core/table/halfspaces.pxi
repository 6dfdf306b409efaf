"""Directions that give upper bounds in any dimension. Each depends only on the rows, and on its number or its point."""


cdef void shared_direction(
    const Scatter* scatter, const DistinctPoints* points, int64_t number, double* out
) noexcept nogil:
    """By turns, a random row's Mahalanobis direction, and a direction in which a few columns outweigh the rest.

    The second kind is for columns with few values, where light halfspaces lie close to the faces of the data.
    """
    cdef uint64_t state = <uint64_t>number * 0x9E3779B97F4A7C15ULL
    cdef double share, variance
    cdef int j, k, dim = points.dim
    if number % 2:
        mahalanobis_direction(scatter, points, <int32_t>random_below(&state, points.rows), out)
        return
    for j in range(dim):
        share, variance = (next_random(&state) + 0.5) / 2.0**31 - 1, 0
        for k in range(j + 1):
            variance += scatter.factor[j * dim + k] * scatter.factor[j * dim + k]
        out[j] = (1 - fabs(share)) / (share * sqrt(variance))
    normalise(out, dim)


cdef void mahalanobis_direction(
    const Scatter* scatter, const DistinctPoints* points, int32_t point, double* out
) noexcept nogil:
    cdef int j
    whiten_point(scatter, points, point, out)
    for j in range(points.dim):
        out[j] = -out[j]
    unwhiten_direction(scatter, out)
    normalise(out, points.dim)


cdef int64_t level_along(Predicates* exact, const double* direction, int32_t point) except -1 nogil:
    cdef const DistinctPoints* points = exact.points
    cdef double heights[STRIP]
    cdef double own = 0, own_slack = points.slack[point], rise
    cdef Py_ssize_t i, strip, start, size
    cdef int64_t level = 0
    project(points, direction, point, 1, &own)
    for strip in range((points.rows + STRIP - 1) // STRIP):
        start, size = strip * STRIP, min(points.rows - strip * STRIP, <Py_ssize_t>STRIP)
        tick(exact.arena.context, size * (points.dim + 4) // 5)
        project(points, direction, start, size, heights)
        for i in range(size):
            rise = heights[i] - own
            if fabs(rise) > points.slack[start + i] + own_slack:
                level += -<int64_t>(rise < 0) & points.weights[start + i]
            elif start + i != point and compare_along(exact, direction, 1, <int32_t>(start + i), point) < 0:
                level += points.weights[start + i]
    return level
