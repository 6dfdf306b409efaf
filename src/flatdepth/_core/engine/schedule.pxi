"""The phases in which the open queries of a batch are taken one by one. docs/depth-algorithms.md gives the reasons.

There are two schedules. Rounds are fixed beforehand, in counted work. A time limit alone is divided as it passes.
"""

cdef enum:
    RECOUNT_WORK = 3        # for each entry of a query's rows, to count its wedge again after the deadline
    OVERDRAFT = 4           # times its share of the time that a query may take, so that some finish when not all can
    SURVEY_ROW_WORK = 2000  # for each row of a query; a few descents
    SURVEY_ROWS = 100       # that a query's own overhead amounts to
    WHOLE_SURVEY_WORK = 1_500_000_000

cdef double GRACE_SECONDS = 0.02    # for first wedges at least, so that even a limit of zero bounds a small batch
cdef double PACE_LEEWAY = 0.04      # of the time, by which a batch may lag behind its pace
cdef double PACE = 0.86             # of the time, divided evenly among the queries
cdef double SHARED_BOUNDS = 0.02    # of the time, while all queries may end exactly
# Once they cannot, the time goes into bounds.
cdef double LATE_SHARED_BOUNDS = 0.5
cdef double LATE_FIRST_TRY = 0.25
cdef double LATE_LOWER_BOUNDS = 0.25


cdef int follow_rounds(Job* job) except -1 nogil:
    """A batch gets its first wedges before the rounds. A lone query gets one in its first round, if that starts."""
    cdef const Plan* plan = job.plan
    cdef const Outcome* first = job.outcomes
    cdef Phase phase = phase_of(job, job.call.deadline if job.call.limits.work < INFINITY else _working_deadline(job))
    cdef int i
    if plan.first_wedges and job.queries.count > 1:
        _find_first_wedges(job, phase.deadline)
    if plan.scramble:
        _scramble(&phase)
    if plan.survey and phase.count:
        _survey(&phase)
    for i in range(plan.round_count):
        phase.query_work, phase.settings.bounds_only = plan.rounds[i].work, plan.rounds[i].bounds_only
        solve_queries(phase)
        if first.lower < plan.rounds[i].needed * min(first.upper, job.queries.up_to + 1):
            break
    if plan.first_wedges and job.queries.count == 1:
        _find_first_wedges(job, phase.deadline)
    return 0


cdef int follow_clock(Job* job) except -1 nogil:
    """All that is not spent on exact depths stays under a fifth of the limit, while those seem within reach."""
    cdef double deadline = _working_deadline(job), shared
    cdef bint is_hopeful = open_count(job) <= FEW_QUERIES or _keep_pace(job, deadline)
    if open_count(job) > FEW_QUERIES and is_table(job.batch):
        shared = (SHARED_BOUNDS if is_hopeful else LATE_SHARED_BOUNDS) * _left(deadline)
        find_first_bounds(
            job, 2e9 * max(shared, GRACE_SECONDS) / (job.batch.data.numbers.rows + job.queries.count), now() + shared
        )
    _try_each(job, deadline, FIRST_TRY if is_hopeful else LATE_FIRST_TRY, False)
    _find_first_wedges(job, deadline)
    if job.call.limits.method != DECOMPOSITION:
        _try_each(job, deadline, LOWER_BOUNDS if is_hopeful else LATE_LOWER_BOUNDS, True)
    if is_hopeful:
        _finish_promising(job, deadline)
    return _solve_in_turns(job, deadline)


cdef inline double _working_deadline(const Job* job) noexcept nogil:
    return job.call.deadline - RECOUNT_WORK * entries_of(job.batch) / 1e9


cdef inline double _left(double deadline) noexcept nogil:
    return max(deadline - now(), 0.0)


cdef inline double _set_up_seconds(const Job* job) noexcept nogil:
    return SET_UP_WORK * entries_of(job.batch) / 1e9


cdef double _seconds_each(const Job* job, double deadline) noexcept nogil:
    return _left(deadline) * min(job.plan.threads / <double>max(open_count(job), 1), 1.0)


cdef int _find_first_wedges(Job* job, double deadline) except -1 nogil:
    """For the queries that have no wedge yet."""
    cdef Phase phase = phase_of(job, max(deadline, now() + GRACE_SECONDS))
    cdef int32_t* order = new_indices(job.call.arena, job.queries.count)
    cdef Py_ssize_t query
    phase.order, phase.count, phase.query_work = order, 0, 0
    for query in range(job.queries.count):
        order[phase.count] = <int32_t>query
        phase.count += job.outcomes[query].upper == job.batch.total
    return run_phase(phase)


