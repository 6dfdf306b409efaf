"""One pass over the open queries of a job. It takes each up afresh, from the bounds that the query has reached."""

cdef enum:
    QUERIES_PER_THREAD = 4  # with fewer open ones, the threads share each query

cdef struct Phase:
    Job* job
    Settings settings
    const int32_t* order    # the queries to take; NULL for all, in turn
    int64_t count
    int64_t taken
    double query_work       # for each query, like the next
    double query_seconds
    double deadline
    double due              # a schedule: the query at place i ends by due + i * pace, or else the phase ends
    double pace
    Team* team              # if not NULL, all threads work on the one query
    int threads
    # For the forecast.
    const double* ahead     # by place, the share of the work that is expected from there on; NULL for equal shares
    int64_t first           # the place at which `spent` began
    int64_t spent           # by all runners, in FORECAST_UNIT
    int64_t rest            # of their running queries, likewise

cdef struct Runner:
    # One thread of a phase.
    Phase* phase
    int member              # from 1
    bint finished           # its share of a team's query
    Py_ssize_t watched      # the query that was running at the last report
    double watched_since
    int64_t shown           # its part of `Progress.partial`
    int64_t began           # its context's work when the query began
    int64_t spent           # its parts of the phase's
    int64_t rest
    Worker worker


cdef Phase phase_of(Job* job, double deadline) noexcept nogil:
    """All queries in turn, with no limit of their own."""
    cdef Settings settings = Settings(job.call.limits.method, False, False)
    return Phase(
        job, settings, NULL, job.queries.count, 0, INFINITY, INFINITY, deadline, INFINITY, 0, NULL, 0, NULL, 0, 0, 0
    )


cdef int solve_queries(Phase phase) except -1 nogil:
    """Like `run_phase`, but if there are few queries, the threads share each one that is not quick.

    The bounds of a shared query would depend on timing, so under a budget none is shared.
    """
    cdef Job* job = phase.job
    cdef int threads = job.plan.threads
    cdef Phase solo = phase
    cdef Py_ssize_t place
    if threads == 1 or has_budget(job.call.limits) or phase.settings.method == DECOMPOSITION:
        return run_phase(phase)
    if open_count(job) >= QUERIES_PER_THREAD * threads:
        return run_phase(phase)
    solo.query_seconds = min(phase.query_seconds, job.plan.solo_seconds)
    run_phase(solo)
    if phase.order == NULL:
        order_shallowest_first(&phase)
    for place in range(phase.count):
        if open_count(job) and not is_settled(job, phase.order[place]) and now() < phase.deadline:
            phase.first, phase.taken = place, place + 1
            _share_query(phase, &phase.order[place])
    return 0


cdef int order_shallowest_first(Phase* phase) except -1 nogil:
    """Take only the open queries. The shallowest matter most, and cost least."""
    cdef Job* job = phase.job
    cdef Item* items = <Item*>allocate(job.call.arena, (job.queries.count - job.progress.settled) * sizeof(Item))
    cdef Py_ssize_t query, count = 0
    for query in range(job.queries.count):
        if not is_settled(job, query):
            items[count] = Item(job.outcomes[query].upper, 0, <int32_t>query)
            count += 1
    phase.order, phase.count = labels_by_key(items, count, job.call.arena), count
    return 0


cdef int32_t* labels_by_key(Item* items, Py_ssize_t count, Arena* arena) except NULL nogil:
    cdef int32_t* labels = new_indices(arena, count)
    cdef Mark mark = mark_of(arena)
    cdef const Item* ordered = sorted_by_key(items, count, arena)
    cdef Py_ssize_t i
    for i in range(count):
        labels[i] = ordered[i].label
    release(arena, mark)
    return labels


cdef int run_phase(Phase phase) except -1 nogil:
    """Each thread takes a query at a time."""
    phase.threads = <int>min(<int64_t>phase.job.plan.threads, open_count(phase.job), phase.count)
    if phase.threads == 0:
        return 0
    cdef Runner* runners = _open_runners(&phase)
    spread(phase.job.call, _work_alone, runners, sizeof(Runner), phase.threads, False)
    _close_runners(runners)
    return 0


