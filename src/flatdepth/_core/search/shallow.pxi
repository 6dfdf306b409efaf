"""When circuits are tried before the boxes, and what they may spend."""

cdef enum:
    # `solve_if_shallow` begins with the descents of the numbers below this.
    FIRST_DESCENTS = 3


cdef bint solve_if_shallow(Problem* problem, bint limited, bint bounds_only) except -1 nogil:
    """The problem is reduced and whitened, and the two flags are those of strategy.pxi. Returns whether nothing is left
    below the cutoff. If not, both bounds may still have improved. Below HIGH_RANK it does nothing.
    """
    cdef int start
    if problem.a.dim < HIGH_RANK:
        return False
    for start in range(FIRST_DESCENTS):
        descend(problem, start)
        if cutoff(problem) <= 0:
            return True
    if problem.b.dim > 1:
        return False
    cdef double depth = cutoff(problem) / <double>typical_weight(problem)
    cdef double work = circuit_work(problem.count, problem.a.dim, depth), boxes = shallow_box_work(problem.a.dim, depth)
    if work > boxes:
        # Ask only whether the depth is zero; or raise the lower bound for as long as boxes would prove nothing.
        return _solve(problem, shallow_box_work(problem.a.dim, 0) if bounds_only else 0, 0)
    return _solve(problem, circuit_allowance(boxes), circuit_descent_share(work, limited and not bounds_only))


cdef bint _solve(Problem* problem, double allowance, double descent_share) except -1 nogil:
    """Circuits under rising trial bounds, with descents in between."""
    cdef int scope = problem.context.arenas_used, start = FIRST_DESCENTS
    cdef int64_t before, began = problem.context.work, descended = 0
    cdef Circuits circuits
    circuits_init(&circuits, problem, began + allowance)
    while not is_solved(&circuits) and deepen(&circuits, began + allowance):
        while not is_solved(&circuits) and descended < descent_share * (problem.context.work - began - descended):
            before = problem.context.work
            descend(problem, start)
            start, descended = start + 1, descended + problem.context.work - before
    problem.context.arenas_used = scope
    return is_solved(&circuits)
