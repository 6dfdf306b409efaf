"""One call of the C interface. Its steps run under `guarded`, which turns a failure into a status and frees all."""

cdef enum:
    NEEDS_PYTHON = -1       # a status that no caller sees: pose the problem again, with the GIL

cdef struct View:
    # The rows, by the columns that decide the depths of some queries.
    Batch batch
    const int64_t* columns  # NULL for all
    const double* embedding  # for each of those, its normal in the caller's columns; NULL if they are the caller's

cdef struct Handle:
    # What an `fd_dataset` points to.
    void* owner
    Py_ssize_t rows         # with those of weight zero
    Py_ssize_t width
    const int64_t* kept     # where each row stood in the input; NULL if all are there
    const double* given     # those rows in the caller's coordinates, by column
    const unsigned char* decimal
    bint was_narrow         # whether it held float16 or float32 entries
    const GridPoints* grids  # for each column, with no steps where it has none; may be NULL
    const LinearRelation* relations  # for each column, with no addends unless it is derived; may be NULL
    View views[2]           # for the queries that keep the relations, and for those that miss one

cdef struct Request:
    const Handle* handle    # NULL unless the queries are points, like the next
    const double* points
    Py_ssize_t count
    Py_ssize_t waiting      # queries
    fd_outputs outputs
    Limits limits
    double deadline         # on the clock of `now`
    const volatile int* stop
    int status              # a step may set it and return
    Arena* arena
    Arena* scratch          # for one query at a time
    Call call
    Call spare              # for a witness, while `call` holds the wedges
    Context context

cdef double EVIDENCE_WORK = EVIDENCE * WORK_PER_SECOND, LONGEST_WORK = LONGEST * WORK_PER_SECOND
cdef Limits NO_LIMITS
read_limits(&NO_LIMITS, Control())


cdef void request_init(Request* request, const fd_options* options, Py_ssize_t count) noexcept nogil:
    request.handle, request.points, request.count, request.waiting = NULL, NULL, count, count
    request.outputs, request.limits, request.stop = fd_no_outputs(), NO_LIMITS, options.stop
    request.limits.work, request.limits.gap, request.limits.up_to = 1e9 * options.work_limit, options.gap, options.up_to
    request.deadline = now() + options.time_limit if options.time_limit < INFINITY else INFINITY


cdef int guarded(Request* request, Step step, void* state) noexcept nogil:
    """The step must not take the GIL."""
    cdef char message[MESSAGE_SIZE]
    context_init(&request.context)
    request.context.report, request.context.owner, request.context.memory_left = check_stop, request, NO_LIMITS.memory
    request.arena, request.scratch = take_arena(&request.context), take_arena(&request.context)
    request.status = FD_OK
    _connect(request, &request.call)
    _connect(request, &request.spare)
    cdef Reason reason = catching(step, state, message)
    engine.call_close(&request.call)
    engine.call_close(&request.spare)
    context_close(&request.context)
    if reason == FINISHED:
        return request.status
    if reason == HALTED:
        return request.status or FD_STOPPED
    return FD_NO_MEMORY if reason == EXHAUSTED else FD_TOO_LARGE if reason == REFUSED else FD_INTERNAL_ERROR


cdef void _connect(Request* request, Call* call) noexcept nogil:
    engine.call_init(call)
    call.owner, call.report = request, _watch


cdef void renew(Request* request, Call* call) noexcept nogil:
    """Give up a call's wedges, so that it may run again."""
    engine.call_close(call)
    _connect(request, call)


cdef inline bint _is_stopped(const Request* request) noexcept nogil:
    return request.stop != NULL and request.stop[0] != 0


cdef int check_stop(void* request) except -1 nogil:
    return leave(HALTED, "") if _is_stopped(<Request*>request) else 0


cdef void _watch(Call* call) noexcept nogil:
    """A call without limits is refused as `Control.forecast` would refuse it."""
    cdef Request* request = <Request*>call.owner
    cdef engine.Forecast forecast = engine.forecast_of(call)
    if forecast.spent >= EVIDENCE_WORK and forecast.rest > LONGEST_WORK:
        request.status = FD_TOO_LARGE
    if request.status == FD_TOO_LARGE or _is_stopped(request):
        engine.stop_call(call)


cdef int require(Status status) except -1 nogil:
    """Leave the step if the engine has failed."""
    if status == engine.OK:
        return 0
    if status == engine.STOPPED:
        return leave(HALTED, "")
    return leave(EXHAUSTED if status == engine.NO_MEMORY else REFUSED if status == engine.TOO_LARGE else BROKEN, "")
