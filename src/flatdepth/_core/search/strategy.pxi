"""The order in which the pruning solvers are tried, and what each may spend.

Work is counted and never timed, so a query takes the same way on every run.
"""

cdef enum:
    MAX_DESCENTS = 200

# The most bytes that the search lets a stored tree take, where there is a choice.
cdef double SMALL_TREE = 1e9


cdef int search(Problem* problem, const Settings* settings) except -1 nogil:
    if not solve_if_shallow(problem, settings.limited, settings.bounds_only):
        if settings.limited and _has_no_solver(problem):
            _descend_further(problem, True, endless=True)
        elif settings.bounds_only:
            _raise_lower_bound(problem, settings)
        else:
            _descend_further(problem, settings.limited, endless=False)
            _solve_below_trial_bound(problem, settings)
    return materialise_incumbent(problem)


cdef int _descend_further(Problem* problem, bint limited, bint endless) except -1 nogil:
    """A good wedge prunes from the first box on. Where boxes are hopeless, this takes all of a time limit.

    If `endless`, it returns only once the bounds meet, and is otherwise left by `OutOfTime`.
    """
    cdef int64_t began = problem.context.work
    cdef int start = FIRST_DESCENTS if problem.a.dim >= HIGH_RANK else 0
    while (limited or start < MAX_DESCENTS) and cutoff(problem) > 0:
        if not endless and problem.context.work - began > descent_allowance(problem):
            break
        descend(problem, start)
        start += 1
    if start == 0 and problem.a.dim > 3 and problem.b.dim == 1 and cutoff(problem) > 0:
        # The short search begins at the incumbent's face.
        guess(problem)
    return 0


cdef int _raise_lower_bound(Problem* problem, const Settings* settings) except -1 nogil:
    """A search that stops half way proves little, so search under higher and higher trial bounds."""
    cdef Incumbent* incumbent = problem.incumbent
    cdef int64_t wanted = incumbent.trial_bound, step = problem_weight(problem) // 64 + 1
    while cutoff(problem) > 0:
        incumbent.trial_bound = min(wanted, incumbent.lower + min(step, incumbent.lower - problem.fixed + 1))
        _solve_below_trial_bound(problem, settings)
        prove_cutoff(problem)
        incumbent.trial_bound = wanted
    return 0


cdef int _solve_below_trial_bound(Problem* problem, const Settings* settings) except -1 nogil:
    cdef Normals* enumerated = _sphere_to_enumerate(problem)
    cdef double limit = INFINITY
    if settings.method == AUTO and _fits(problem, SMALL_TREE if problem.b.dim == 2 else INFINITY):
        limit = problem.context.work + bern_eppstein_work(problem)
    if enumerated != NULL:
        # Subproblems share the incumbent but cannot compute its lazy coordinates, so compute them first.
        materialise_incumbent(problem)
        solve_by_cells(problem, enumerated)
    elif cutoff(problem) > 0 and not (_has_boxes(problem) and search_boxes(problem, limit)):
        _solve_without_boxes(problem)
    return 0


cdef inline bint _has_boxes(const Problem* problem) noexcept nogil:
    return problem.a.dim + (problem.b.dim if problem.b.dim > 2 else 0) <= MAX_WIDTH


cdef inline bint _fits(const Problem* problem, double size) noexcept nogil:
    return bern_eppstein_size(problem) < min(size, problem.context.memory_left)


cdef inline bint _has_no_solver(const Problem* problem) noexcept nogil:
    """Too wide for boxes, and a traversal would store more cells than memory holds."""
    return problem.b.dim > 2 and not _has_boxes(problem) and not _fits(problem, INFINITY)


cdef Normals* _sphere_to_enumerate(const Problem* problem) noexcept nogil:
    cdef Normals* normals = problem.a if problem.a.planes < problem.b.planes else problem.b
    if problem.b.dim < 3 or not _has_boxes(problem) or 2 * normals.planes > problem.count:
        return NULL
    cdef double cells = cell_bound(normals.planes, normals.dim)
    cdef double work = enumeration_work(cells, problem.count, other_sphere(problem, normals).dim)
    if work < 4 * min(box_work(problem.count, problem.a.dim, problem.b.dim), bern_eppstein_work(problem)):
        return normals
    return NULL


cdef int _solve_without_boxes(Problem* problem) except -1 nogil:
    """A sweep cannot prune, but it is the faster way round a circle."""
    problem.context.progress *= problem.nesting > 0
    if (problem.a.dim == 2 or problem.b.dim == 2) and _fits(problem, SMALL_TREE):
        return solve_bern_eppstein(problem)
    return traverse(problem, True)
