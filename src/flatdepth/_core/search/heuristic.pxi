"""The primal heuristic: gradient descent on a smoothed coverage. It proves only upper bounds."""

cdef enum:
    STEPS = 48
    # On one sphere of at least this rank, the descents after the first few go on with a walk over vertices.
    WALKING_RANK = 7
    PLAIN_DESCENTS = 7
    # With more rows than this for each coordinate, a step is too short for its cost, and new descents do better.
    WALKING_ROWS = 200
    # Each walk has this many more steps than the last, so none takes a large part of all the work so far.
    WALK_GROWTH = 500
    LONGEST_WALK = 100000

cdef double MOMENTUM = 0.6

cdef struct Slope:
    Normals* normals
    double* point           # of length 1
    double* velocity
    double* gradient
    double* products
    double* signs           # smoothed: from -1 to 1 while the product goes from -width to width
    double* pulls           # by row: how much the coverage falls as its product grows


cdef int guess(Problem* problem) except -1 nogil:
    cdef double last_work = problem.context.last_work
    if problem.count > problem.a.dim + 1:
        problem.context.last_work = INFINITY
        _run(problem, 0, 1)
        set_limits(problem.context, problem.context.deadline, last_work - problem.context.work)
    return 0


cdef int descend(Problem* problem, int start) except -1 nogil:
    return _run(problem, start, STEPS)


cdef int _run(Problem* problem, int start, int steps) except -1 nogil:
    """Every other start is near the last incumbent in floats, and begins with less smoothing."""
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef Slope slopes[2]
    cdef int size = problem.a.dim + problem.b.dim
    cdef double* point = <double*>allocate_zeros(arena, size * sizeof(double))
    cdef bint near = start % 2 and problem.float_count == size
    cdef uint64_t seed = start + 7919 * problem.incumbent.member
    cdef double width = 0.7 if near else 2.5
    _slope_init(&slopes[0], problem.a, point, arena)
    _slope_init(&slopes[1], problem.b, point + problem.a.dim, arena)
    if near:
        memcpy(point, problem.floats, size * sizeof(double))
    _scatter(point, size, 0.3 / sqrt(size), seed)
    if problem.b.dim == 1:
        slopes[1].point[0] = 1
        if start == 0:
            _start_from_rows(problem, &slopes[0], arena)
    _anneal(problem, slopes, steps, width, min(8.0 * sqrt(size) / problem.count, 0.05))
    if start > PLAIN_DESCENTS and _is_worth_a_walk(problem):
        walk_vertices(problem, point, min(WALK_GROWTH * <int64_t>(start - PLAIN_DESCENTS), LONGEST_WALK), seed)
    problem.context.arenas_used = scope
    return 0


cdef inline bint _is_worth_a_walk(const Problem* problem) noexcept nogil:
    cdef int rank = problem.a.dim
    return problem.b.dim == 1 and rank >= WALKING_RANK and problem.count <= WALKING_ROWS * rank and cutoff(problem) > 0


cdef int _slope_init(Slope* slope, Normals* normals, double* point, Arena* arena) except -1 nogil:
    slope.normals, slope.point = normals, point
    slope.velocity = <double*>allocate_zeros(arena, 2 * normals.dim * sizeof(double))
    slope.gradient = slope.velocity + normals.dim
    slope.products = <double*>allocate(arena, 3 * normals.count * sizeof(double))
    slope.signs, slope.pulls = slope.products + normals.count, slope.products + 2 * normals.count
    return 0


cdef void _scatter(double* point, int size, double scale, uint64_t seed) noexcept nogil:
    cdef uint64_t state = seed * 0x9E3779B97F4A7C15ULL
    cdef int j
    for j in range(size):
        point[j] += scale * ((next_random(&state) + 0.5) / 2147483648.0 - 1)


cdef int _start_from_rows(Problem* problem, Slope* slope, Arena* arena) except -1 nogil:
    """With few rows, make each independent one's product 1. With many, start from their sum."""
    cdef Py_ssize_t i, j, dim = slope.normals.dim
    cdef double* row = slope.gradient
    cdef const double* direction = row
    cdef double step
    cdef Span span
    span_init(&span, slope.normals, arena)
    for i in range(problem.count):
        normals_load(slope.normals, i, row)
        step = problem.weights[i]
        if problem.count <= dim + 1:
            if not span_add(&span, i):
                continue
            direction = span.vectors + (span.rank - 1) * dim
            step = (1 - dot(row, slope.point, dim)) / dot(row, direction, dim)
        for j in range(dim):
            slope.point[j] += step * direction[j]
        tick(problem.context, 2 * dim)
    return 0