cdef int _share_query(Phase phase, const int32_t* query) except -1 nogil:
    cdef Call* call = phase.job.call
    cdef Mark mark = mark_of(call.arena)
    phase.order, phase.threads = query, phase.job.plan.threads
    phase.team = <Team*>allocate_zeros(call.arena, sizeof(Team))
    phase.team.coverage, phase.team.lower = phase.job.outcomes[query[0]].upper, phase.job.outcomes[query[0]].lower
    cdef Runner* runners = _open_runners(&phase)
    spread(call, _work_in_team, runners, sizeof(Runner), phase.threads, False)
    if not is_stopped(call):
        attempt(call, _store_team, runners, False)
    _close_runners(runners)
    release(call.arena, mark)
    return 0


cdef Runner* _open_runners(Phase* phase) except NULL nogil:
    cdef Runner* runners = <Runner*>new_zeros(phase.threads, sizeof(Runner))
    cdef Runner* runner
    cdef int i
    phase.settings.limited = min(phase.deadline, phase.query_work) < INFINITY
    for i in range(phase.threads):
        runner = &runners[i]
        runner.phase, runner.member, runner.watched, runner.worker.queries = phase, i + 1, -1, &phase.job.queries
        open_context(&runner.worker.context, phase.job.call, phase.threads)
        runner.worker.context.report, runner.worker.context.owner = _watch, runner
    return runners


