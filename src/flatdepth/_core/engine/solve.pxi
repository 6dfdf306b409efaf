"""From a new problem to its minimum: reduce it, refuse what is hopeless, and choose a solver."""

cdef enum:
    MAX_RANKS = 32
    # Up to this many rows on circles are swept in less time than it takes to prepare a search.
    FEW_ROWS = 128


cdef int solve(Problem* problem, const Settings* settings) except -1 nogil:
    if settings.limited:
        if problem.count and problem.incumbent.coverage == problem.fixed + problem_weight(problem):
            guess(problem)
            materialise_floats(problem)
        poll(problem.context)
    if settings.method != DECOMPOSITION and _is_solved_unreduced(problem, settings.limited):
        return 0
    # A circle sorts equal rows together anyway.
    reduce_rows(problem, problem.a.dim > 2)
    if problem.nesting == 0:
        problem.incumbent.lower = max(problem.incumbent.lower, problem.fixed)
    if problem.count == 0 or problem.a.dim == 1:
        return _solve_last_row(problem)
    if not settings.limited and problem.nesting == 0:
        _check_size(problem, settings.method)
    if settings.method == AUTO and problem.a.dim == 2 and problem.count <= FEW_ROWS:
        return solve_bern_eppstein(problem)
    whiten(problem.a)
    whiten(problem.b)
    if settings.method == DECOMPOSITION:
        return solve_bern_eppstein(problem)
    problem.solve = _solve_part
    return search(problem, settings)


cdef int _solve_part(Problem* part) except -1 nogil:
    cdef Settings settings = Settings(AUTO, False, False)
    return solve(part, &settings)


cdef bint _is_solved_unreduced(Problem* problem, bint limited) except -1 nogil:
    """With very many columns the reduction is slow, and a wedge that covers nothing is often easy to find."""
    cdef int width = problem.a.dim + problem.b.dim
    if width <= MAX_RANKS or problem.count == 0 or (problem.count > width and not limited):
        return False
    descend(problem, 0)
    materialise_incumbent(problem)
    return cutoff(problem) <= 0


cdef int _solve_last_row(Problem* problem) except -1 nogil:
    """No more than one row is left, and some wedge misses it."""
    cdef Big* points = new_bigs(problem.arena, problem.a.dim + problem.b.dim)
    if problem.count:
        big_set_int(&points[0], 1 if problem.a.values[0] > 0 else -1)
        big_set_int(&points[1], 1)
    return update_incumbent(problem, 0, problem.a, points, points + problem.a.dim) if upper_bound(problem) > 0 else 0


cdef int _check_size(const Problem* problem, Method method) except -1 nogil:
    cdef int ranks = problem.a.dim + problem.b.dim
    if MAX_RANKS < ranks < problem.count:
        _refuse_ranks(ranks, problem.count)
    if method == DECOMPOSITION and bern_eppstein_size(problem) > problem.context.memory_left:
        _refuse_memory(bern_eppstein_size(problem))
    return 0


cdef int _refuse_ranks(int ranks, Py_ssize_t rows) except -1 nogil:
    cdef char message[MESSAGE_SIZE]
    snprintf(
        message, MESSAGE_SIZE,
        "exact depth is out of reach: the ranks of this problem add up to %d, more than %d, "
        "with %d distinct rows; pass time_limit to get bounds, or use fewer columns",
        ranks, MAX_RANKS, <int>rows,
    )
    return leave(REFUSED, message)


cdef int _refuse_memory(double size) except -1 nogil:
    cdef char message[MESSAGE_SIZE]
    snprintf(
        message, MESSAGE_SIZE,
        'method="decomposition" would store about %.3g GB, more than fits in memory; '
        'use method="auto", or fewer rows or workers',
        size / 1e9,
    )
    return leave(REFUSED, message)