cdef int _anneal(Problem* problem, Slope* slopes, int steps, double width, double last_width) except -1 nogil:
    """Widths are in units of a typical product."""
    cdef double decay = pow(last_width / width, 1.0 / steps)
    cdef int64_t coverage
    cdef int i, step
    for step in range(steps):
        for i in range(2):
            _measure(&slopes[i], width)
        coverage = _count_covered(problem, slopes)
        if coverage < upper_bound(problem):
            update_from_floats(problem, coverage, slopes[0].point, problem.a.dim + problem.b.dim)
        if cutoff(problem) <= 0 or step == steps - 1:
            break
        for i in range(1 + (problem.b.dim > 1)):
            _step(&slopes[i], slopes[1 - i].signs, problem.weights, width)
        width *= decay
    return 0


cdef int _measure(Slope* slope, double width) except -1 nogil:
    cdef Normals* normals = slope.normals
    cdef const double* products = slope.products
    cdef double* signs = slope.signs
    cdef double* pulls = slope.pulls
    cdef double place, scale = sqrt(normals.dim) / width if normals.dim > 1 else 1
    cdef Py_ssize_t i
    _normalise(slope.point, normals.dim)
    normals_products(normals, slope.point, slope.products)
    for i in range(normals.count):
        place = 0.5 * (fabs(products[i] * scale + 1) - fabs(products[i] * scale - 1))
        signs[i], pulls[i] = place * (1.5 - 0.5 * place * place), 1 - place * place
    return tick(normals.arena.context, 2 * normals.count)


cdef void _normalise(double* vector, int size) noexcept nogil:
    """One that is too short, or not finite, becomes zero."""
    cdef double length = sqrt(dot(vector, vector, size))
    cdef int j
    if not 1e-100 < length < 1e100:
        memset(vector, 0, size * sizeof(double))
        return
    for j in range(size):
        vector[j] /= length


cdef int64_t _count_covered(const Problem* problem, const Slope* slopes) noexcept nogil:
    """Rows in doubt are counted."""
    cdef const double* first = slopes[0].products
    cdef const double* second = slopes[1].products
    cdef int64_t coverage = 0
    cdef Py_ssize_t i
    for i in range(problem.count):
        coverage += problem.weights[i] & (
            <int64_t>((first[i] * second[i] > 0) & (fabs(first[i]) > SURE) & (fabs(second[i]) > SURE)) - 1
        )
    return coverage


cdef int _step(Slope* slope, const double* other_signs, const int64_t* weights, double width) except -1 nogil:
    """Move along the sphere, by about the width."""
    cdef Normals* normals = slope.normals
    cdef Py_ssize_t i, j
    for i in range(normals.count):
        slope.pulls[i] *= other_signs[i] * weights[i]
    for j in range(normals.dim):
        slope.gradient[j] = _long_dot(slope.pulls, normals.values + j * normals.stride, normals.count)
        tick(normals.arena.context, normals.count // 2)
    cdef double outward = dot(slope.gradient, slope.point, normals.dim)
    for j in range(normals.dim):
        slope.gradient[j] -= outward * slope.point[j]
    _normalise(slope.gradient, normals.dim)
    for j in range(normals.dim):
        slope.velocity[j] = MOMENTUM * slope.velocity[j] + 0.25 * width * slope.gradient[j]
        slope.point[j] += slope.velocity[j]
    return 0


cdef inline double _long_dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    """Four sums at once, since the compiler may not reorder one."""
    cdef double sums[4]
    cdef Py_ssize_t i, lane, whole = size // 4
    memset(sums, 0, sizeof(sums))
    for i in range(whole):
        for lane in range(4):
            sums[lane] += a[4 * i + lane] * b[4 * i + lane]
    return sums[0] + sums[1] + sums[2] + sums[3] + dot(a + 4 * whole, b + 4 * whole, size % 4)
