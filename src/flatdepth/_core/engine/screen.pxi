"""For `up_to`: prove most Tukey queries to be deep, and solve the others among the outer rows alone.

Call a set of rows a shell if every other row has a depth above `up_to` in it. A halfspace that holds another row then
holds more than `up_to` of the shell. So a halfspace with no more than that has the same weight in the shell as in
all the rows, and each depth up to `up_to` is the same in both. Beyond that, a depth in the shell is a lower bound.
"""

cdef enum:
    SCREEN_SAMPLE = 1024    # rows from which the scatter is estimated


cdef void screen_table(Job* job) noexcept nogil:
    """A query that is dismissed has no wedge."""
    cdef Table table
    work_on_table(&table, job, 0, job.queries.count, _screen)


cdef int _screen(void* state) except -1 nogil:
    cdef Table* table = <Table*>state
    cdef Job* job = table.job
    cdef Py_ssize_t i, point, rows = job.batch.data.numbers.rows
    cdef int64_t up_to = job.queries.up_to
    set_limits(&table.context, job.call.deadline, INFINITY)
    gather(table)
    table.scatter = scatter_new(&table.points, SCREEN_SAMPLE, table.arena)
    # By point: whether it is deeper than `up_to` among the chosen ones, and whether it is one of those.
    cdef unsigned char* deep = <unsigned char*>allocate_zeros(table.arena, 2 * table.points.count)
    cdef unsigned char* chosen = deep + table.points.count
    find_deep_points(&table.points, table.scatter, up_to, job.plan.screen_parts, deep, chosen, table.arena)
    for i in range(table.count):
        point = table.of_queries[i]
        improve(job, i, Outcome(INT64_MAX, deep[point] * (up_to + 1), table.points.weights[point], NULL))
    # The depth among the chosen rows dismisses what the polytope's flat faces miss, if that makes a smaller shell.
    if 8 * _count_rows(table, chosen) < rows - _count_rows(table, deep):
        _solve_among(table, chosen, deep)
    for point in range(table.points.count):
        chosen[point] |= not deep[point]
    return _solve_among(table, chosen, NULL) if 2 * _count_rows(table, chosen) <= rows else 0


cdef Py_ssize_t _count_rows(const Table* table, const unsigned char* flags) noexcept nogil:
    cdef Py_ssize_t row, count = 0
    for row in range(table.job.batch.data.numbers.rows):
        count += flags[table.of_rows[row]] != 0
    return count


cdef int _solve_among(Table* table, const unsigned char* flags, unsigned char* deep) except -1 nogil:
    """Solve the queries that may be shallow among the rows of the flagged points, which may be screened in turn.

    The lower bounds hold for all the rows, and points that prove to be deep are flagged in `deep`. If that is NULL the
    rows are a shell, and the wedges that weigh no more than `up_to` hold too.
    """
    cdef Job* job = table.job
    cdef Batch smaller = job.batch[0]
    cdef int32_t* queries = new_indices(table.arena, table.count)
    cdef Py_ssize_t i, count = 0
    for i in range(table.count):
        queries[count] = <int32_t>i
        count += job.outcomes[i].lower <= job.queries.up_to
    if count == 0:
        return 0
    keep_queries(&smaller, queries, count, table.arena)
    _keep_flagged_rows(&smaller, table, flags)
    cdef Outcome* found = <Outcome*>allocate(table.arena, count * sizeof(Outcome))
    cdef Plan plan = choose(&smaller, job.call.limits)
    cdef Progress unseen
    follow_plan(job.call, &smaller, &plan, found, &unseen)
    for i in range(count):
        if deep != NULL and found[i].lower > job.queries.up_to:
            deep[table.of_queries[queries[i]]] = True
        if deep != NULL or found[i].upper > job.queries.up_to:
            found[i].upper = INT64_MAX
        improve(job, queries[i], found[i])
    return 0


cdef int _keep_flagged_rows(Batch* batch, Table* table, const unsigned char* flags) except -1 nogil:
    cdef Py_ssize_t row, count = 0, size = _count_rows(table, flags)
    cdef int32_t* rows = new_indices(table.arena, size)
    cdef int64_t* weights = NULL if batch.weights == NULL else <int64_t*>allocate(table.arena, size * sizeof(int64_t))
    for row in range(batch.data.numbers.rows):
        if flags[table.of_rows[row]]:
            rows[count] = <int32_t>row
            if weights != NULL:
                weights[count] = batch.weights[row]
            count += 1
    return keep_rows(batch, rows, count, weights, table.arena)
