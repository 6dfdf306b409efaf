"""A batch of queries as Python sees it."""

cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

from flatdepth._coverage.problem cimport Team, to_beat
from flatdepth._coverage.recount cimport Wedge, count_wedge
from flatdepth._engine.worker cimport (
    Outcome,
    Queries,
    Round,
    Worker,
    close_query,
    join_team,
    open_sources,
    store_query,
    take_queries,
)
from flatdepth._exact.dyadic cimport Big, new_bigs
from flatdepth._exact.table cimport Table, read_record
from flatdepth._geometry.row_formula cimport Form, Term
from flatdepth._runtime.context cimport Arena, Counts, context_close, context_open
from flatdepth._runtime.platform cimport atomic_swap_if, now
from flatdepth._search.strategy cimport Method

from flatdepth._errors import TooLargeError
from flatdepth._runtime.context import OutOfTime, Stopped
from flatdepth._runtime.memory import usable_memory

# Rows are numbered in 32 bits, with one to spare for a sign.
cdef Py_ssize_t MOST_ROWS = (1 << 30) - 1


cdef void* _zeroed(size_t count, size_t size) except NULL:
    cdef void* block = calloc(max(count, <size_t>1), size)
    if block == NULL:
        raise MemoryError("not enough memory for this batch; use fewer queries")
    return block


@cython.final
cdef class Plan:
    """How one pass over the open queries of a job is run. `workers` threads divide the memory."""

    cdef Round round
    cdef double patience
    cdef double memory

    def __init__(self, int method, double seconds, double left, double patience, bint bounds_only, int workers=1):
        self.round.settings.method = <Method>method
        self.round.settings.bounds_only, self.round.settings.limited = bounds_only, left < INFINITY
        self.round.seconds, self.round.deadline = seconds, now() + left
        self.patience = INFINITY if left < INFINITY else patience
        self.memory = usable_memory() / workers

    def __dealloc__(self):
        free(self.round.team)

    def share(self, Job job not None, Py_ssize_t query, int workers):
        """Have exactly so many threads work on one query, which has been visited."""
        self.round.team = <Team*>_zeroed(1, sizeof(Team))
        self.round.team.count = job.queries.outcomes[query].upper
        self.round.team.lower = job.queries.outcomes[query].lower
        self.round.next_query, self.round.members = query, workers

    def stop(self):
        """Make every thread return soon."""
        atomic_swap_if(&self.round.stop, 0, 1)


@cython.final
cdef class Job:
    """Queries against one table of data, and the bounds that each has reached."""

    cdef Queries queries
    cdef object inputs      # keeps their memory alive
    cdef list shifts
    cdef object slow
    cdef Counts totals

    def __init__(self, Table data not None, weights, Table queries not None, bytes terms, int a_width, Table tolerance):
        cdef Py_ssize_t i
        if data.numbers.rows > MOST_ROWS:
            raise TooLargeError(f"the data has {data.numbers.rows} rows; at most {MOST_ROWS} are accepted")
        self.inputs, self.shifts = (data, weights, queries, terms, tolerance), []
        _read_forms(self.queries.forms, terms, a_width)
        for i in range(2):
            self.queries.forms[i].data, self.queries.forms[i].queries = &data.numbers, &queries.numbers
        if tolerance is not None:
            self.queries.forms[1].tolerance = &tolerance.numbers
        cdef int64_t total = data.numbers.rows if weights is None else self._attach_weights(weights)
        self.queries.outcomes = <Outcome*>_zeroed(queries.numbers.rows, sizeof(Outcome))
        self.queries.count = queries.numbers.rows
        for i in range(self.queries.count):
            self.queries.outcomes[i].upper, self.queries.outcomes[i].lower = total, -1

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
            free(self.queries.outcomes[i].seed)
        free(self.queries.outcomes)

    def work(self, Plan plan not None, monitor):
        """Do a thread's part of the plan. `monitor`, unless None, is called with the job now and then."""
        cdef Shift shift = Shift(self, plan, monitor)
        self.shifts.append(shift)
        try:
            if plan.round.team == NULL:
                shift.work_alone()
            else:
                shift.work_in_team()
        except Stopped:
            pass
        finally:
            shift.close()
            self.shifts.remove(shift)

    def answer(self):
        """For each query its upper bound, lower bound, weight on the flat, and the records of its wedge."""
        cdef const Outcome* outcome
        cdef Py_ssize_t i
        uppers, lowers, on_flats, seeds = [], [], [], []
        for i in range(self.queries.count):
            outcome = &self.queries.outcomes[i]
            uppers.append(outcome.upper)
            lowers.append(outcome.lower)
            on_flats.append(outcome.on_flat)
            seeds.append(PyBytes_FromStringAndSize(<char*>outcome.seed, outcome.seed_size * sizeof(uint64_t)))
        return uppers, lowers, on_flats, seeds

    def open_queries(self):
        """How many queries are not yet solved."""
        return self.queries.count - self.queries.solved

    def open_list(self):
        """Their positions."""
        cdef const Outcome* outcomes = self.queries.outcomes
        return [i for i in range(self.queries.count) if outcomes[i].lower < outcomes[i].upper]

    def progress(self):
        """The solved queries, and the finished parts of those that are running."""
        return self.queries.solved + sum([(<Shift>shift).progress for shift in self.shifts])

    def slow_query(self):
        """The lower and upper bound of a query that has outlasted the plan's patience, if there is one."""
        return self.slow

    def counts(self):
        """Operation counts, summed over the threads that have ended."""
        return self.totals

    def wedge(self, const uint64_t[::1] records):
        """For the first query and the records of (u, v): which rows are held, and whether one is on the boundary."""
        cdef Shift shift = Shift(self, Plan(0, INFINITY, INFINITY, INFINITY, False), lambda job: None)
        try:
            return shift.count(&records[0])
        finally:
            shift.close()


