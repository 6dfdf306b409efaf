"""Take the queries of a batch one by one."""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from flatdepth._coverage.bucket_presolve cimport narrow
from flatdepth._coverage.problem cimport Best, Selection, best_open, problem_open
from flatdepth._coverage.recount cimport Wedge, count_first_wedge, count_wedge
from flatdepth._engine.solve cimport solve
from flatdepth._exact.table cimport RECORD_HEAD, write_record
from flatdepth._geometry.circular_order cimport finish_pending
from flatdepth._geometry.row_formula cimport source_open
from flatdepth._runtime.context cimport Arena, out_of_memory, take_arena
from flatdepth._runtime.platform cimport atomic_add, atomic_load, now
from flatdepth._search.strategy cimport DECOMPOSITION


cdef int take_queries(Worker* worker) except -1 nogil:
    cdef Round* round = worker.round
    cdef Outcome* outcome
    cdef Py_ssize_t query
    while not atomic_load(&round.stop):
        query = atomic_add(&round.next_query, 1)
        if query >= worker.queries.count:
            break
        outcome = &worker.queries.outcomes[query]
        if outcome.lower < outcome.upper and now() < round.deadline:
            _open_query(worker, query)
            solve(worker.problem, &round.settings)
            store_query(worker, True)
        elif outcome.lower < 0:
            _store_first_wedge(worker, query)
    return 0


cdef int _store_first_wedge(Worker* worker, Py_ssize_t query) except -1 nogil:
    """A query needs a wedge even if the deadline comes before its turn."""
    cdef Outcome* outcome = &worker.queries.outcomes[query]
    cdef Wedge wedge
    open_sources(worker, query)
    cdef Best* best = best_open(worker.sources[0].arena, worker.sources[0], worker.sources[1], 0)
    count_first_wedge(&wedge, worker.sources, best.points, worker.queries.weights)
    _store_seed(outcome, best, worker.sources)
    outcome.upper, outcome.lower, outcome.on_flat = wedge.weight, wedge.on_flat, wedge.on_flat
    atomic_add(&worker.queries.solved, outcome.lower == outcome.upper)
    return 0


cdef int join_team(Worker* worker) except -1 nogil:
    _open_query(worker, worker.round.next_query)
    worker.problem.best.team = worker.round.team
    worker.problem.best.member = atomic_add(&worker.round.joined, 1) + 1
    return solve(worker.problem, &worker.round.settings)


cdef int open_sources(Worker* worker, Py_ssize_t query) except -1 nogil:
    cdef Context* context = &worker.context
    cdef int slot
    worker.query, worker.problem = query, NULL
    context.arenas_used, context.progress, context.deadline = 0, 0, INFINITY
    cdef Arena* arena = take_arena(context)
    for slot in range(2):
        worker.sources[slot] = source_open(arena, &worker.queries.forms[slot], query)
    return 0


cdef int _open_query(Worker* worker, Py_ssize_t query) except -1 nogil:
    """A team's members read its bounds, since another member may already be writing the outcome."""
    cdef const Outcome* outcome = &worker.queries.outcomes[query]
    cdef Round* round = worker.round
    cdef double deadline = min(now() + round.seconds, round.deadline)
    open_sources(worker, query)
    cdef Arena* arena = worker.sources[0].arena
    cdef Selection selection = Selection(worker.queries.forms[0].data.rows, NULL, worker.queries.weights, 0)
    if round.settings.method != DECOMPOSITION:
        narrow(&selection, worker.sources, arena)
    cdef Problem* problem = problem_open(arena, worker.sources[0], worker.sources[1], &selection)
    cdef int64_t upper = outcome.upper if round.team == NULL else atomic_load(&round.team.count)
    problem.best = best_open(arena, worker.sources[0], worker.sources[1], upper)
    problem.best.lower = max(problem.fixed, outcome.lower if round.team == NULL else round.team.lower)
    worker.problem, worker.context.deadline = problem, deadline
    return 0


cdef int close_query(Worker* worker) except -1 nogil:
    cdef Best* best = worker.problem.best
    cdef Wedge wedge
    worker.context.deadline = INFINITY
    finish_pending(worker.problem)
    if best.improved:
        count_wedge(&wedge, take_arena(&worker.context), worker.sources, best.points, worker.queries.weights)
        best.count = wedge.weight
    elif best.team == NULL and worker.queries.outcomes[worker.query].lower < 0:
        count_first_wedge(&wedge, worker.sources, best.points, worker.queries.weights)
        best.count, best.improved = wedge.weight, True
    return 0


cdef int store_query(Worker* worker, bint solved) except -1 nogil:
    cdef Outcome* outcome = &worker.queries.outcomes[worker.query]
    cdef const Best* best = worker.problem.best
    cdef bint was_open = outcome.lower < outcome.upper
    if best.improved and best.count < outcome.upper:
        _store_seed(outcome, best, worker.sources)
        outcome.upper = best.count
    outcome.lower = outcome.upper if solved else max(outcome.lower, best.lower)
    outcome.on_flat = worker.problem.on_flat
    if was_open and outcome.lower == outcome.upper:
        atomic_add(&worker.queries.solved, 1)
    worker.context.progress = 0
    return 0


cdef int _store_seed(Outcome* outcome, const Best* best, Source** sources) except -1 nogil:
    cdef Py_ssize_t size = 0
    cdef int slot, j
    for slot in range(2):
        for j in range(sources[slot].width):
            size += RECORD_HEAD + best.points[slot][j].size
    cdef uint64_t* seed = <uint64_t*>malloc(size * sizeof(uint64_t))
    if seed == NULL:
        out_of_memory()
    free(outcome.seed)
    outcome.seed, outcome.seed_size = seed, size
    for slot in range(2):
        for j in range(sources[slot].width):
            seed += write_record(seed, &best.points[slot][j])
    return 0
