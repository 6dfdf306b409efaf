"""Smaller batches from a larger one, and a batch at work, with the bounds that each query has reached."""

cdef struct Job:
    Call* call
    const Batch* batch
    const Plan* plan
    Queries queries
    Outcome* outcomes       # only the thread that took a query writes its outcome
    Progress* progress


cdef void job_init(
    Job* job, Call* call, const Batch* batch, const Plan* plan, Outcome* outcomes, Progress* progress
) noexcept nogil:
    """No query has a bound yet."""
    cdef Py_ssize_t i
    job.call, job.batch, job.plan, job.outcomes, job.progress = call, batch, plan, outcomes, progress
    read_queries(&job.queries, batch)
    job.queries.gap, job.queries.up_to = <int64_t>(call.limits.gap * batch.total), min(call.limits.up_to, batch.total)
    for i in range(job.queries.count):
        outcomes[i] = Outcome(batch.total, 0, 0, NULL)
    progress[0] = Progress(job.queries.count, job.queries.count if batch.total <= job.queries.gap else 0, 0)


cdef void read_queries(Queries* queries, const Batch* batch) noexcept nogil:
    cdef const Numbers* data = &batch.data.numbers
    cdef const Numbers* asked = &batch.queries.numbers
    cdef const Numbers* tolerance = &batch.tolerance.numbers if batch.tolerance.numbers.rows else NULL
    cdef int first = 0
    while batch.terms[first].component < batch.widths[0]:
        first += 1
    queries.forms[0] = Form(data, asked, NULL, batch.terms, first, 0)
    queries.forms[1] = Form(data, asked, tolerance, batch.terms + first, batch.term_count - first, 1)
    queries.structure, queries.weights, queries.count = batch.structure, batch.weights, asked.rows
    queries.structure.numeric.data, queries.structure.numeric.queries = data, asked


cdef inline bint is_settled(const Job* job, Py_ssize_t query) noexcept nogil:
    cdef const Outcome* outcome = &job.outcomes[query]
    return outcome.upper - outcome.lower <= job.queries.gap or outcome.lower > job.queries.up_to


cdef inline int64_t open_count(const Job* job) noexcept nogil:
    """How many queries need more work. None does once the call is stopped."""
    return 0 if is_stopped(job.call) else job.queries.count - atomic_load(&job.progress.settled)


cdef void improve(Job* job, Py_ssize_t query, Outcome found) noexcept nogil:
    """Keep each bound that is better."""
    cdef Outcome* outcome = &job.outcomes[query]
    cdef bint was_settled = is_settled(job, query)
    if found.upper < outcome.upper:
        outcome.upper, outcome.wedge = found.upper, found.wedge
    outcome.on_flat = max(outcome.on_flat, found.on_flat)
    outcome.lower = min(max(outcome.lower, outcome.on_flat, found.lower), outcome.upper)
    if is_settled(job, query) and not was_settled:
        atomic_add(&job.progress.settled, 1)


cdef inline int32_t* new_indices(Arena* arena, Py_ssize_t count) except NULL nogil:
    return <int32_t*>allocate(arena, count * sizeof(int32_t))


cdef int keep_rows(
    Batch* batch, const int32_t* rows, Py_ssize_t count, const int64_t* weights, Arena* arena
) except -1 nogil:
    """Change a copy of a batch, so that it has some of its rows. `weights` has one for each of those, or is NULL."""
    cdef const int32_t* groups = batch.structure.groups
    cdef const int8_t* signs = batch.structure.signs
    cdef Py_ssize_t i
    keep_in_matrix(&batch.data, rows, count, arena)
    batch.weights, batch.total = weights, 0
    for i in range(count):
        batch.total += 1 if weights == NULL else weights[i]
    if groups != NULL:
        batch.structure.groups = <int32_t*>_taken(groups, sizeof(int32_t), 0, 1, rows, count, arena)
    if signs != NULL:
        batch.structure.signs = <int8_t*>_taken(signs, sizeof(int8_t), 0, 1, rows, count, arena)
    return 0


cdef int keep_queries(Batch* batch, const int32_t* queries, Py_ssize_t count, Arena* arena) except -1 nogil:
    if batch.tolerance.numbers.rows > 1:
        keep_in_matrix(&batch.tolerance, queries, count, arena)
    return keep_in_matrix(&batch.queries, queries, count, arena)


cdef int keep_in_matrix(Matrix* matrix, const int32_t* rows, Py_ssize_t count, Arena* arena) except -1 nogil:
    cdef Numbers* numbers = &matrix.numbers
    cdef int stored = matrix.width + (numbers.slots != NULL)
    cdef bint is_own_nearest = matrix.nearest == numbers.values
    numbers.values = <double*>_taken(numbers.values, sizeof(double), numbers.rows, stored, rows, count, arena)
    if numbers.slots != NULL:
        numbers.slots = <int64_t*>_taken(numbers.slots, sizeof(int64_t), numbers.rows, stored, rows, count, arena)
    if is_own_nearest:
        matrix.nearest = numbers.values
    else:
        matrix.nearest = <double*>_taken(matrix.nearest, sizeof(double), numbers.rows, matrix.width, rows, count, arena)
    numbers.rows = count
    return 0


cdef inline void* _taken(
    const void* table, size_t size, Py_ssize_t stride, int columns, const int32_t* rows, Py_ssize_t count, Arena* arena
) except NULL nogil:
    """Some rows of a table that is stored by column, with entries of `size` bytes."""
    cdef char* out = <char*>allocate(arena, columns * count * size)
    cdef Py_ssize_t i, j
    for j in range(columns):
        tick(arena.context, 2 * count)
        for i in range(count):
            memcpy(out + (j * count + i) * size, <const char*>table + (j * stride + rows[i]) * size, size)
    return out


cdef inline Source source_of(const Matrix* matrix) noexcept nogil:
    return Source(&matrix.numbers, matrix.nearest)


cdef bint are_same(const Matrix* first, const Matrix* second) noexcept nogil:
    """True only if they have the same rows in the same order, as the data and the queries do when a table is ranked."""
    return (
        first.numbers.rows == second.numbers.rows
        and first.width == second.width
        and first.numbers.slots == NULL
        and second.numbers.slots == NULL
        and memcmp(first.numbers.decimal, second.numbers.decimal, first.width) == 0
        and memcmp(first.nearest, second.nearest, first.numbers.rows * first.width * sizeof(double)) == 0
    )
