"""Tukey depths without the GIL: among a handle, or among an array in which no column can be on a grid or derived."""

cdef struct Table:
    Request* request
    const double* data      # in C order
    Py_ssize_t rows
    Py_ssize_t width


cdef int solve_points(void* state) except -1 nogil:
    """See `deciding_columns` for the two views."""
    cdef Request* request = <Request*>state
    cdef const Handle* handle = request.handle
    cdef unsigned char* missed = NULL
    cdef int64_t* positions = NULL
    cdef Py_ssize_t i, count = request.count
    cdef Part part
    cdef int side
    check_points(request)
    if handle.relations != NULL and request.status == FD_OK:
        missed, positions = _find_missed(request), <int64_t*>allocate(request.arena, count * sizeof(int64_t))
    for side in range(1 if missed == NULL else 2):
        if missed != NULL:
            count = 0
            for i in range(request.count):
                if missed[i] == side:
                    positions[count] = i
                    count += 1
        part = Part(request, handle.views[side], positions)
        if count and request.status == FD_OK:
            read_points(&part, count)
        if count and request.status == FD_OK:
            solve_part(&part)
    return 0


cdef unsigned char* _find_missed(Request* request) except NULL nogil:
    """For each query, whether it misses a relation."""
    cdef const Handle* handle = request.handle
    cdef unsigned char* missed = <unsigned char*>allocate_zeros(request.arena, request.count)
    cdef Py_ssize_t i, j
    cdef double residual
    for i in range(request.count):
        for j in range(handle.width):
            if is_derived(handle, j):
                residual = miss_of(&handle.relations[j], request.points + i * handle.width, 1, DBL_EPSILON)
                missed[i] |= residual != 0
                if not isfinite(residual):
                    request.status = NEEDS_PYTHON
        tick(&request.context, ENTRY_WORK * handle.width)
    return missed


cdef int solve_among_array(void* state) except -1 nogil:
    cdef const Table* table = <Table*>state
    cdef Request* request = table.request
    cdef Py_ssize_t i, j, rows = table.rows, width = table.width
    cdef double* columns = <double*>allocate(request.arena, rows * width * sizeof(double))
    cdef unsigned char* decimal = <unsigned char*>allocate(request.arena, width)
    cdef Handle handle
    for i in range(rows):
        for j in range(width):
            columns[j * rows + i] = table.data[i * width + j]
            if not isfinite(table.data[i * width + j]):
                request.status = FD_NOT_FINITE
                return 0
    if not is_read_as_given(request.scratch, columns, rows, width, decimal):
        request.status = NEEDS_PYTHON
        return 0
    for j in range(width):
        for i in range(rows if decimal[j] else 0):
            if is_far_decimal(columns[j * rows + i]):
                request.status = NEEDS_PYTHON
                return 0
    memset(&handle, 0, sizeof(handle))
    handle.rows, handle.width, handle.given, handle.decimal = rows, width, columns, decimal
    handle.views[0].batch.data = Matrix(Numbers(rows, columns, decimal, NULL, NULL, UNIT), columns, <int>width)
    _set_tukey_form(&handle.views[0].batch, request.arena)
    request.handle = &handle
    return solve_points(request)


cdef int _set_tukey_form(Batch* batch, Arena* arena) except -1 nogil:
    """a = (1,) and b = row - query, for rows without weights."""
    cdef int j, width = batch.data.width
    cdef Term* terms = <Term*>allocate(arena, (1 + 2 * width) * sizeof(Term))
    terms[0] = Term(0, 1, UNIT, UNIT)
    for j in range(width):
        terms[1 + 2 * j], terms[2 + 2 * j] = Term(1 + j, 1, j, UNIT), Term(1 + j, -1, UNIT, j)
    batch.terms, batch.term_count, batch.is_tukey, batch.total = terms, 1 + 2 * width, True, batch.data.numbers.rows
    batch.widths[0], batch.widths[1] = 1, width
    return 0
