"""Pack circuits, and branch on them."""

from libc.stdint cimport INT64_MAX, int32_t, int64_t
from libc.string cimport memcpy, memset

from flatdepth._coverage.problem cimport cutoff, update_incumbent, upper_bound
from flatdepth._exact.dyadic cimport Big, big_set_int
from flatdepth._geometry.feasibility cimport SignProgram, simplex_flip, simplex_init, simplex_restart, simplex_run
from flatdepth._runtime.context cimport Arena, Mark, allocate, allocate_zeros, mark_of, release, take_arena

cdef enum:
    # Keeps the recursion within any thread's stack.
    MAX_COVERED = 256

cdef struct Circuits:
    Problem* problem
    Arena* stack
    SignProgram simplex
    double limit
    int64_t lower           # proven
    int64_t trial_bound     # of the branching under way
    int64_t least_skipped   # the lightest choice that it has left out
    unsigned char* settled  # by row: its sign was chosen further up


cdef bint solve_by_circuits(Problem* problem, double limit) except -1 nogil:
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef Circuits circuits
    circuits.problem, circuits.stack, circuits.limit, circuits.lower = problem, take_arena(problem.context), limit, 0
    circuits.settled = <unsigned char*>allocate_zeros(arena, problem.count)
    if cutoff(problem) > 0:
        simplex_init(&circuits.simplex, problem.a, arena)
        _pack_circuits(&circuits, <int64_t*>allocate(arena, problem.count * sizeof(int64_t)))
    if _goes_on(&circuits):
        _deepen(&circuits)
    problem.context.arenas_used = scope
    return circuits.lower >= cutoff(problem)


cdef inline bint _goes_on(const Circuits* circuits) noexcept nogil:
    return circuits.lower < cutoff(circuits.problem) and circuits.problem.context.work < circuits.limit


cdef void _prove(Circuits* circuits, int64_t lower) noexcept nogil:
    cdef Problem* problem = circuits.problem
    circuits.lower = lower
    if problem.nesting == 0:
        problem.incumbent.lower = max(problem.incumbent.lower, lower + problem.fixed)


cdef int _run(Circuits* circuits, int32_t* circuit) except -1 nogil:
    """As simplex_run, and try its last point as the incumbent."""
    cdef Problem* problem = circuits.problem
    cdef int size = simplex_run(&circuits.simplex, circuit)
    cdef int64_t coverage = 0
    cdef Py_ssize_t row
    cdef Big one
    for row in range(problem.count):
        coverage += problem.weights[row] * (circuits.simplex.signs[row] <= 0)
    if coverage < upper_bound(problem):
        big_set_int(&one, 1)
        update_incumbent(problem, coverage, problem.a, circuits.simplex.point, &one)
    return size


cdef int _pack_circuits(Circuits* circuits, int64_t* left) except -1 nogil:
    """Take the least weight of a circuit off each of its rows, for as long as there are circuits."""
    cdef Problem* problem = circuits.problem
    cdef int32_t* circuit = <int32_t*>allocate(circuits.stack, (problem.a.dim + 1) * sizeof(int32_t))
    cdef int64_t least
    cdef int j, size
    memcpy(left, problem.weights, problem.count * sizeof(int64_t))
    while (circuits.lower == 0 or _goes_on(circuits)) and simplex_restart(&circuits.simplex):
        size, least = _run(circuits, circuit), INT64_MAX
        if size == 0:
            break
        for j in range(size):
            least = min(least, left[circuit[j]])
        for j in range(size):
            left[circuit[j]] -= least
            circuits.simplex.wanted[circuit[j]] = left[circuit[j]] > 0
        _prove(circuits, circuits.lower + least)
    return 0


cdef int _deepen(Circuits* circuits) except -1 nogil:
    memset(circuits.simplex.wanted, 1, circuits.problem.count)
    simplex_restart(&circuits.simplex)
    while _goes_on(circuits):
        circuits.trial_bound, circuits.least_skipped = circuits.lower + circuits.lower // 8 + 1, INT64_MAX
        if not _branch(circuits, 0, 0):
            break
        _prove(circuits, min(circuits.least_skipped, upper_bound(circuits.problem)))
    return 0


cdef bint _branch(Circuits* circuits, int64_t covered, int depth) except -1 nogil:
    """Each branch covers one row of a circuit, and none of those before it. Returns false on giving up."""
    cdef Problem* problem = circuits.problem
    if depth == MAX_COVERED or problem.context.work > circuits.limit:
        return False
    cdef Mark mark = mark_of(circuits.stack)
    cdef int32_t* circuit = <int32_t*>allocate(circuits.stack, (problem.a.dim + 1) * sizeof(int32_t))
    cdef int j, tried = 0, size = _run(circuits, circuit)
    cdef bint finished = True
    for j in range(size):
        if finished and not circuits.settled[circuit[j]]:
            circuit[tried], circuits.settled[circuit[j]] = circuit[j], True
            finished = _cover_row(circuits, circuit[tried], covered + problem.weights[circuit[tried]], depth)
            tried += 1
    for j in range(tried):
        circuits.settled[circuit[j]] = False
    release(circuits.stack, mark)
    return finished


cdef inline bint _cover_row(Circuits* circuits, int32_t row, int64_t covered, int depth) except -1 nogil:
    if covered >= min(circuits.trial_bound, cutoff(circuits.problem)):
        circuits.least_skipped = min(circuits.least_skipped, covered)
        return True
    simplex_flip(&circuits.simplex, row)
    cdef bint finished = _branch(circuits, covered, depth + 1)
    simplex_flip(&circuits.simplex, row)
    return finished
