"""One thread's work on one query: set up its problem, solve it, and recount the incumbent."""

cdef struct Queries:
    # A batch, as the kernels take it. All threads read it, and none writes it.
    Form forms[2]
    Structure structure
    const int64_t* weights  # NULL for ones
    Py_ssize_t count
    int64_t gap             # a query may stop once its bounds are this close,
    int64_t up_to           # or once its lower bound is above this

cdef struct Attempt:
    # What one try at a query starts from, and what it may spend.
    int64_t upper           # only a wedge that covers less is of use
    int64_t lower
    double deadline         # on the clock of `now`
    double work
    Team* team              # NULL when alone
    int64_t member

cdef struct Worker:
    const Queries* queries
    Py_ssize_t query
    RowFormula* formulas[2]
    int widths[2]           # how many numbers the incumbent has for u and for v
    PointFrame cloud        # prepared at the first query
    PointSearch* point      # while the query is searched straight from the data; otherwise NULL
    Problem* problem        # NULL until it has been set up, like the next
    Incumbent* incumbent
    int64_t on_flat         # the weight of the rows whose a or b is zero; set with the incumbent
    Context context


cdef int solve_query(
    Worker* worker, Py_ssize_t query, const Attempt* attempt, const Settings* settings
) except -1 nogil:
    """Solve a query as far as `gap` and `up_to` ask, or in a team this member's share of it. The incumbent's lower
    bound is then what a whole team proves. It is left as LATE if the attempt's time or work runs out.
    """
    cdef double work = attempt.work
    open_formulas(worker, query)
    if worker.queries.structure.kind != UNSTRUCTURED:
        return _solve_structured(worker, attempt, settings)
    if settings.method != DECOMPOSITION:
        if not worker.cloud.prepared:
            prepare_cloud(&worker.cloud, worker.queries.forms, worker.queries.weights, worker.formulas[0].arena)
        if _dismiss(worker, attempt):
            return 0
    if not _solve_from_data(worker, attempt, settings, &work):
        set_limits(&worker.context, attempt.deadline, INFINITY)
        _set_up(worker, attempt, settings)
        # Work is limited only from here, so that the smallest limit still buys a first wedge.
        set_limits(&worker.context, attempt.deadline, work)
        solve(worker.problem, settings)
        prove_cutoff(worker.problem)
    if worker.incumbent.lower < worker.incumbent.coverage and attempt.team == NULL:
        close_query(worker)
    elif worker.point != NULL:
        materialise_point(worker.point)
    return 0


cdef int open_formulas(Worker* worker, Py_ssize_t query) except -1 nogil:
    cdef Context* context = &worker.context
    cdef int slot
    worker.query, worker.point, worker.problem, worker.incumbent = query, NULL, NULL, NULL
    context.arenas_used, context.progress = 0, 0
    set_limits(context, INFINITY, INFINITY)
    cdef Arena* arena = take_arena(context)
    for slot in range(2):
        worker.formulas[slot] = formula_new(arena, &worker.queries.forms[slot], query)
        worker.widths[slot] = worker.formulas[slot].width
    return 0


cdef inline Selection _all_rows(const Worker* worker) noexcept nogil:
    return Selection(worker.queries.forms[0].data.rows, NULL, worker.queries.weights, 0)


cdef bint _dismiss(Worker* worker, const Attempt* attempt) except -1 nogil:
    """Settle a query that a sample shows to be deeper than `up_to`. It gets no wedge.

    A limit on work is left to the usual route, which has bounds to show when it runs out.
    """
    cdef const Queries* queries = worker.queries
    set_limits(&worker.context, attempt.deadline, INFINITY)
    if attempt.work < INFINITY or attempt.upper <= queries.up_to:
        return False
    if not is_deeper_than(queries.up_to, &worker.cloud, worker.formulas, queries.weights):
        return False
    if worker.cloud.usable:
        worker.on_flat = weight_on_point(worker.formulas[1], queries.weights)
    else:
        worker.on_flat = weight_on_flat(worker.formulas, queries.weights)
    worker.incumbent = incumbent_new(worker.formulas[0].arena, worker.formulas[0], worker.formulas[1], attempt.upper)
    worker.incumbent.lower = queries.up_to + 1
    return True


