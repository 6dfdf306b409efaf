"""The engine's run on some of a call's queries, and the outputs that it gives them."""

cdef struct Part:
    Request* request
    View view               # its batch has the queries
    const int64_t* positions  # of those among all the call's; NULL if they are all


cdef int solve_part(void* state) except -1 nogil:
    """A part gets its share of the time that is left."""
    cdef const Part* part = <Part*>state
    cdef Request* request = part.request
    cdef const fd_outputs* outputs = &request.outputs
    cdef Py_ssize_t i, position, count = part.view.batch.queries.numbers.rows
    cdef Outcome* outcomes = <Outcome*>allocate(request.arena, count * sizeof(Outcome))
    check_stop(request)
    if request.deadline < INFINITY:
        request.limits.seconds = max(request.deadline - now(), 0.0) * count / request.waiting
    request.waiting -= count
    cdef Plan plan = engine.choose(&part.view.batch, &request.limits)
    require(engine.run(&part.view.batch, &plan, &request.limits, &request.call, outcomes))
    for i in range(count):
        position = nth(part.positions, i)
        if outputs.depth != NULL:
            outputs.depth[position] = outcomes[i].upper
        if outputs.lower_bound != NULL:
            outputs.lower_bound[position] = outcomes[i].lower
        if outputs.on_flat != NULL:
            outputs.on_flat[position] = outcomes[i].on_flat
        if outputs.covered != NULL or outputs.normal != NULL:
            write_witness(request, &part.view, <int32_t>i, outcomes[i], position)
    renew(request, &request.call)
    return 0
