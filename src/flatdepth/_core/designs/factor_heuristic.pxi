"""The primal heuristic beside a factor: a random walk over directions, each scored with its best pivots."""

cdef enum:
    # The steps of a walk in three dimensions. Each further one has four times as many, while the boxes grow faster.
    STEPS = 100
    # After so many steps for each dimension without a gain, the walk starts again from anywhere.
    PATIENCE = 40


cdef void first_direction(const FactorRows* rows, double* direction) noexcept nogil:
    """Along which the signs of the residuals rise within levels.

    No row pulls by more than 2, and a small start keeps the direction off the axes.
    """
    cdef Py_ssize_t level, i, start, end
    cdef uint64_t state = 1
    cdef double mean
    cdef int j
    for j in range(rows.dim):
        direction[j] = _uniform(&state) / 32
        for level in range(rows.level_count):
            start, end, mean = rows.starts[level], rows.starts[level + 1], 0
            for i in range(start, end):
                mean += rows.values[i * rows.dim + j] / (end - start)
            for i in range(start, end):
                direction[j] += rows.weights[i] * min(max(rows.values[i * rows.dim + j] - mean, -2.0), 2.0)


cdef int walk_directions(Problem* problem, Scan* scan, const Windows* windows, const double* start) except -1 nogil:
    """From that direction, for a small part of the work that the boxes would take. The windows hold for all directions.
    """
    cdef uint64_t state = <uint64_t>problem.incumbent.lower + 7919 * <uint64_t>problem.incumbent.member
    cdef int64_t coverage, least = INT64_MAX
    cdef int idle = 0, dim = windows.dim
    cdef SlopeBox here, trial
    memset(&here, 0, sizeof(SlopeBox))
    memcpy(here.centre, start, dim * sizeof(double))
    _normalise(here.centre, dim)
    for _ in range(STEPS << 2 * (dim - 3) if dim > 2 else 0):
        if cutoff(problem) <= 0:
            break
        trial, idle = here, idle + 1
        if idle > PATIENCE * dim:
            least = INT64_MAX
            memset(trial.centre, 0, sizeof(trial.centre))
        _step(trial.centre, dim, &state)
        coverage = bound_box(scan, windows, &trial, INT64_MAX)
        if coverage < upper_bound(problem):
            try_floats(problem, scan.rows, trial.centre)
        if coverage <= least:
            here, least, idle = trial, coverage, idle * (coverage == least)
    return 0


cdef void _step(double* direction, int dim, uint64_t* state) noexcept nogil:
    """Where columns tie, good directions have coordinates of very different sizes, so some steps scale one."""
    cdef double length = exp2(-3 + 3 * _uniform(state))
    cdef Py_ssize_t j, kind = random_below(state, 3) if direction[0] else 0
    if kind == 0:
        for j in range(dim):
            direction[j] += length * _uniform(state)
    elif kind == 1:
        direction[random_below(state, dim)] += 2 * length * _uniform(state)
    else:
        direction[random_below(state, dim)] *= exp2(4 * _uniform(state)) * (1 if random_below(state, 4) else -1)
    _normalise(direction, dim)


cdef inline double _uniform(uint64_t* state) noexcept nogil:
    """Between -1 and 1, and not 0."""
    return (next_random(state) + 0.5) / 2147483648.0 - 1


cdef void _normalise(double* direction, int dim) noexcept nogil:
    cdef double largest = 1e-300
    cdef int j
    for j in range(dim):
        largest = max(largest, fabs(direction[j]))
    for j in range(dim):
        direction[j] /= largest
