"""The halfspace that attains a Tukey depth: its rows, which are exact, and a normal in doubles.

The engine's normal may have rows on its boundary, each of which belongs to the side of its first non-zero entry. Short
steps along each axis in turn make that its true side, as they do for a `Witness`.
"""

cdef struct Halfspace:
    Request* request
    Batch batch             # with the one query
    Big* numbers            # u, which is 1 or -1, and then v
    char* covered


cdef int write_witness(
    Request* request, const View* view, int32_t query, Outcome outcome, Py_ssize_t position
) except -1 nogil:
    cdef const Handle* handle = request.handle
    cdef Py_ssize_t i, rows = view.batch.data.numbers.rows
    cdef Halfspace halfspace = Halfspace(request, view.batch, NULL, NULL)
    check_stop(request)
    clear_arena(request.scratch)
    engine.keep_queries(&halfspace.batch, &query, 1, request.scratch)
    halfspace.numbers = new_bigs(request.scratch, 1 + view.batch.widths[1])
    # A query that a budget left without any halfspace has the normal zero, which holds every row.
    halfspace.covered = <char*>memset(allocate(request.scratch, rows), 1, rows)
    if outcome.wedge != NULL or outcome.lower == outcome.upper:
        _read_wedge(&halfspace, outcome)
        if _probe(&halfspace, halfspace.covered) and request.outputs.normal != NULL:
            _move_inside(&halfspace)
    if request.outputs.normal != NULL:
        _write_normal(&halfspace, view.embedding, request.outputs.normal + position * handle.width)
    if request.outputs.covered != NULL:
        memset(request.outputs.covered + position * handle.rows, 0, handle.rows)
        for i in range(rows):
            request.outputs.covered[position * handle.rows + nth(handle.kept, i)] = halfspace.covered[i]
    return 0


cdef inline Py_ssize_t nth(const int64_t* indices, Py_ssize_t i) noexcept nogil:
    """NULL stands for 0, 1, 2, ..."""
    return i if indices == NULL else indices[i]


cdef int _read_wedge(Halfspace* halfspace, Outcome outcome) except -1 nogil:
    """A route for whole tables may keep no wedge, and the query is then solved again alone."""
    cdef Request* request = halfspace.request
    cdef Big* v = halfspace.numbers + 1
    cdef const uint64_t* words
    cdef Plan plan
    cdef int j, width = halfspace.batch.widths[1]
    renew(request, &request.spare)
    if outcome.wedge == NULL and outcome.upper < halfspace.batch.total:
        plan = engine.choose(&halfspace.batch, &NO_LIMITS)
        require(engine.run(&halfspace.batch, &plan, &NO_LIMITS, &request.spare, &outcome))
    if outcome.wedge != NULL:
        words = outcome.wedge.words
        for j in range(1 + width):
            words += read_packed(request.scratch, &halfspace.numbers[j], words)
    big_set_int(halfspace.numbers, -1 if halfspace.numbers.sign < 0 else 1)
    cdef int top = big_top(v, width), nonzero = 0
    for j in range(width):
        v[j].exponent -= top if v[j].size else 0
        nonzero += v[j].size
    if not nonzero:
        big_set_int(v, 1)
    return 0


cdef bint _probe(Halfspace* halfspace, char* covered) except -1 nogil:
    """Flag the rows in the halfspace. Is one on its boundary?"""
    cdef Request* request = halfspace.request
    cdef Py_ssize_t j, size = 0, count = 1 + halfspace.batch.widths[1]
    cdef bint on_boundary = False
    for j in range(count):
        size += PACKED_HEAD + halfspace.numbers[j].size
    cdef uint64_t* words = <uint64_t*>allocate(request.scratch, size * sizeof(uint64_t))
    size = 0
    for j in range(count):
        size += write_packed(words + size, &halfspace.numbers[j])
    require(engine.find_covered(&halfspace.batch, words, &NO_LIMITS, &request.spare, covered, &on_boundary))
    return on_boundary


cdef int _move_inside(Halfspace* halfspace) except -1 nogil:
    """Along each axis, take half of a step that keeps the rows, which leaves room for rounding."""
    cdef Arena* arena = halfspace.request.scratch
    cdef Py_ssize_t rows = halfspace.batch.data.numbers.rows
    cdef char* trial = <char*>allocate(arena, rows)
    cdef Big* entry
    cdef Big step
    cdef int axis
    for axis in range(halfspace.batch.widths[1]):
        entry = &halfspace.numbers[1 + axis]
        big_set_int(&step, 1)
        while True:
            big_add(arena, entry, &step, 1)
            _probe(halfspace, trial)
            big_add(arena, entry, &step, -1)
            if memcmp(trial, halfspace.covered, rows) == 0:
                break
            step.exponent += step.exponent // 8 - 1
        step.exponent -= 1
        big_add(arena, entry, &step, 1)
        if not _probe(halfspace, trial):
            break
    return 0


cdef int _write_normal(const Halfspace* halfspace, const double* embedding, double* out) except -1 nogil:
    cdef Py_ssize_t i, j, width = halfspace.request.handle.width, count = halfspace.batch.widths[1]
    cdef double* v = <double*>allocate(halfspace.request.scratch, count * sizeof(double))
    cdef double length = 0
    big_to_unit(halfspace.numbers + 1, <int>count, v, 1)
    for j in range(width):
        out[j] = v[j] if embedding == NULL else 0
        for i in range(0 if embedding == NULL else count):
            out[j] += v[i] * embedding[i * width + j]
        length = hypot(length, out[j])
    for j in range(width if length else 0):
        out[j] /= halfspace.numbers.sign * length
    return 0
