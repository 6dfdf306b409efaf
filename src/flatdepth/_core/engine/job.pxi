"""A batch of queries as Python sees it."""

cdef dict METHODS = {"auto": AUTO, "search": SEARCH, "decomposition": DECOMPOSITION}
# Rows are numbered in 32 bits, with one to spare for a sign.
cdef Py_ssize_t MAX_ROWS = (1 << 30) - 1


cdef void* _zeroed(size_t count, size_t size) except NULL:
    cdef void* block = calloc(max(count, <size_t>1), size)
    if block == NULL:
        raise MemoryError("not enough memory for this batch; use fewer queries")
    return block


@cython.final
cdef class Plan:
    """How one phase of a job is run.

    It takes the queries in `order`, or else all. Each may spend `query_seconds` and `query_work`. With a
    `schedule` (grace, pace), the query at place i has to end within grace + i * pace seconds, and the first
    that does not ends the phase. The `threads` divide the memory between them.
    """

    cdef Phase phase
    cdef const int64_t[::1] order
    cdef double patience
    cdef double memory

    def __init__(
        self,
        str method="auto",
        *,
        order=None,
        double query_seconds=INFINITY,
        double query_work=INFINITY,
        double total_seconds=INFINITY,
        schedule=(INFINITY, 0),
        double patience=INFINITY,
        bint bounds_only=False,
        int threads=1,
    ):
        cdef Phase* phase = &self.phase
        phase.settings.method, phase.settings.bounds_only = METHODS[method], bounds_only
        phase.settings.limited = min(total_seconds, query_work) < INFINITY
        phase.query_seconds, phase.query_work, phase.deadline = query_seconds, query_work, now() + total_seconds
        phase.due, phase.pace, phase.count = now() + schedule[0], schedule[1], -1
        if order is not None:
            self.order = order
            phase.order, phase.count = &self.order[0] if len(order) else NULL, len(order)
        self.patience = INFINITY if phase.settings.limited else patience
        self.memory = usable_memory() / threads

    def __dealloc__(self):
        free(self.phase.team)

    def share(self, Job job not None, int workers):
        """Have exactly `workers` threads work on the one query in the order."""
        cdef const Outcome* outcome = &job.outcomes[self.order[0]]
        self.phase.team = <Team*>_zeroed(1, sizeof(Team))
        self.phase.team.coverage, self.phase.team.lower, self.phase.members = outcome.upper, outcome.lower, workers

    def stop(self):
        """Make every thread return soon."""
        atomic_swap_if(&self.phase.stop, 0, 1)


