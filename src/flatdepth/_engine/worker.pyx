"""Set up one query, and solve it."""

from libc.math cimport INFINITY

from flatdepth._coverage.bucket_presolve cimport bucket_presolve
from flatdepth._coverage.problem cimport Selection, incumbent_new, materialise_incumbent, problem_new, prove_cutoff
from flatdepth._coverage.recount cimport Wedge, count_wedge
from flatdepth._engine.solve cimport solve
from flatdepth._geometry.row_formula cimport formula_new
from flatdepth._runtime.context cimport Arena, set_limits, take_arena
from flatdepth._search.strategy cimport DECOMPOSITION


cdef int solve_query(
    Worker* worker, Py_ssize_t query, const Attempt* attempt, const Settings* settings
) except -1 nogil:
    open_formulas(worker, query)
    set_limits(&worker.context, attempt.deadline, INFINITY)
    _set_up(worker, attempt, settings)
    # Work is limited only from here, so that the smallest limit still buys a first wedge.
    set_limits(&worker.context, attempt.deadline, attempt.work)
    solve(worker.problem, settings)
    prove_cutoff(worker.problem)
    if worker.incumbent.lower < worker.incumbent.coverage and attempt.team == NULL:
        close_query(worker)
    return 0


cdef int open_formulas(Worker* worker, Py_ssize_t query) except -1 nogil:
    cdef Context* context = &worker.context
    cdef int slot
    worker.query, worker.problem, worker.incumbent = query, NULL, NULL
    context.arenas_used, context.progress = 0, 0
    set_limits(context, INFINITY, INFINITY)
    cdef Arena* arena = take_arena(context)
    for slot in range(2):
        worker.formulas[slot] = formula_new(arena, &worker.queries.forms[slot], query)
    return 0


cdef int _set_up(Worker* worker, const Attempt* attempt, const Settings* settings) except -1 nogil:
    cdef Arena* arena = worker.formulas[0].arena
    cdef Selection selection = Selection(worker.queries.forms[0].data.rows, NULL, worker.queries.weights, 0)
    if settings.method != DECOMPOSITION:
        bucket_presolve(&selection, worker.formulas, arena)
    cdef Problem* problem = problem_new(arena, worker.formulas[0], worker.formulas[1], &selection)
    cdef Incumbent* incumbent = incumbent_new(arena, worker.formulas[0], worker.formulas[1], attempt.upper)
    incumbent.lower = max(problem.fixed, attempt.lower)
    incumbent.gap, incumbent.trial_bound = worker.queries.gap, worker.queries.up_to + 1
    incumbent.team, incumbent.member = attempt.team, attempt.member
    problem.incumbent = incumbent
    worker.problem, worker.incumbent, worker.on_flat = problem, incumbent, problem.on_flat
    return 0


cdef int close_query(Worker* worker) except -1 nogil:
    cdef Incumbent* incumbent = worker.incumbent
    cdef Wedge wedge
    set_limits(&worker.context, INFINITY, INFINITY)
    if incumbent != NULL and incumbent.improved:
        materialise_incumbent(worker.problem)
        count_wedge(&wedge, take_arena(&worker.context), worker.formulas, incumbent.points, worker.queries.weights)
        incumbent.coverage = wedge.weight
    return 0