cdef void _close_runners(Runner* runners) noexcept nogil:
    cdef Call* call = runners.phase.job.call
    cdef Context* context
    cdef size_t field
    cdef int i
    for i in range(runners.phase.threads):
        context = &runners[i].worker.context
        context.counts.work += context.work
        atomic_add(&call.spent, in_units(context.work) - runners[i].spent)
        for field in range(sizeof(Counts) // sizeof(int64_t)):
            (<int64_t*>&call.counts)[field] += (<int64_t*>&context.counts)[field]
        close_context(context, call)
    set_rest(call, 0)
    free(runners)


cdef int _work_alone(void* state) except -1 nogil:
    cdef Runner* runner = <Runner*>state
    cdef Phase* phase = runner.phase
    while not attempt(phase.job.call, _take_queries, runner, False) and not is_stopped(phase.job.call):
        # A query ran out of time or work.
        close_query(&runner.worker)
        _store(runner, True)
        if phase.due < INFINITY:
            atomic_add(&phase.taken, phase.count)
    return 0


cdef int _take_queries(void* state) except -1 nogil:
    """Solve queries until none is left."""
    cdef Runner* runner = <Runner*>state
    cdef Phase* phase = runner.phase
    cdef const Outcome* outcome
    cdef Attempt start
    cdef Py_ssize_t place, query
    cdef double time, deadline
    while not is_stopped(phase.job.call):
        place = atomic_add(&phase.taken, 1)
        if place >= phase.count:
            break
        time, deadline = now(), min(phase.deadline, phase.due + place * phase.pace)
        if time >= deadline:
            break
        query = place if phase.order == NULL else phase.order[place]
        if not is_settled(phase.job, query):
            outcome, deadline = &phase.job.outcomes[query], min(deadline, time + phase.query_seconds)
            start = Attempt(outcome.upper, outcome.lower, deadline, phase.query_work, NULL, 0)
            runner.began = runner.worker.context.work
            solve_query(&runner.worker, query, &start, &phase.settings)
            _expect(runner, 0)
            _store(runner, True)
    return 0


cdef int _work_in_team(void* state) except -1 nogil:
    cdef Runner* runner = <Runner*>state
    cdef Call* call = runner.phase.job.call
    runner.finished = attempt(call, _solve_share, runner, False)
    return 0 if is_stopped(call) else close_query(&runner.worker)


cdef int _solve_share(void* state) except -1 nogil:
    cdef Runner* runner = <Runner*>state
    cdef Phase* phase = runner.phase
    cdef Team* team = phase.team
    cdef double deadline = min(now() + phase.query_seconds, phase.deadline)
    cdef Attempt start = Attempt(atomic_load(&team.coverage), team.lower, deadline, INFINITY, team, runner.member)
    return solve_query(&runner.worker, phase.order[0], &start, &phase.settings)


cdef int _store_team(void* state) except -1 nogil:
    """The lower bound of a member that has finished holds only for its own share, unless all have."""
    cdef Runner* runners = <Runner*>state
    cdef Phase* phase = runners.phase
    cdef int i, finished = 0
    for i in range(phase.threads):
        _store(&runners[i], not runners[i].finished)
        finished += runners[i].finished
    if finished == phase.threads:
        improve(phase.job, phase.order[0], Outcome(INT64_MAX, phase.team.coverage, 0, NULL))
    return 0


cdef int _store(Runner* runner, bint is_lower_proven) except -1 nogil:
    """Keep what the worker's incumbent has found."""
    cdef Job* job = runner.phase.job
    cdef const Worker* worker = &runner.worker
    cdef const Incumbent* incumbent = worker.incumbent
    _show(runner, 0)
    if incumbent == NULL:
        return 0
    cdef Outcome found = Outcome(INT64_MAX, incumbent.lower if is_lower_proven else 0, worker.on_flat, NULL)
    if incumbent.improved and incumbent.coverage < job.outcomes[worker.query].upper:
        found.upper, found.wedge = incumbent.coverage, _pack_incumbent(job.call, incumbent, worker.widths)
    improve(job, worker.query, found)
    return 0


cdef PackedWedge* _pack_incumbent(Call* call, const Incumbent* incumbent, const int* widths) except NULL nogil:
    cdef Py_ssize_t size = 0
    cdef int slot, j
    for slot in range(2):
        for j in range(widths[slot]):
            size += PACKED_HEAD + incumbent.points[slot][j].size
    cdef PackedWedge* wedge = new_wedge(call, size)
    for slot in range(2):
        for j in range(widths[slot]):
            append_number(wedge, &incumbent.points[slot][j])
    return wedge


cdef int _watch(void* state) except -1 nogil:
    """The `report` of a runner's context."""
    cdef Runner* runner = <Runner*>state
    cdef const Phase* phase = runner.phase
    cdef const Worker* worker = &runner.worker
    cdef Call* call = phase.job.call
    # A search for a lower bound brings the query no nearer to its end.
    if not phase.settings.bounds_only:
        _show(runner, worker.context.progress / (1 if phase.team == NULL else phase.threads))
    _forecast(runner)
    if runner.watched != worker.query:
        runner.watched, runner.watched_since = worker.query, now()
    elif worker.incumbent != NULL and not phase.settings.limited:
        if now() - runner.watched_since > call.limits.patience:
            note_slow_query(call, worker.incumbent.lower, worker.incumbent.coverage)
    return report(call)


cdef void _forecast(Runner* runner) noexcept nogil:
    """The queries that wait take as much work for their share as those that have begun."""
    cdef Phase* phase = runner.phase
    cdef int64_t work = runner.worker.context.work, more = in_units(work) - runner.spent
    runner.spent += more
    atomic_add(&phase.job.call.spent, more)
    atomic_add(&phase.spent, more)
    if phase.settings.limited or phase.query_seconds < INFINITY:
        return
    cdef double own = rest_of_query(&runner.worker, phase.job.batch, work - runner.began, phase.settings.method)
    _expect(runner, in_units(own))
    cdef double spent = atomic_load(&phase.spent), rest = atomic_load(&phase.rest)
    cdef double waiting = _ahead(phase, min(atomic_load(&phase.taken), phase.count))
    cdef double begun = _ahead(phase, phase.first) - waiting
    if begun > 0 and FORECAST_UNIT * spent >= <double>SETTLING_WORK * phase.threads:
        set_rest(phase.job.call, FORECAST_UNIT * (rest + (spent + rest) * waiting / begun))


cdef inline double _ahead(const Phase* phase, int64_t place) noexcept nogil:
    return phase.count - place if phase.ahead == NULL else phase.ahead[place]


cdef inline void _expect(Runner* runner, int64_t rest) noexcept nogil:
    if rest != runner.rest:
        atomic_add(&runner.phase.rest, rest - runner.rest)
        runner.rest = rest


cdef inline void _show(Runner* runner, double fraction) noexcept nogil:
    """Count so much of the runner's query as finished."""
    cdef int64_t parts = <int64_t>(fraction * PARTS_PER_QUERY)
    if parts != runner.shown:
        atomic_add(&runner.phase.job.progress.partial, parts - runner.shown)
        runner.shown = parts
