"""What the steps of one call share: its status, its threads, its reports and its wedges.

Kernels end early by `leave`, and `attempt` is the one place where they come out. A failure becomes the call's status,
which every context polls, so all threads end soon and later steps do nothing.
"""

cdef enum:
    PARTS_PER_QUERY = 1 << 20


cdef void call_init(Call* call) noexcept nogil:
    memset(call, 0, <char*>&call.context - <char*>call)
    context_init(&call.context)


cdef void call_close(Call* call) noexcept nogil:
    cdef PackedWedge* wedge
    while call.wedges:
        wedge = <PackedWedge*><size_t>call.wedges
        call.wedges = <int64_t><size_t>wedge.next
        free(wedge)


cdef void stop_call(Call* call) noexcept nogil:
    atomic_swap_if(&call.status, OK, STOPPED)


cdef inline bint is_stopped(Call* call) noexcept nogil:
    return atomic_load(&call.status) != OK


cdef double progress_of(Call* call) noexcept nogil:
    cdef Progress* progress = &call.progress
    cdef double done = atomic_load(&progress.settled) + atomic_load(&progress.partial) / <double>PARTS_PER_QUERY
    return min(done / max(atomic_load(&progress.count), 1), 1.0)


cdef const int64_t* slow_query(Call* call) noexcept nogil:
    # Unlike a load, a swap makes the other thread's writes visible.
    if atomic_swap_if(&call.slow_state, 2, 2) != 2:
        return NULL
    return call.slow_bounds


cdef void note_slow_query(Call* call, int64_t lower, int64_t upper) noexcept nogil:
    if atomic_swap_if(&call.slow_state, 0, 1) == 0:
        call.slow_bounds[0], call.slow_bounds[1] = lower, upper
        atomic_swap_if(&call.slow_state, 1, 2)


cdef int report(void* state) except -1 nogil:
    cdef Call* call = <Call*>state
    cdef void* catcher
    if call.report != NULL and not call.is_spread and not is_stopped(call):
        catcher = swap_catcher(NULL)
        call.report(call)
        swap_catcher(catcher)
    return 0


cdef void open_context(Context* context, Call* call, int threads) noexcept nogil:
    """For one of so many threads, which divide the memory. It keeps the call's rhythm of reports."""
    cdef double next_report = call.context.next_report
    context_init(context)
    context.stop, context.memory_left = &call.status, call.limits.memory / threads
    context.report, context.owner, context.next_report = report, call, next_report


cdef void close_context(Context* context, Call* call) noexcept nogil:
    call.context.next_report = max(call.context.next_report, context.next_report)
    context_close(context)


cdef bint attempt(Call* call, Step step, void* state, bint optional) noexcept nogil:
    """Whether the step got to its end. Running out of time is no failure, nor out of memory in an `optional` step."""
    cdef char message[MESSAGE_SIZE]
    cdef Reason reason = catching(step, state, message)
    cdef Status status = OK
    if reason == EXHAUSTED and not optional:
        status = NO_MEMORY
    elif reason == REFUSED or reason == BROKEN:
        status = TOO_LARGE if reason == REFUSED else INTERNAL_ERROR
    if status != OK and atomic_swap_if(&call.status, OK, status) == OK:
        strncpy(call.message, message, MESSAGE_SIZE)
    return reason == FINISHED


cdef void spread(Call* call, Step step, void* states, size_t size, int count, bint optional) noexcept nogil:
    """Attempt a step on each of `count` states, in as many threads if the caller has them."""
    cdef Tasks tasks = Tasks(call, step, <char*>states, size, count, optional)
    cdef void* catcher
    cdef int number
    if count == 1 or call.fan_out == NULL:
        for number in range(count):
            run_task(&tasks, number)
    elif not is_stopped(call):
        call.is_spread, catcher = True, swap_catcher(NULL)
        call.fan_out(&tasks)
        swap_catcher(catcher)
        call.is_spread = False


cdef void run_task(Tasks* tasks, int number) noexcept nogil:
    attempt(tasks.call, tasks.step, tasks.states + number * tasks.size, tasks.optional)


cdef void* new_zeros(size_t count, size_t size) except NULL nogil:
    """Memory for the caller to `free`."""
    cdef void* block = calloc(count, size)
    if block == NULL:
        out_of_memory()
    return block


cdef PackedWedge* new_wedge(Call* call, Py_ssize_t room) except NULL nogil:
    """An empty one with room for so many words. Any thread may ask."""
    cdef PackedWedge* wedge = <PackedWedge*>malloc(sizeof(PackedWedge) + room * sizeof(uint64_t))
    cdef int64_t latest
    if wedge == NULL:
        out_of_memory()
    while True:
        latest = atomic_load(&call.wedges)
        wedge[0] = PackedWedge(<PackedWedge*><size_t>latest, NULL, 0, <uint64_t*>(wedge + 1))
        if atomic_swap_if(&call.wedges, latest, <int64_t><size_t>wedge) == latest:
            return wedge


cdef inline void append_number(PackedWedge* wedge, const Big* number) noexcept nogil:
    wedge.size += write_packed(wedge.words + wedge.size, number)
