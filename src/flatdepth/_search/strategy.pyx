"""Choose among the solvers that prune."""

from libc.math cimport INFINITY, ldexp, pow, sqrt
from libc.stdint cimport INT64_MAX, int64_t

from flatdepth._bern_eppstein.dispatch cimport published_size, published_work, solve_published
from flatdepth._bern_eppstein.traverse cimport traverse
from flatdepth._coverage.problem cimport Best, cutoff, other_side, problem_weight
from flatdepth._decomp cimport cell_bound
from flatdepth._geometry.circular_order cimport finish_pending
from flatdepth._geometry.normals cimport Side
from flatdepth._search.branch_and_bound cimport search_boxes
from flatdepth._search.circuits cimport solve_by_circuits
from flatdepth._search.enumerate_cells cimport solve_by_cells
from flatdepth._search.heuristic cimport descend
from flatdepth._search.state cimport MOST_WIDTH

cdef enum:
    # From this rank on, boxes are slow even for a query outside the hull.
    HIGH_RANK = 6
    # Circuits take time exponential in the depth, so they are for depths of up to so many rows.
    SHALLOW = 7
    FIRST_DESCENTS = 3
    MOST_DESCENTS = 200

# The part of the boxes' expected work that goes into finding a good wedge first.
cdef double DESCENT_SHARE = 0.02
# The work of one descent, for each row.
cdef double ROW_DESCENT = 500
# The most bytes that the search lets a stored tree take, where there is a choice.
cdef double SMALL_TREE = 1e9


cdef int search(Problem* problem, const Settings* settings) except -1 nogil:
    if not (problem.a.rank >= HIGH_RANK and _solve_if_shallow(problem, settings)):
        if settings.bounds_only:
            _raise_lower_bound(problem, settings)
        else:
            _descend_further(problem, settings.limited)
            _solve_below_ceiling(problem, settings)
    return finish_pending(problem)


cdef bint _solve_if_shallow(Problem* problem, const Settings* settings) except -1 nogil:
    cdef int start
    for start in range(FIRST_DESCENTS):
        descend(problem, start)
        if cutoff(problem) <= 0:
            return True
    return problem.b.rank == 1 and solve_by_circuits(problem, problem.context.work + _circuit_work(problem, settings))


cdef inline double _rows_to_beat(const Problem* problem) noexcept nogil:
    """The cutoff, in rows of average weight."""
    return <double>cutoff(problem) * problem.count / problem_weight(problem)


cdef double _circuit_work(const Problem* problem, const Settings* settings) noexcept nogil:
    """As much as one or two rounds of halving would take; or else only enough to ask whether the depth is zero."""
    cdef int rank = problem.a.rank, rounds = 2 if _rows_to_beat(problem) <= SHALLOW else settings.bounds_only
    if rank > MOST_WIDTH and not settings.limited:
        return INFINITY
    return rounds * ldexp(<double>rank * problem.count, rounds * (rank - 1))


cdef double _box_work(double rows, int a_rank, int b_rank) noexcept nogil:
    """Roughly, for Gaussian rows about their centre."""
    cdef int axes = a_rank - 1 + (b_rank - 1 if b_rank > 2 else 0)
    return (2 if b_rank == 1 else 20) * rows * pow(max(sqrt(rows) / 2, 4.0), axes)


cdef int _descend_further(Problem* problem, bint limited) except -1 nogil:
    """A good wedge prunes from the first box on. Where boxes are hopeless, this takes all of a time limit."""
    cdef double began = problem.context.work - ROW_DESCENT * problem.count
    cdef int start = FIRST_DESCENTS if problem.a.rank >= HIGH_RANK else 0
    while (limited or start < MOST_DESCENTS) and cutoff(problem) > 0:
        if problem.context.work - began > DESCENT_SHARE * _box_work(
            min(<double>problem.count, 3 * _rows_to_beat(problem)), problem.a.rank, problem.b.rank
        ):
            break
        descend(problem, start)
        start += 1
    return 0


cdef int _raise_lower_bound(Problem* problem, const Settings* settings) except -1 nogil:
    """A search that stops half way proves little, so search under higher and higher ceilings."""
    cdef Best* best = problem.best
    cdef int64_t step = problem_weight(problem) // 64 + 1
    while best.lower < best.count:
        best.ceiling = best.lower + min(step, best.lower - problem.fixed + 1)
        _solve_below_ceiling(problem, settings)
        best.lower = min(best.ceiling, best.count)
    best.ceiling = INT64_MAX
    return 0


cdef int _solve_below_ceiling(Problem* problem, const Settings* settings) except -1 nogil:
    cdef Side* listed = _side_to_list(problem)
    cdef double limit = INFINITY
    if settings.method == AUTO and _fits(problem, SMALL_TREE if problem.b.rank == 2 else INFINITY):
        limit = problem.context.work + published_work(problem)
    if listed != NULL:
        # Its parts share the best wedge, and cannot finish one that is pending here.
        finish_pending(problem)
        solve_by_cells(problem, listed)
    elif cutoff(problem) > 0 and not (_has_boxes(problem) and search_boxes(problem, limit)):
        _solve_without_boxes(problem)
    return 0


cdef inline bint _has_boxes(const Problem* problem) noexcept nogil:
    return problem.a.rank + (problem.b.rank if problem.b.rank > 2 else 0) <= MOST_WIDTH


cdef inline bint _fits(const Problem* problem, double size) noexcept nogil:
    return published_size(problem) < min(size, problem.context.memory_left)


cdef Side* _side_to_list(const Problem* problem) noexcept nogil:
    cdef Side* side = problem.a if problem.a.planes < problem.b.planes else problem.b
    if problem.b.rank < 3 or not _has_boxes(problem) or 2 * side.planes > problem.count:
        return NULL
    cdef double each = _box_work(problem.count, other_side(problem, side).rank, 1) + 100.0 * problem.count
    cdef double listing = cell_bound(side.planes, side.rank) * each
    if listing < min(4 * _box_work(problem.count, problem.a.rank, problem.b.rank), 4 * published_work(problem)):
        return side
    return NULL


cdef int _solve_without_boxes(Problem* problem) except -1 nogil:
    """A sweep cannot prune, but it is the faster way round a circle."""
    problem.context.progress *= problem.level > 0
    if (problem.a.rank == 2 or problem.b.rank == 2) and _fits(problem, SMALL_TREE):
        return solve_published(problem)
    return traverse(problem, True)
