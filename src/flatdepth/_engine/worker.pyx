"""Take the queries of a batch one by one."""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from flatdepth._coverage.bucket_presolve cimport bucket_presolve
from flatdepth._coverage.problem cimport Incumbent, Selection, incumbent_new, materialise_incumbent, problem_new
from flatdepth._coverage.recount cimport Wedge, count_first_wedge, count_wedge
from flatdepth._engine.solve cimport solve
from flatdepth._exact.table cimport PACKED_HEAD, write_packed
from flatdepth._geometry.row_formula cimport formula_new
from flatdepth._runtime.context cimport Arena, out_of_memory, take_arena
from flatdepth._runtime.platform cimport atomic_add, atomic_load, now
from flatdepth._search.strategy cimport DECOMPOSITION


cdef int take_queries(Worker* worker) except -1 nogil:
    cdef Phase* phase = worker.phase
    cdef Outcome* outcome
    cdef Py_ssize_t query
    while not atomic_load(&phase.stop):
        query = atomic_add(&phase.next_query, 1)
        if query >= worker.queries.count:
            break
        outcome = &worker.queries.outcomes[query]
        if outcome.lower < outcome.upper and now() < phase.deadline:
            _open_query(worker, query)
            solve(worker.problem, &phase.settings)
            store_query(worker, True)
        elif outcome.lower < 0:
            _store_first_wedge(worker, query)
    return 0


cdef int _store_first_wedge(Worker* worker, Py_ssize_t query) except -1 nogil:
    """A query needs a wedge even if the deadline comes before its turn."""
    cdef Outcome* outcome = &worker.queries.outcomes[query]
    cdef Wedge wedge
    open_formulas(worker, query)
    cdef Incumbent* incumbent = incumbent_new(worker.formulas[0].arena, worker.formulas[0], worker.formulas[1], 0)
    count_first_wedge(&wedge, worker.formulas, incumbent.points, worker.queries.weights)
    _store_wedge(outcome, incumbent, worker.formulas)
    outcome.upper, outcome.lower, outcome.on_flat = wedge.weight, wedge.on_flat, wedge.on_flat
    atomic_add(&worker.queries.solved, outcome.lower == outcome.upper)
    return 0


cdef int join_team(Worker* worker) except -1 nogil:
    _open_query(worker, worker.phase.next_query)
    worker.problem.incumbent.team = worker.phase.team
    worker.problem.incumbent.member = atomic_add(&worker.phase.joined, 1) + 1
    return solve(worker.problem, &worker.phase.settings)


cdef int open_formulas(Worker* worker, Py_ssize_t query) except -1 nogil:
    cdef Context* context = &worker.context
    cdef int slot
    worker.query, worker.problem = query, NULL
    context.arenas_used, context.progress, context.deadline = 0, 0, INFINITY
    cdef Arena* arena = take_arena(context)
    for slot in range(2):
        worker.formulas[slot] = formula_new(arena, &worker.queries.forms[slot], query)
    return 0


cdef int _open_query(Worker* worker, Py_ssize_t query) except -1 nogil:
    """A team's members read its bounds, since another member may already be writing the outcome."""
    cdef const Outcome* outcome = &worker.queries.outcomes[query]
    cdef Phase* phase = worker.phase
    cdef double deadline = min(now() + phase.seconds, phase.deadline)
    open_formulas(worker, query)
    cdef Arena* arena = worker.formulas[0].arena
    cdef Selection selection = Selection(worker.queries.forms[0].data.rows, NULL, worker.queries.weights, 0)
    if phase.settings.method != DECOMPOSITION:
        bucket_presolve(&selection, worker.formulas, arena)
    cdef Problem* problem = problem_new(arena, worker.formulas[0], worker.formulas[1], &selection)
    cdef int64_t upper = outcome.upper if phase.team == NULL else atomic_load(&phase.team.coverage)
    problem.incumbent = incumbent_new(arena, worker.formulas[0], worker.formulas[1], upper)
    problem.incumbent.lower = max(problem.fixed, outcome.lower if phase.team == NULL else phase.team.lower)
    worker.problem, worker.context.deadline = problem, deadline
    return 0


cdef int close_query(Worker* worker) except -1 nogil:
    cdef Incumbent* incumbent = worker.problem.incumbent
    cdef Wedge wedge
    worker.context.deadline = INFINITY
    materialise_incumbent(worker.problem)
    if incumbent.improved:
        count_wedge(&wedge, take_arena(&worker.context), worker.formulas, incumbent.points, worker.queries.weights)
        incumbent.coverage = wedge.weight
    elif incumbent.team == NULL and worker.queries.outcomes[worker.query].lower < 0:
        count_first_wedge(&wedge, worker.formulas, incumbent.points, worker.queries.weights)
        incumbent.coverage, incumbent.improved = wedge.weight, True
    return 0


cdef int store_query(Worker* worker, bint solved) except -1 nogil:
    cdef Outcome* outcome = &worker.queries.outcomes[worker.query]
    cdef const Incumbent* incumbent = worker.problem.incumbent
    cdef bint was_open = outcome.lower < outcome.upper
    if incumbent.improved and incumbent.coverage < outcome.upper:
        _store_wedge(outcome, incumbent, worker.formulas)
        outcome.upper = incumbent.coverage
    outcome.lower = outcome.upper if solved else max(outcome.lower, incumbent.lower)
    outcome.on_flat = worker.problem.on_flat
    if was_open and outcome.lower == outcome.upper:
        atomic_add(&worker.queries.solved, 1)
    worker.context.progress = 0
    return 0


cdef int _store_wedge(Outcome* outcome, const Incumbent* incumbent, RowFormula** formulas) except -1 nogil:
    cdef Py_ssize_t size = 0
    cdef int slot, j
    for slot in range(2):
        for j in range(formulas[slot].width):
            size += PACKED_HEAD + incumbent.points[slot][j].size
    cdef uint64_t* words = <uint64_t*>malloc(size * sizeof(uint64_t))
    if words == NULL:
        out_of_memory()
    free(outcome.wedge)
    outcome.wedge, outcome.wedge_size = words, size
    for slot in range(2):
        for j in range(formulas[slot].width):
            words += write_packed(words, &incumbent.points[slot][j])
    return 0
