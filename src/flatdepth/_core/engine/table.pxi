"""The rows and the Tukey queries of a batch as one table of points, and its halfspaces as wedges.

The routes that work on a table only save time. One that runs out of time or memory keeps the bounds that it has
reached, and leaves the rest to the queries' own solvers.
"""

cdef struct Table:
    Job* job
    Py_ssize_t first        # it has the job's queries from this one on,
    Py_ssize_t count        # and so many of them
    Matrix queries
    DistinctPoints points
    const int32_t* of_rows  # the point of each row
    const int32_t* of_queries
    Scatter* scatter
    Uppers uppers
    int64_t* lower          # by point; NULL until the table has bounds
    const double** directions  # by the number that `uppers` gives them, which starts from 1
    Py_ssize_t direction_count
    Predicates exact
    Arena* arena
    Context context


cdef void work_on_table(Table* table, Job* job, Py_ssize_t first, Py_ssize_t count, Step route) noexcept nogil:
    """Run a route, whose state starts with the table, and give the job its bounds."""
    memset(table, 0, <char*>&table.context - <char*>table)
    table.job, table.first, table.count = job, first, count
    open_context(&table.context, job.call, 1)
    attempt(job.call, route, table, True)
    if table.lower != NULL and not is_stopped(job.call):
        attempt(job.call, _adopt_bounds, table, True)
    close_context(&table.context, job.call)


cdef int gather(Table* table) except -1 nogil:
    """Find the distinct points."""
    cdef const Batch* batch = table.job.batch
    cdef Py_ssize_t i, rows = batch.data.numbers.rows
    cdef int32_t* chosen
    table.arena, table.queries = take_arena(&table.context), batch.queries
    table.exact.points, table.exact.arena = &table.points, take_arena(&table.context)
    if table.count < batch.queries.numbers.rows:
        chosen = new_indices(table.arena, table.count)
        for i in range(table.count):
            chosen[i] = <int32_t>(table.first + i)
        keep_in_matrix(&table.queries, chosen, table.count, table.arena)
    # The queries are often the rows, which saves matching them one by one.
    cdef bint are_rows = are_same(&batch.data, &table.queries)
    if are_rows:
        table.queries.numbers.rows = 0
    cdef int32_t* places = new_indices(table.arena, rows + table.queries.numbers.rows)
    table.points.dim = batch.widths[1]
    table.points.sources[0], table.points.sources[1] = source_of(&batch.data), source_of(&table.queries)
    gather_points(&table.exact, &table.points, batch.weights, places, table.arena)
    table.of_rows, table.of_queries = places, places if are_rows else places + rows
    return 0


cdef int start_bounds(Table* table, Py_ssize_t directions) except -1 nogil:
    """Every point is between 0 and the total weight. There is room for so many directions."""
    table.directions = <const double**>allocate(table.arena, (directions + 1) * sizeof(double*))
    table.uppers = Uppers(new_weights(table, table.points.total), new_weights(table, 0))
    table.lower = new_weights(table, 0)
    return 0


cdef int64_t* new_weights(Table* table, int64_t value) except NULL nogil:
    """One for each point."""
    cdef int64_t* weights = <int64_t*>allocate(table.arena, table.points.count * sizeof(int64_t))
    cdef Py_ssize_t point
    for point in range(table.points.count):
        weights[point] = value
    return weights


cdef double* new_direction(Table* table) except NULL nogil:
    """Zeros, with the number `direction_count`."""
    cdef double* direction = <double*>allocate_zeros(table.arena, table.points.dim * sizeof(double))
    table.direction_count += 1
    table.directions[table.direction_count] = direction
    return direction


cdef int order_along(Order* order, Predicates* exact, const double* direction, int ties, Arena* arena) except -1 nogil:
    memcpy(order.direction, direction, exact.points.dim * sizeof(double))
    return sort_along(order, exact, ties, arena)


cdef int _adopt_bounds(void* state) except -1 nogil:
    """Queries with one halfspace share its wedge. An exact depth gets none, since few are ever asked for."""
    cdef Table* table = <Table*>state
    cdef size_t size = (2 * table.direction_count + 1) * sizeof(PackedWedge*)
    cdef PackedWedge** wedges = <PackedWedge**>allocate_zeros(table.arena, size) + table.direction_count
    cdef Py_ssize_t i, point, choice
    cdef Outcome found
    for i in range(table.count):
        point = table.of_queries[i]
        found = Outcome(table.uppers.coverages[point], table.lower[point], table.points.weights[point], NULL)
        if max(found.lower, found.on_flat) < found.upper < table.job.outcomes[table.first + i].upper:
            choice = table.uppers.choices[point]
            if wedges[choice] == NULL:
                wedges[choice] = _pack_halfspace(table, choice)
            found.wedge = wedges[choice]
        improve(table.job, table.first + i, found)
    return 0


cdef PackedWedge* _pack_halfspace(const Table* table, Py_ssize_t choice) except NULL nogil:
    """The halfspace above has u = -1. Turning v round instead would leave rows of equal height on the wrong side."""
    cdef PackedWedge* wedge = new_wedge(table.job.call, (table.points.dim + 1) * (PACKED_HEAD + 1))
    cdef const double* direction = table.directions[max(choice, -choice)]
    cdef Big number
    cdef int j
    big_set_int(&number, 1 if choice > 0 else -1)
    append_number(wedge, &number)
    for j in range(table.points.dim):
        big_set_double(&number, direction[j])
        if number.size:
            number.exponent += ilogb(table.points.scales[j])
        append_number(wedge, &number)
    return wedge