cdef bint _solve_from_data(
    Worker* worker, const Attempt* attempt, const Settings* settings, double* work
) except -1 nogil:
    """Try the short way to a Tukey depth. If that gives up, keep its incumbent, and take what it spent from `work`.

    A team's members could not all give up together, and rising trial bounds need the full problem.
    """
    cdef Context* context = &worker.context
    cdef Selection selection = _all_rows(worker)
    cdef int scope = context.arenas_used
    if not worker.cloud.usable or settings.bounds_only or attempt.team != NULL:
        return False
    set_limits(context, attempt.deadline, INFINITY)
    worker.point = point_search_new(&worker.cloud, worker.formulas, &selection, take_arena(context))
    if worker.point != NULL:
        _start_incumbent(worker, &worker.point.problem, attempt)
        set_limits(context, attempt.deadline, attempt.work)
        if search_point(worker.point):
            return True
        materialise_point(worker.point)
        work[0] = context.last_work - context.work
    worker.point, context.arenas_used, context.progress = NULL, scope, 0
    return False


cdef int _solve_structured(Worker* worker, const Attempt* attempt, const Settings* settings) except -1 nogil:
    """The problem has no normals. Its incumbent is always counted exactly, and is stated in the structure's terms."""
    cdef const Structure* structure = &worker.queries.structure
    cdef Arena* arena = worker.formulas[0].arena
    cdef Problem* problem = <Problem*>allocate_zeros(arena, sizeof(Problem))
    set_limits(&worker.context, attempt.deadline, INFINITY)
    problem.context, problem.arena = &worker.context, arena
    cdef const int64_t* weights = signed_weights(problem, structure, worker.formulas[1], worker.queries.weights)
    _start_incumbent(worker, problem, attempt)
    worker.widths[0], worker.widths[1] = wedge_width(structure), 0
    worker.incumbent.points[0] = new_bigs(arena, worker.widths[0])
    problem.lazy_point, problem.floats = new_bigs(arena, worker.widths[0]), <double*>allocate_zeros(arena, 1)
    if structure.kind == POLYNOMIAL:
        solve_polynomial(problem, structure, weights, worker.queries.forms[0].data.rows)
    else:
        solve_factor(
            problem, structure, formula_new(arena, &structure.numeric, worker.query), weights, attempt.work,
            settings.bounds_only,
        )
    prove_cutoff(problem)
    return 0


cdef int _set_up(Worker* worker, const Attempt* attempt, const Settings* settings) except -1 nogil:
    cdef Arena* arena = worker.formulas[0].arena
    cdef Selection selection = _all_rows(worker)
    if settings.method != DECOMPOSITION:
        bucket_presolve(&selection, worker.formulas, arena)
    worker.problem = problem_new(arena, worker.formulas[0], worker.formulas[1], &selection)
    return _start_incumbent(worker, worker.problem, attempt)


cdef int _start_incumbent(Worker* worker, Problem* problem, const Attempt* attempt) except -1 nogil:
    cdef Incumbent* incumbent = worker.incumbent
    if incumbent == NULL:
        incumbent = incumbent_new(worker.formulas[0].arena, worker.formulas[0], worker.formulas[1], attempt.upper)
    incumbent.lower = max(problem.fixed, attempt.lower)
    incumbent.gap, incumbent.trial_bound = worker.queries.gap, worker.queries.up_to + 1
    incumbent.team, incumbent.member = attempt.team, attempt.member
    problem.incumbent, worker.incumbent, worker.on_flat = incumbent, incumbent, problem.on_flat
    return 0


cdef int close_query(Worker* worker) except -1 nogil:
    """Recount the incumbent against the original rows, since a solver may overstate one that is not optimal."""
    cdef Incumbent* incumbent = worker.incumbent
    cdef Wedge wedge
    cdef bint counted = False
    set_limits(&worker.context, INFINITY, INFINITY)
    if incumbent == NULL or not incumbent.improved or worker.queries.structure.kind != UNSTRUCTURED:
        return 0
    if worker.point != NULL:
        counted = recount_point(worker.point)
        materialise_point(worker.point)
    elif worker.problem != NULL:
        materialise_incumbent(worker.problem)
    if not counted:
        count_wedge(&wedge, take_arena(&worker.context), worker.formulas, incumbent.points, worker.queries.weights)
        incumbent.coverage = wedge.weight
    return 0