@cython.final
cdef class Job:
    """Queries against one table of data, and the bounds that each has reached.

    Its threads change what they share in a critical section on the job, or atomically.
    """

    cdef Queries queries
    cdef Outcome* outcomes
    cdef int64_t settled
    cdef object inputs      # keeps their memory alive
    cdef list runs
    cdef object slow
    cdef Counts totals

    def __init__(
        self,
        ExactTable data not None,
        weights,
        ExactTable queries not None,
        bytes terms,
        int a_width,
        ExactTable tolerance,
        int64_t gap=0,
        int64_t up_to=1LL << 62,
    ):
        cdef Py_ssize_t i
        if data.numbers.rows > MAX_ROWS:
            raise TooLargeError(f"the data has {data.numbers.rows} rows; at most {MAX_ROWS} are accepted")
        self.inputs, self.runs = (data, weights, queries, terms, tolerance), []
        _read_forms(self.queries.forms, terms, a_width)
        for i in range(2):
            self.queries.forms[i].data, self.queries.forms[i].queries = &data.numbers, &queries.numbers
        if tolerance is not None:
            self.queries.forms[1].tolerance = &tolerance.numbers
        cdef int64_t total = data.numbers.rows if weights is None else self._attach_weights(weights)
        self.outcomes = <Outcome*>_zeroed(queries.numbers.rows, sizeof(Outcome))
        self.queries.count, self.queries.gap, self.queries.up_to = queries.numbers.rows, gap, up_to
        for i in range(self.queries.count):
            self.outcomes[i].upper = total
        self.settled = self.queries.count if total <= gap else 0

    cdef int64_t _attach_weights(self, const int64_t[::1] weights) except -1:
        cdef int64_t total = 0
        cdef Py_ssize_t i
        for i in range(weights.shape[0]):
            total += weights[i]
        self.queries.weights = &weights[0]
        return total

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.queries.count):
            free(self.outcomes[i].wedge)
        free(self.outcomes)

    def use_factor(self, levels, int level_count, signs, bytes terms):
        """Solve by the levels of a factor. The `terms` are those of (1, the other predictors)."""
        cdef Form* numeric = &self.queries.structure.numeric
        self._attach_groups(levels, level_count, signs)
        self.queries.structure.kind, self.inputs = FACTOR, (self.inputs, terms)
        numeric[0] = self.queries.forms[0]
        numeric.terms, numeric.term_count = <const Term*><const char*>terms, len(terms) // sizeof(Term)

    def use_polynomial(self, ranks, int rank_count, signs, int degree):
        """Solve by the rank of each row's value of the variable."""
        self._attach_groups(ranks, rank_count, signs)
        self.queries.structure.kind, self.queries.structure.degree = POLYNOMIAL, degree

    cdef int _attach_groups(self, const int32_t[::1] groups, int count, const int8_t[::1] signs) except -1:
        if groups.shape[0] != self.queries.forms[0].data.rows:
            raise ValueError("the groups do not fit the rows")
        self.inputs = self.inputs, groups, signs
        self.queries.structure.groups, self.queries.structure.group_count = &groups[0], count
        if signs is not None:
            self.queries.structure.signs = &signs[0]
        return 0

    def work(self, Plan plan not None, monitor):
        """Do a thread's part of the plan. `monitor`, unless None, is called with the job now and then."""
        cdef ThreadRun run = ThreadRun(self, plan, monitor)
        self.runs.append(run)
        try:
            if plan.phase.team == NULL:
                run.work_alone()
            else:
                run.work_in_team()
        except Stopped:
            pass
        finally:
            run.close()
            self.runs.remove(run)

    def start_from(self, const int64_t[:, ::1] bounds):
        """Take each query's (upper, lower, on_flat) from elsewhere, where they are better. The caller has the wedge."""
        cdef Outcome* outcome
        cdef Py_ssize_t i
        if bounds.shape[0] != 3 or bounds.shape[1] != self.queries.count:
            raise ValueError("the bounds do not fit the batch")
        self.settled = 0
        for i in range(self.queries.count):
            outcome = &self.outcomes[i]
            if bounds[0, i] < outcome.upper:
                free(outcome.wedge)
                outcome.upper, outcome.wedge, outcome.wedge_size = bounds[0, i], NULL, 0
            outcome.lower, outcome.on_flat = max(outcome.lower, bounds[1, i]), max(outcome.on_flat, bounds[2, i])
            self.settled += is_settled(&self.queries, outcome)

    def bounds(self):
        """The upper bounds, the lower bounds and the weights on the flat, as the bytes of a (3, queries) array."""
        cdef Py_ssize_t i, count = self.queries.count
        cdef bytearray buffer = bytearray(3 * count * sizeof(int64_t))
        cdef int64_t* bounds = <int64_t*><char*>buffer
        for i in range(count):
            bounds[i], bounds[count + i] = self.outcomes[i].upper, self.outcomes[i].lower
            bounds[2 * count + i] = self.outcomes[i].on_flat
        return buffer

    def wedges(self):
        """For each query its packed wedge, or `None` if it is open and none has beaten the bound it started from."""
        return [_wedge_of(&self.outcomes[i]) for i in range(self.queries.count)]

    def open_queries(self):
        """How many queries are not yet settled."""
        return self.queries.count - self.settled

    def progress(self):
        """The settled queries, and the finished parts of those that are running."""
        return self.settled + sum([(<ThreadRun>run).progress for run in tuple(self.runs)])

    @cython.critical_section
    def slow_query(self):
        """The lower and upper bound of a query that has outlasted the plan's patience, if there is one."""
        return self.slow

    def counts(self):
        """Operation counts, summed over the threads that have ended."""
        return self.totals

    def wedge(self, const uint64_t[::1] packed):
        """For the first query and a packed (u, v): which rows are covered, and whether one is on the boundary."""
        cdef ThreadRun run = ThreadRun(self, Plan(), lambda job: None)
        try:
            return run.count(&packed[0])
        finally:
            run.close()