cdef void _read_forms(Form* forms, bytes packed, int a_width) noexcept:
    cdef const Term* terms = <const Term*><const char*>packed
    cdef int first = 0, count = len(packed) // sizeof(Term)
    while terms[first].component < a_width:
        first += 1
    forms[0].terms, forms[0].term_count, forms[0].slot = terms, first, 0
    forms[1].terms, forms[1].term_count, forms[1].slot = terms + first, count - first, 1


@cython.final
cdef class Shift:
    """One thread's work on a job. It owns the context, and so the memory of every kernel that it runs."""

    cdef Job job
    cdef Plan plan
    cdef object monitor
    cdef Py_ssize_t watched     # the query that was running at the last report
    cdef double watched_since
    cdef double progress
    cdef Worker worker

    def __cinit__(self, Job job, Plan plan, monitor):
        self.job, self.plan, self.monitor, self.watched = job, plan, monitor, -1
        self.worker.queries, self.worker.round = &job.queries, &plan.round
        context_open(&self.worker.context)
        self.worker.context.stop, self.worker.context.memory_left = &plan.round.stop, plan.memory
        self.worker.context.report, self.worker.context.owner = _report, <void*>self

    cdef close(self):
        cdef int64_t* totals = <int64_t*>&self.job.totals
        cdef size_t i
        for i in range(sizeof(Counts) // sizeof(int64_t)):
            totals[i] += (<int64_t*>&self.worker.context.counts)[i]
        context_close(&self.worker.context)

    cdef work_alone(self):
        while True:
            try:
                with nogil:
                    take_queries(&self.worker)
                return
            except OutOfTime:
                pass
            with nogil:
                close_query(&self.worker)
                store_query(&self.worker, False)

    cdef work_in_team(self):
        cdef bint finished = True
        try:
            with nogil:
                join_team(&self.worker)
        except OutOfTime:
            finished = False
        with nogil:
            close_query(&self.worker)
        self.plan.round.finished += finished
        store_query(&self.worker, self.plan.round.finished == self.plan.round.members)

    cdef count(self, const uint64_t* records):
        cdef Big* points[2]
        cdef Wedge wedge
        cdef int slot, j
        open_sources(&self.worker, 0)
        cdef Arena* arena = self.worker.sources[0].arena
        for slot in range(2):
            points[slot] = new_bigs(arena, self.worker.sources[slot].width)
            for j in range(self.worker.sources[slot].width):
                records += read_record(arena, &points[slot][j], records)
        with nogil:
            count_wedge(&wedge, arena, self.worker.sources, points, NULL)
        return PyBytes_FromStringAndSize(<char*>wedge.held, self.job.queries.forms[0].data.rows), wedge.on_boundary

    cdef report(self):
        cdef Worker* worker = &self.worker
        self.progress = worker.context.progress / max(self.plan.round.members, 1)
        if self.watched != worker.query:
            self.watched, self.watched_since = worker.query, now()
        elif worker.problem != NULL and now() - self.watched_since > self.plan.patience:
            self.job.slow = worker.problem.best.lower, to_beat(worker.problem) + worker.problem.fixed
        if self.monitor is not None:
            PyErr_CheckSignals()
            self.monitor(self.job)


cdef int _report(void* shift) except -1 nogil:
    with gil:
        (<Shift>shift).report()
    return 0
