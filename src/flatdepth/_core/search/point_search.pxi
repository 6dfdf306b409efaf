"""The Tukey depth of a point, straight from the data: no normals, no merging and no whitening of its own.

The data is whitened once for all queries, by a matrix. For each query that is combined with a reflection,
which turns the direction towards the data's centre onto the first face, where the least wedge is likely to be.
One pass then makes the rows for the short search. A hard box with few rows becomes a small problem of
its own, and is solved as a leaf. Coarse data of small integers is merged first, and lattice.pxi settles its hard
boxes. On any other difficulty this gives up, and the query takes the full route.
"""

cdef enum:
    STRIP = 256
    MIN_RESTART_ROWS = 40
    # The entries of the reflection are rounded to multiples of one over this.
    GRID = 256
    CLUSTER_SAMPLE = 16

# Two rows point one way if their cosine is above this.
cdef double CLUSTER_COSINE = 0.99


cdef PointSearch* point_search_new(
    const PointFrame* cloud, RowFormula** formulas, const Selection* selection, Arena* arena
) except <PointSearch*>1 nogil:
    cdef PointSearch* search = <PointSearch*>allocate_zeros(arena, sizeof(PointSearch))
    cdef Problem* problem = &search.problem
    cdef Selection chosen = selection[0]
    problem.context, problem.arena = arena.context, arena
    if cloud.coarse:
        search.lattice = lattice_new(formulas[1], cloud.dim, &chosen, problem)
        if search.lattice == NULL:
            return NULL
    cdef Py_ssize_t i, count = chosen.count
    cdef const int64_t* weights = chosen.weights
    cdef int64_t* copy = <int64_t*>allocate(arena, count * sizeof(int64_t))
    for i in range(count):
        copy[i] = 1 if weights == NULL else weights[i]
    problem.count, problem.weights = count, copy
    problem.floats = <double*>allocate(arena, cloud.dim * sizeof(double))
    search.cloud, search.formulas[0], search.formulas[1] = cloud, formulas[0], formulas[1]
    search.origins, search.stride = chosen.rows, (count + 15) & -16
    search.rows = <float*>allocate(arena, cloud.dim * search.stride * sizeof(float))
    _choose_matrix(search)
    return search if _make_rows(search) else NULL


cdef void _choose_matrix(PointSearch* search) noexcept nogil:
    """Whiten, and reflect the direction from the query to the centre onto the first axis.

    Rounding moves the reflection by less than 1 in norm, so it stays invertible. It adds at most
    12 bits to the 32 of the whitening, so the product is exact.
    """
    cdef const PointFrame* cloud = search.cloud
    cdef const Form* form = &search.formulas[1].form
    cdef double normal[MAX_POINT_DIM]
    cdef double entry
    cdef int i, j, k, dim = cloud.dim
    place_in_cloud(cloud, form.data, form.queries, search.formulas[1].query, normal)
    cdef double distance = sqrt(dot(normal, normal, dim))
    if not 1e-100 < distance < 1e100:
        distance = 1
        for j in range(dim):
            normal[j] = j == 0
    cdef double side = copysign(1, normal[0])
    normal[0] += side * distance
    cdef double factor = 2 / dot(normal, normal, dim)
    for i in range(dim):
        for k in range(dim):
            entry = (1 if i else side) * floor(GRID * ((i == k) - factor * normal[i] * normal[k]) + 0.5) / GRID
            for j in range(k + 1):
                search.matrix[i * dim + j] += entry * cloud.whitening[k * dim + j]


cdef int _init_view(const PointSearch* search, View* view) except -1 nogil:
    """A row is doubtful unless its errors add up to less than 2**-25 of its sizes. Floats then add 2**-24.

    Entry j of (row - origin) errs by a rounding of itself. If its two numbers are not binary, each errs by a rounding
    too, which makes one more of the entry and two of the origin. The product with the matrix adds `dim` of the entry.
    """
    cdef const Form* form = &search.formulas[1].form
    cdef int i, j, dim = search.cloud.dim
    cdef bint long_numbers = form.data.slots != NULL or form.queries.slots != NULL
    cdef double size
    view.dim, view.least_doubt = dim, 1e-20
    for j in range(dim):
        view.columns[j] = _selected(search, form.data.values + j * form.data.rows)
        view.origin[j], size = form.queries.values[j * form.queries.rows + search.formulas[1].query], 0
        for i in range(dim):
            view.matrix[i * dim + j] = search.matrix[i * dim + j] * search.cloud.scales[j]
            size += (1 << 25) * fabs(view.matrix[i * dim + j])
        view.doubts[j] = size * (dim + 3) * ROUNDOFF
        view.least_doubt += size * TINY
        if long_numbers or form.data.decimal[j] or form.queries.decimal[j]:
            view.least_doubt += size * 3 * ROUNDOFF * fabs(view.origin[j])
    return 0


cdef const double* _selected(const PointSearch* search, const double* column) except NULL nogil:
    if search.origins == NULL:
        return column
    cdef double* selected = <double*>allocate(search.problem.arena, search.problem.count * sizeof(double))
    cdef Py_ssize_t i
    for i in range(search.problem.count):
        selected[i] = column[search.origins[i]]
    return selected