cdef object _wedge_of(const Outcome* outcome):
    if outcome.wedge == NULL and outcome.lower < outcome.upper:
        return None
    return PyBytes_FromStringAndSize(<char*>outcome.wedge, outcome.wedge_size * sizeof(uint64_t))


cdef void _read_forms(Form* forms, bytes packed, int a_width) noexcept:
    cdef const Term* terms = <const Term*><const char*>packed
    cdef int first = 0, count = len(packed) // sizeof(Term)
    while terms[first].component < a_width:
        first += 1
    forms[0].terms, forms[0].term_count, forms[0].slot = terms, first, 0
    forms[1].terms, forms[1].term_count, forms[1].slot = terms + first, count - first, 1


@cython.final
cdef class ThreadRun:
    """One thread's work on a job. It owns the context, and so the memory of every kernel that it runs."""

    cdef Job job
    cdef Plan plan
    cdef object monitor
    cdef Py_ssize_t watched  # the query that was running at the last report
    cdef double watched_since
    cdef double progress
    cdef Worker worker

    def __cinit__(self, Job job, Plan plan, monitor):
        self.job, self.plan, self.monitor, self.watched = job, plan, monitor, -1
        self.worker.queries = &job.queries
        with cython.critical_section(job):
            plan.phase.outcomes, plan.phase.settled = job.outcomes, &job.settled
            if plan.phase.count < 0:
                plan.phase.count = job.queries.count
        context_init(&self.worker.context)
        self.worker.context.stop, self.worker.context.memory_left = &plan.phase.stop, plan.memory
        self.worker.context.report, self.worker.context.owner = _report, <void*>self

    cdef close(self):
        cdef int64_t* totals = <int64_t*>&self.job.totals
        cdef size_t i
        with cython.critical_section(self.job):
            for i in range(sizeof(Counts) // sizeof(int64_t)):
                totals[i] += (<int64_t*>&self.worker.context.counts)[i]
            self.job.totals.work += self.worker.context.work
        context_close(&self.worker.context)

    cdef work_alone(self):
        cdef Phase* phase = &self.plan.phase
        while True:
            try:
                with nogil:
                    take_queries(&self.worker, phase)
                return
            except OutOfTime:
                pass
            with nogil:
                close_query(&self.worker)
                store_query(&self.worker, phase, self.lower_bound())
            if phase.due < INFINITY:
                atomic_add(&phase.taken, phase.count)

    cdef work_in_team(self):
        """A member's lower bound holds only for its own share, until all have finished."""
        cdef Phase* phase = &self.plan.phase
        cdef bint finished = True
        try:
            with nogil:
                join_team(&self.worker, phase)
        except OutOfTime:
            finished = False
        with nogil:
            close_query(&self.worker)
        with cython.critical_section(self.job):
            phase.finished += finished
            if phase.finished == phase.members:
                store_query(&self.worker, phase, atomic_load(&phase.team.coverage))
            else:
                store_query(&self.worker, phase, 0 if finished else self.lower_bound())

    cdef int64_t lower_bound(self) noexcept nogil:
        return 0 if self.worker.incumbent == NULL else self.worker.incumbent.lower

    cdef count(self, const uint64_t* packed):
        cdef Big* points[2]
        cdef Wedge wedge
        cdef int slot, j
        open_formulas(&self.worker, 0)
        cdef Arena* arena = self.worker.formulas[0].arena
        for slot in range(2):
            points[slot] = new_bigs(arena, self.worker.formulas[slot].width)
            for j in range(self.worker.formulas[slot].width):
                packed += read_packed(arena, &points[slot][j], packed)
        with nogil:
            count_wedge(&wedge, arena, self.worker.formulas, points, NULL)
        return PyBytes_FromStringAndSize(<char*>wedge.covered, self.job.queries.forms[0].data.rows), wedge.on_boundary

    cdef report(self):
        cdef Worker* worker = &self.worker
        self.progress = worker.context.progress / max(self.plan.phase.members, 1)
        if self.watched != worker.query:
            self.watched, self.watched_since = worker.query, now()
        elif worker.incumbent != NULL and now() - self.watched_since > self.plan.patience:
            with cython.critical_section(self.job):
                self.job.slow = worker.incumbent.lower, worker.incumbent.coverage
        if self.monitor is not None:
            PyErr_CheckSignals()
            self.monitor(self.job)


cdef int _report(void* run) except -1 nogil:
    with gil:
        (<ThreadRun>run).report()
    return 0
