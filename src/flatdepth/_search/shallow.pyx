"""Choose between circuits and boxes, by estimates of their work.

The constants were fitted to the counted work of each solver alone, on Gaussian rows of rank 6 to 12, with n from 30
to 10,000 and depths of up to 25. Most cases lie within a factor of three. To measure them again, run
`python -m bench.shallow_model`, which prints each solver's counted work and time over such a grid.
"""

from libc.math cimport pow
from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport cutoff
from flatdepth._search.candidates cimport typical_weight
from flatdepth._search.circuits cimport Circuits, circuits_init, deepen, is_solved
from flatdepth._search.heuristic cimport descend

# Circuits: the work for each row and each way to branch, and the rows that a pivot's own cost amounts to.
cdef double BRANCH_PER_ROW = 5
cdef double PIVOT_ROWS = 50
# Boxes on a shallow query, where n hardly matters: the work at HIGH_RANK for each row of depth, and its growth by rank.
cdef double BOXES_PER_DEPTH = 2e5
cdef double BOXES_GROWTH = 7
# Circuits give up when they have taken this many times the estimate for boxes.
cdef double PATIENCE = 2
# What descents may take, as a share of the circuits' work. A better incumbent spares them the last trial bound.
cdef double DESCENT_SHARE = 0.1
# With a limit, and an estimate of more work than this, the incumbent is likely to be the result. So descents get more.
cdef double HOPELESS = 1e11
cdef double HOPELESS_DESCENT_SHARE = 4


cdef bint solve_if_shallow(Problem* problem, bint limited, bint bounds_only) except -1 nogil:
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
    cdef double work = _circuit_work(problem.count, problem.a.dim, depth), boxes = _box_work(problem.a.dim, depth)
    if work > boxes:
        # Ask only whether the depth is zero; or raise the lower bound for as long as boxes would prove nothing.
        return _solve(problem, _box_work(problem.a.dim, 0) if bounds_only else 0, 0)
    cdef bint hopeless = limited and not bounds_only and work > HOPELESS
    return _solve(problem, PATIENCE * boxes, HOPELESS_DESCENT_SHARE if hopeless else DESCENT_SHARE)


cdef double _circuit_work(double rows, int rank, double depth) noexcept nogil:
    """Each branch either covers a row or keeps one out, and about rank - 1 that are kept out leave no choice.
    So there are (depth + rank - 1) choose (rank - 1) ways."""
    cdef double ways = 1
    cdef int j
    for j in range(1, rank):
        ways *= (depth + j) / j
    return BRANCH_PER_ROW * (rows + PIVOT_ROWS) * ways


cdef inline double _box_work(int rank, double depth) noexcept nogil:
    return BOXES_PER_DEPTH * (depth + 1) * pow(BOXES_GROWTH, rank - HIGH_RANK)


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