cdef inline int32_t _origin(const PointSearch* search, Py_ssize_t row) noexcept nogil:
    return <int32_t>row if search.origins == NULL else search.origins[row]


cdef bint _make_rows(PointSearch* search) except -1 nogil:
    """Returns false if a doubtful row is not the query itself."""
    cdef const ShortBackend* backend = short_backend()
    cdef Py_ssize_t row, end, start = 0, last_zero = -1
    cdef View view
    _init_view(search, &view)
    while start < search.problem.count:
        end = min(start + STRIP, search.problem.count)
        for row in range(start, end if backend.view(&view, start, end, search.rows, search.stride) else start):
            if isnan(search.rows[row]):
                if not is_zero_row(search.formulas[1], _origin(search, row), &last_zero):
                    return False
                _take_out(search, row)
        tick(search.problem.context, load_work(end - start, view.dim))
        start = end
    return True


cdef int64_t weight_on_point(RowFormula* formula, const int64_t* weights) except -1 nogil:
    """The doubles of equal numbers are within two roundings of each other, or one is NaN."""
    cdef const double* column = formula.form.data.values
    cdef double origin = formula.form.queries.values[formula.query], doubt = 3 * ROUNDOFF * fabs(origin) + TINY
    cdef Py_ssize_t row, end, start = 0, last_zero = -1
    cdef int64_t total = 0
    while start < formula.form.data.rows:
        end = min(start + STRIP, formula.form.data.rows)
        for row in range(start, end if _any_near(column + start, end - start, origin, doubt) else start):
            if not fabs(column[row] - origin) > doubt and is_zero_row(formula, row, &last_zero):
                total += 1 if weights == NULL else weights[row]
        tick(formula.arena.context, STRIP // 3)
        start = end
    return total


cdef inline bint _any_near(const double* values, Py_ssize_t count, double origin, double doubt) noexcept nogil:
    """An OR of the bits of doubles, since that is a form which compilers vectorise."""
    cdef uint64_t bits, found = 0
    cdef double near
    cdef Py_ssize_t i
    for i in range(count):
        near = 0 if fabs(values[i] - origin) > doubt else 1
        memcpy(&bits, &near, sizeof(bits))
        found |= bits
    return found != 0


cdef void _take_out(PointSearch* search, Py_ssize_t row) noexcept nogil:
    """A row on the query keeps its place, with no weight and any direction."""
    cdef Problem* problem = &search.problem
    cdef int j
    problem.on_flat += problem.weights[row]
    problem.fixed, problem.weights[row] = problem.on_flat, 0
    for j in range(search.cloud.dim):
        search.rows[j * search.stride + row] = j == 0


cdef bint search_point(PointSearch* search) except -1 nogil:
    cdef ShortTask task = ShortTask(
        &search.problem, search.cloud.dim, 0, search.rows, search.stride, 0, INFINITY, False, search,
        _point_box_allowance, _point_wants_stall, _finish,
    )
    search.began, search.skipped = search.problem.context.work, INT64_MAX
    _try_first_axis(search)
    if search.lattice != NULL:
        if not search_lattice(search.lattice, search.rows, search.stride):
            return False
    elif not search_short(&task, take_arena(search.problem.context)):
        return False
    if search.skipped < cutoff(&search.problem):
        return False
    prove_cutoff(&search.problem)
    search.problem.context.counts.points += 1
    return True


cdef void _try_first_axis(PointSearch* search) noexcept nogil:
    """The first wedge, which comes before any limit."""
    cdef double point[MAX_POINT_DIM]
    cdef int j
    for j in range(search.cloud.dim):
        point[j] = j == 0
    cdef int64_t coverage = _count_at_centre(search, point).at_centre
    if coverage < upper_bound(&search.problem):
        update_from_floats(&search.problem, coverage, point, search.cloud.dim)


cdef Kept _count_at_centre(const PointSearch* search, const double* point) noexcept nogil:
    """The point is the centre of a box, so floats hold it exactly."""
    cdef float centre[MAX_POINT_DIM]
    cdef int j
    for j in range(search.cloud.dim):
        centre[j] = <float>point[j]
    cdef Face face = Face(search.cloud.dim, 0, search.rows, &centre[0], search.stride, NULL, NULL)
    search.problem.context.work += load_work(search.problem.count, search.cloud.dim) // 2
    return short_backend().count(&face, search.problem.weights, search.problem.count)


cdef bint recount_point(PointSearch* search) noexcept nogil:
    if search.problem.float_count == 0:
        return False
    cdef Kept counted = _count_at_centre(search, search.problem.floats)
    if counted.covered == counted.at_centre:
        search.problem.incumbent.coverage = counted.covered + search.problem.fixed
    return counted.covered == counted.at_centre


cdef int materialise_point(PointSearch* search) except -1 nogil:
    """A point p among the boxes is (p * matrix * scales) in the data's coordinates. A lattice's terms are in those."""
    cdef Problem* problem = &search.problem
    cdef Big* point = problem.incumbent.points[1]
    cdef Big coordinate, entry
    cdef int i, j, dim = search.cloud.dim
    cdef int count = problem.float_count or (search.lattice.term_count if search.lattice != NULL else 0)
    if count == 0:
        return 0
    big_set_int(problem.incumbent.points[0], 1)
    big_clear(point, dim)
    for i in range(count):
        big_set_double(&coordinate, problem.floats[i] if problem.float_count else 1)
        for j in range(dim):
            if problem.float_count:
                big_set_double(&entry, search.matrix[i * dim + j] * search.cloud.scales[j])
            else:
                big_set_double(&entry, search.lattice.terms[i][j])
            big_add_product(problem.incumbent.arena, &point[j], &coordinate, &entry, 1)
    problem.float_count = 0
    if search.lattice != NULL:
        search.lattice.term_count = 0
    return 0


cdef double _point_box_allowance(void* search, Py_ssize_t count) noexcept nogil:
    return point_allowance(count, (<PointSearch*>search).cloud.dim)


cdef bint _point_wants_stall(void* search, Py_ssize_t count, int rounds) noexcept nogil:
    """Many rows that stall are a sign of ties, which the full route does better, or of a cluster."""
    return count >= MIN_RESTART_ROWS and not _has_patience(<PointSearch*>search)


cdef inline bint _has_patience(const PointSearch* search) noexcept nogil:
    """A cluster explains the stalls only for so long, since it may hide ties."""
    cdef const Problem* problem = &search.problem
    return search.clustered and problem.context.work - search.began < cluster_allowance(problem, search.cloud.dim)


cdef bint _is_cluster(const PointSearch* search, const HardBox* hard) noexcept nogil:
    """Whether most of a sample of the rows point one way, as far outliers do, and none the other way.

    Such rows stall, but halving ends as it would for one heavy row.
    """
    cdef double sample[CLUSTER_SAMPLE][MAX_POINT_DIM]
    cdef int i, j, close = 0, dim = search.cloud.dim
    cdef double cosine
    for i in range(CLUSTER_SAMPLE):
        for j in range(dim):
            sample[i][j] = search.rows[j * search.stride + hard.rows[i * hard.count // CLUSTER_SAMPLE]]
        _normalise(sample[i], dim)
        for j in range(i):
            cosine = dot(sample[i], sample[j], dim)
            if cosine < -CLUSTER_COSINE:
                return False
            close += cosine > CLUSTER_COSINE
    return 8 * close > CLUSTER_SAMPLE * CLUSTER_SAMPLE


cdef int _finish(void* owner, const HardBox* hard) except -1 nogil:
    cdef PointSearch* search = <PointSearch*>owner
    cdef Context* context = search.problem.context
    cdef int64_t began = context.work
    cdef int scope = context.arenas_used
    if not hard.spent and not search.clustered and _is_cluster(search, hard):
        search.clustered = True
        return UNFINISHED
    cdef double spare = leaves_allowance(search.problem.count, search.cloud.dim, began - search.began, search.leaf_work)
    if point_allowance(hard.count, search.cloud.dim) > spare:
        if not _has_patience(search):
            return GAVE_UP
        # Mostly such a box only grazes a better cell, which a later box will find.
        search.skipped = min(search.skipped, hard.covered)
        return FINISHED
    materialise_point(search)
    cdef Arena* arena = take_arena(context)
    tick(context, set_up_work(0, 0))
    cdef Problem* part = _small_problem(search, hard, arena)
    cdef bint finished = part != NULL and solve_box(part, hard.box, hard.covered, began + spare)
    search.leaf_work += context.work - began
    context.arenas_used = scope
    return FINISHED if finished else GAVE_UP


cdef Problem* _small_problem(PointSearch* search, const HardBox* hard, Arena* arena) except <Problem*>1 nogil:
    """The box's rows, in the boxes' coordinates. NULL if the matrix that leads there would leave the doubles."""
    cdef int64_t* weights = <int64_t*>allocate(arena, hard.count * sizeof(int64_t))
    cdef int32_t* rows = <int32_t*>allocate(arena, hard.count * sizeof(int32_t))
    cdef double matrix[MAX_POINT_DIM * MAX_POINT_DIM]
    cdef int i, j, power, dim = search.cloud.dim
    for i in range(hard.count):
        rows[i], weights[i] = _origin(search, hard.rows[i]), search.problem.weights[hard.rows[i]]
    cdef Selection selection = Selection(hard.count, rows, weights, search.problem.fixed)
    cdef Problem* part = problem_new(arena, search.formulas[0], search.formulas[1], &selection)
    part.incumbent, part.nesting = search.problem.incumbent, 1
    for j in range(dim):
        power = search.cloud.powers[j] - part.a.basis[j * dim + j].exponent
        if not -100 < power < 100:
            return NULL
        for i in range(dim):
            matrix[i * dim + j] = ldexp(search.matrix[i * dim + j], power)
    normals_transform(part.a, matrix, dim)
    return part
