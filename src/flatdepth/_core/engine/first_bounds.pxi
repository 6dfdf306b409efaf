"""Upper bounds for all the Tukey queries of a batch, which are good enough to rank them.

Unless the deadline cuts it short, a query's bound depends only on the data, that query and the amount of work.
"""

cdef enum:
    GRACE_WORK = 15_000_000     # is done whatever the clock says, so that a limit of zero bounds a small table
    GATHER_WORK = 50            # for each entry
    SHARED_PER_COLUMN = 256     # directions at most, for each column after the first; more seldom help
    EARLY_DIRECTIONS = 64       # shared ones that come before the queries' own
    MOST_STEPS = 12             # of a descent
    MOST_WHITENED_COLUMNS = 500  # beyond this, the covariance matrix alone takes seconds
    BOUNDS_SAMPLE = 2048        # rows at least, from which the scatter is estimated

cdef double SHARED_PART = 0.25  # of the work goes to shared directions, if the queries can afford their own

cdef struct FirstBounds:
    Table table
    double work                 # for each query and each row
    double deadline
    # What each query gets besides the axes.
    Py_ssize_t shared           # directions
    bint has_own                # whether it gets its Mahalanobis direction
    int steps                   # of descent
    Order* order


cdef void find_first_bounds(Job* job, double work, double deadline) noexcept nogil:
    cdef FirstBounds bounds
    bounds.work, bounds.deadline = work, deadline
    work_on_table(&bounds.table, job, 0, job.queries.count, _bound_table)


cdef int _bound_table(void* state) except -1 nogil:
    """The cheapest and most useful steps come first. The axes are counted however little work is allowed."""
    cdef FirstBounds* bounds = <FirstBounds*>state
    cdef Table* table = &bounds.table
    cdef int j, dim = table.job.batch.widths[1]
    _allow(bounds, <double>GATHER_WORK * dim * (table.job.batch.data.numbers.rows + table.count))
    gather(table)
    _divide_work(bounds)
    start_bounds(table, dim + bounds.shared + 2 * table.count)
    bounds.order = order_new(&table.points, table.arena)
    for j in range(dim):
        new_direction(table)[j] = 1
        _count_for_all(bounds)
    if not bounds.shared and not bounds.has_own:
        return 0
    cdef Py_ssize_t sample = min(table.points.rows, max(<Py_ssize_t>BOUNDS_SAMPLE, 8 * dim))
    _allow(bounds, 3.0 * sample * dim * dim)
    table.scatter = scatter_new(&table.points, sample, table.arena)
    _count_shared(bounds, 0, min(bounds.shared, <Py_ssize_t>EARLY_DIRECTIONS))
    if bounds.has_own:
        _count_own(bounds, NULL)
    _count_shared(bounds, EARLY_DIRECTIONS, bounds.shared)
    if bounds.steps:
        _allow(bounds, table.points.rows * dim * (dim + 8) / 2.0)
        _count_own(bounds, descent_new(&table.points, table.scatter, table.arena))
    return 0


cdef inline double _sort_work(const DistinctPoints* points) noexcept nogil:
    """For each point."""
    return 12 + points.dim / 4.0


cdef inline double _pass_work(const DistinctPoints* points) noexcept nogil:
    """Of one query's count along its own direction, or of a step of its descent."""
    return points.rows * (points.dim + 4) / 6.0 + points.dim * points.dim + 100


cdef void _divide_work(FirstBounds* bounds) noexcept nogil:
    cdef const DistinctPoints* points = &bounds.table.points
    bounds.shared, bounds.has_own, bounds.steps = 0, False, 0
    if not 1 < points.dim <= MOST_WHITENED_COLUMNS:
        return
    cdef int passes = <int>min((1 - SHARED_PART) * bounds.work / _pass_work(points), MOST_STEPS + 2.0)
    # A descent needs two steps to move, and is followed by a count.
    bounds.has_own, bounds.steps = passes > 0, passes - 2 if passes >= 4 else 0
    cdef double left = bounds.work - (passes if bounds.steps else min(passes, 1)) * _pass_work(points)
    bounds.shared = <Py_ssize_t>min(left / _sort_work(points), SHARED_PER_COLUMN * (points.dim - 1.0))


cdef void _allow(FirstBounds* bounds, double work) noexcept nogil:
    """Get ready for about so much more work."""
    cdef Context* context = &bounds.table.context
    set_limits(context, INFINITY if context.work + work < GRACE_WORK else bounds.deadline, INFINITY)


cdef int _count_for_all(FirstBounds* bounds) except -1 nogil:
    """Count the halfspaces of all points along the latest direction."""
    cdef Table* table = &bounds.table
    _allow(bounds, table.points.count * _sort_work(&table.points))
    order_along(bounds.order, &table.exact, table.directions[table.direction_count], 1, table.arena)
    keep_halfspaces(&table.uppers, bounds.order, &table.points, table.direction_count)
    return 0


cdef int _count_shared(FirstBounds* bounds, Py_ssize_t start, Py_ssize_t end) except -1 nogil:
    cdef Table* table = &bounds.table
    cdef Py_ssize_t number
    for number in range(start, end):
        shared_direction(table.scatter, &table.points, number, new_direction(table))
        tick(&table.context, table.points.dim * table.points.dim)
        _count_for_all(bounds)
    return 0


cdef int _count_own(FirstBounds* bounds, Descent* descent) except -1 nogil:
    """Count each open point along its Mahalanobis direction, or else after a descent from its best one so far."""
    cdef Table* table = &bounds.table
    cdef Py_ssize_t i, count = 0
    cdef const int32_t* points = _open_points(table, &count)
    cdef double* direction
    cdef int64_t choice, level
    cdef int j
    for i in range(count):
        _allow(bounds, (1 if descent == NULL else bounds.steps + 1) * _pass_work(&table.points))
        direction, choice = new_direction(table), table.uppers.choices[points[i]]
        if descent == NULL:
            mahalanobis_direction(table.scatter, &table.points, points[i], direction)
        else:
            for j in range(table.points.dim):
                direction[j] = (-1 if choice < 0 else 1) * table.directions[max(choice, -choice, 1)][j]
            descent_run(descent, points[i], direction, bounds.steps)
        tick(&table.context, table.points.dim * table.points.dim)
        level = level_along(&table.exact, direction, points[i])
        keep_halfspace(&table.uppers, &table.points, points[i], level, table.direction_count)
    return 0


cdef int32_t* _open_points(Table* table, Py_ssize_t* count) except NULL nogil:
    """The queries' points that may have a lighter halfspace. Outliers matter most, so they come first."""
    cdef Item* items = <Item*>allocate(table.arena, table.count * sizeof(Item))
    cdef char* is_listed = <char*>allocate_zeros(table.arena, table.points.count)
    cdef Py_ssize_t i
    cdef int32_t point
    for i in range(table.count):
        point = table.of_queries[i]
        if not is_listed[point] and table.uppers.coverages[point] > table.points.weights[point]:
            items[count[0]], is_listed[point] = Item(table.uppers.coverages[point], 0, point), True
            count[0] += 1
    return labels_by_key(items, count[0], table.arena)
