"""Take the queries of a batch one by one, and store their bounds and their wedges."""

from libc.stdlib cimport free, malloc

from flatdepth._coverage.problem cimport Incumbent
from flatdepth._engine.worker cimport Attempt, solve_query
from flatdepth._exact.table cimport PACKED_HEAD, write_packed
from flatdepth._runtime.context cimport out_of_memory
from flatdepth._runtime.platform cimport atomic_add, atomic_load, now


cdef int take_queries(Worker* worker, Phase* phase) except -1 nogil:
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
    """A member reads the team's bounds, since another may already be writing the outcome."""
    cdef Team* team = phase.team
    cdef double deadline = min(now() + phase.query_seconds, phase.deadline)
    cdef int64_t member = atomic_add(&phase.joined, 1) + 1
    cdef Attempt attempt = Attempt(atomic_load(&team.coverage), team.lower, deadline, phase.query_work, team, member)
    return solve_query(worker, phase.order[0], &attempt, &phase.settings)


cdef int store_query(Worker* worker, Phase* phase, int64_t lower) except -1 nogil:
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
