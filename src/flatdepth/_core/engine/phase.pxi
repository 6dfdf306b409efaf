"""One pass of any number of threads over the open queries of a batch, and the bounds that each query has reached."""

cdef struct Outcome:
    # Only the thread that took a query writes this. The members of a team take turns, under the GIL.
    int64_t upper           # the coverage of `wedge`
    int64_t lower
    int64_t on_flat
    uint64_t* wedge         # u and v as packed numbers, from malloc; NULL while none beats the starting bound
    Py_ssize_t wedge_size

cdef struct Phase:
    Settings settings
    Outcome* outcomes
    int64_t* settled        # how many queries of the batch need no more work
    const int64_t* order    # the queries to take; NULL for all, in turn
    int64_t count
    int64_t taken
    double query_work       # for each query, like the next
    double query_seconds
    double deadline
    double due              # a schedule: the query at place i ends by due + i * pace, or else the phase ends
    double pace
    int64_t stop
    Team* team              # if not NULL, all threads work on the one query
    int64_t members
    int64_t joined
    int64_t finished


cdef inline bint is_settled(const Queries* queries, const Outcome* outcome) noexcept nogil:
    return outcome.upper - outcome.lower <= queries.gap or outcome.lower > queries.up_to


cdef int take_queries(Worker* worker, Phase* phase) except -1 nogil:
    """Solve queries until none is left. After OutOfTime, `close_query` and `store_query` keep what was found."""
    cdef const Outcome* outcome
    cdef Attempt attempt
    cdef Py_ssize_t place, query
    cdef double time, deadline
    while not atomic_load(&phase.stop):
        place = atomic_add(&phase.taken, 1)
        time, deadline = now(), min(phase.deadline, phase.due + place * phase.pace)
        if place >= phase.count or time >= deadline:
            break
        query = place if phase.order == NULL else phase.order[place]
        outcome = &phase.outcomes[query]
        if not is_settled(worker.queries, outcome):
            deadline = min(deadline, time + phase.query_seconds)
            attempt = Attempt(outcome.upper, outcome.lower, deadline, phase.query_work, NULL, 0)
            solve_query(worker, query, &attempt, &phase.settings)
            store_query(worker, phase, worker.incumbent.lower)
    return 0


cdef int join_team(Worker* worker, Phase* phase) except -1 nogil:
    """Solve this thread's share of the team's query; it still has to be closed and stored.

    A member reads the team's bounds, since another may already be writing the outcome.
    """
    cdef Team* team = phase.team
    cdef double deadline = min(now() + phase.query_seconds, phase.deadline)
    cdef int64_t member = atomic_add(&phase.joined, 1) + 1
    cdef Attempt attempt = Attempt(atomic_load(&team.coverage), team.lower, deadline, phase.query_work, team, member)
    return solve_query(worker, phase.order[0], &attempt, &phase.settings)


cdef int store_query(Worker* worker, Phase* phase, int64_t lower) except -1 nogil:
    """Keep the worker's incumbent if it is better, and with it a proven lower bound."""
    cdef Outcome* outcome = &phase.outcomes[worker.query]
    cdef const Incumbent* incumbent = worker.incumbent
    cdef bint was_settled = is_settled(worker.queries, outcome)
    if incumbent != NULL:
        outcome.on_flat = worker.on_flat
        if incumbent.improved and incumbent.coverage < outcome.upper:
            _store_wedge(outcome, incumbent, worker.widths)
            outcome.upper = incumbent.coverage
    outcome.lower = min(max(outcome.lower, outcome.on_flat, lower), outcome.upper)
    atomic_add(phase.settled, is_settled(worker.queries, outcome) - was_settled)
    worker.context.progress = 0
    return 0


cdef int _store_wedge(Outcome* outcome, const Incumbent* incumbent, const int* widths) except -1 nogil:
    cdef Py_ssize_t size = 0
    cdef int slot, j
    for slot in range(2):
        for j in range(widths[slot]):
            size += PACKED_HEAD + incumbent.points[slot][j].size
    cdef uint64_t* words = <uint64_t*>malloc(size * sizeof(uint64_t))
    if words == NULL:
        out_of_memory()
    free(outcome.wedge)
    outcome.wedge, outcome.wedge_size = words, size
    for slot in range(2):
        for j in range(widths[slot]):
            words += write_packed(words, &incumbent.points[slot][j])
    return 0