cdef bint _keep_pace(Job* job, double deadline) except -1 nogil:
    """Solve queries in a scrambled order for as long as all would end in time. Might the rest still do so?"""
    cdef double began = now(), seconds = deadline - began
    if seconds <= 0:
        return False
    cdef Phase phase = phase_of(job, deadline)
    _scramble(&phase)
    phase.due, phase.pace = now() + PACE_LEEWAY * seconds, PACE * seconds / phase.count
    run_phase(phase)
    return (now() - began) * open_count(job) <= 2 * _left(deadline) * (phase.count - open_count(job))


cdef int _scramble(Phase* phase) except -1 nogil:
    """Take only the open queries, so that the first few are a fair sample. A batch's first, often a centre, is last."""
    cdef Job* job = phase.job
    cdef int64_t i, count = job.queries.count, stride = <int64_t>(0.618 * count)
    cdef int32_t* order = new_indices(job.call.arena, count)
    while _common_divisor(stride, count) > 1:
        stride += 1
    phase.order, phase.count = order, 0
    for i in range(count):
        order[phase.count] = <int32_t>((i + 1) * stride % count)
        phase.count += not is_settled(job, order[phase.count])
    return 0


cdef int _survey(Phase* phase) except -1 nogil:
    """Find a good wedge for the first queries of a scrambled phase, and put the deepest of those first.

    Their shares of the work follow from the model. The others each get the mean.
    """
    cdef Job* job = phase.job
    cdef Phase brief = phase[0]
    brief.query_work = SURVEY_ROW_WORK * (<double>job.batch.data.numbers.rows + SURVEY_ROWS)
    brief.count = min(phase.count, max(<int64_t>(WHOLE_SURVEY_WORK / brief.query_work), 2))
    run_phase(brief)
    cdef Item* items = <Item*>allocate(job.call.arena, brief.count * sizeof(Item))
    cdef double* ahead = <double*>allocate(job.call.arena, (phase.count + 1) * sizeof(double))
    cdef int32_t* order = <int32_t*>phase.order
    cdef double mean = 0
    cdef Py_ssize_t i
    for i in range(brief.count):
        items[i] = Item(1 / (1 + _open_work(job, order[i])), 0, order[i])
        mean += max(_open_work(job, order[i]), brief.query_work) / brief.count
    memcpy(order, labels_by_key(items, brief.count, job.call.arena), brief.count * sizeof(int32_t))
    ahead[phase.count] = 0
    for i in range(phase.count - 1, -1, -1):
        ahead[i] = ahead[i + 1] + (_open_work(job, order[i]) if i < brief.count else mean)
    phase.ahead = ahead
    return 0


cdef double _open_work(const Job* job, Py_ssize_t query) noexcept nogil:
    cdef const Outcome* outcome = &job.outcomes[query]
    return 0 if is_settled(job, query) else model_of_query(job.batch, outcome.upper - outcome.on_flat)


cdef int64_t _common_divisor(int64_t a, int64_t b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a


cdef int _try_each(Job* job, double deadline, double share, bint bounds_only) except -1 nogil:
    """Divide a share of the time evenly, unless no query could even be set up in its part."""
    cdef Phase phase = phase_of(job, now() + 1.2 * share * _left(deadline))
    phase.query_seconds, phase.settings.bounds_only = share * _seconds_each(job, deadline), bounds_only
    return run_phase(phase) if phase.query_seconds > _set_up_seconds(job) else 0


cdef int _finish_promising(Job* job, double deadline) except -1 nogil:
    """An attempt that is cut short is wasted, so a query whose bounds are near each other is not cut short."""
    cdef Phase phase = phase_of(job, deadline)
    cdef const Outcome* outcome
    cdef Py_ssize_t i, count = 0
    order_shallowest_first(&phase)
    cdef int32_t* order = <int32_t*>phase.order
    for i in range(phase.count):
        outcome, order[count] = &job.outcomes[order[i]], order[i]
        count += outcome.lower >= outcome.upper - outcome.lower or phase.settings.method == DECOMPOSITION
    phase.count = count
    return solve_queries(phase)


cdef int _solve_in_turns(Job* job, double deadline) except -1 nogil:
    """Each turn gives a query a larger multiple of its share."""
    cdef Phase phase = phase_of(job, deadline)
    cdef Mark mark = mark_of(job.call.arena)
    cdef double overdraft = OVERDRAFT
    while open_count(job) and now() < deadline:
        phase.query_seconds = overdraft * max(_seconds_each(job, deadline), _set_up_seconds(job))
        order_shallowest_first(&phase)
        solve_queries(phase)
        release(job.call.arena, mark)
        overdraft *= OVERDRAFT
    return 0
