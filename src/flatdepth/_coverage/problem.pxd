# The one problem: the least weight of the rows with (u . a)(v . b) <= 0, and the best wedge so far.
#
# Solvers only look at open cells, where no product is zero. They `offer` wedges with a proven
# count, and may skip whatever cannot get below the `cutoff`. Counts that solvers pass and get
# leave out `fixed`.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.normals cimport Side
from flatdepth._geometry.row_formula cimport Source
from flatdepth._runtime.context cimport Arena, Context
from flatdepth._runtime.platform cimport atomic_load


cdef enum:
    CLAIM_SLOTS = 1 << 14

cdef struct Team:
    # Threads on one query. Each has its own copy of the problem and walks the same tasks, doing
    # those whose slot it owns or can claim. One that gives up on its tasks solves the whole problem.
    int64_t count           # the best of all members
    int64_t lower           # what was proven before they began
    int64_t claims[CLAIM_SLOTS]  # 0, or the owner's number

cdef struct Selection:
    # The rows that a problem is opened with.
    Py_ssize_t count
    const int32_t* rows     # NULL for all
    const int64_t* weights  # for each that is selected; NULL for ones
    int64_t fixed           # the weight that every wedge holds among the others

cdef struct Best:
    Arena* arena
    int64_t count           # no less than the weight in the wedge at `points`
    int64_t lower           # proven
    int64_t ceiling         # wedges of this weight or more are of no interest
    bint improved
    Big* points[2]          # u and v in the sources' coordinates; a row on a boundary was counted
    Team* team              # NULL when alone
    int64_t member          # from 1

cdef struct Problem:
    Context* context
    Arena* arena
    Side* a                 # the side of larger rank
    Side* b                 # if its rank is 1, all its rows are positive: one sphere is left
    Py_ssize_t count
    int64_t* weights        # positive
    int64_t fixed           # the weight that every wedge holds, from rows that were taken out
    int64_t on_flat         # the part of it from rows that are zero on a side
    bint merged             # whether equal and opposite rows have been looked for
    int level               # how many problems this one is inside
    Best* best
    # The best wedge may be pending: `best.count` holds for it, but `best.points` are yet to be worked out.
    # `finish_pending` does that, and has to be called before the rows or their coordinates change.
    Side* pending           # the side of its point; unless floats give that too, the other is a circle or a pole
    Big* pending_point
    double* floats          # the point on side a, and perhaps the one on side b
    int float_count         # 0 unless they are in use
    # Solves a part of this problem. It is passed in because the solver calls the kernels that call it.
    int (*solve)(Problem* part) except -1 nogil


cdef Best* best_open(Arena* arena, Source* first, Source* second, int64_t count) except NULL nogil
# The rows of two sources. Those that are zero on either side go into `fixed`.
cdef Problem* problem_open(Arena* arena, Source* first, Source* second, const Selection* selection) except NULL nogil
# Some rows as a problem of their own, with a new Best.
cdef Problem* problem_part(Problem* problem, const int32_t* rows, Py_ssize_t count) except NULL nogil
# What is left in one cell of a side, given its signs and a point in it. The Best is shared.
cdef Problem* problem_within(Problem* problem, Side* side, const int8_t* signs, const Big* point) except NULL nogil
cdef void problem_keep(Problem* problem, const int32_t* rows, Py_ssize_t count) noexcept nogil
# Restore the order of the sides, and fold a side of rank 1 into the other.
cdef int problem_orient(Problem* problem) except -1 nogil
cdef int64_t problem_weight(const Problem* problem) noexcept nogil
# `point` is on `side` and `other` on the other side.
cdef int offer(Problem* problem, int64_t count, Side* side, const Big* point, const Big* other) except -1 nogil
# A point on side a, followed by one on side b unless that is a circle or a pole.
cdef void offer_floats(Problem* problem, int64_t count, const double* point, int size) noexcept nogil
# The other side is a circle, and `count` is its least coverage at this point.
cdef int offer_pending(Problem* problem, int64_t count, Side* side, const Big* point) except -1 nogil
# Work out the points of a wedge that is pending in floats. Its arc of a circle stays pending.
cdef int settle_floats(Problem* problem) except -1 nogil
# Whether this thread is to do a task.
cdef bint claim(Problem* problem, size_t task) noexcept nogil
cdef int8_t* new_signs(Arena* arena, Py_ssize_t count) except NULL nogil


cdef inline Side* other_side(const Problem* problem, const Side* side) noexcept nogil:
    return problem.b if side == problem.a else problem.a


cdef inline bint is_divided(const Problem* problem) noexcept nogil:
    return problem.best.team != NULL and problem.level == 0


cdef inline int64_t to_beat(const Problem* problem) noexcept nogil:
    """A wedge is worth offering if its count is below this."""
    cdef Best* best = problem.best
    if best.team == NULL:
        return best.count - problem.fixed
    return min(best.count, atomic_load(&best.team.count)) - problem.fixed


cdef inline int64_t cutoff(const Problem* problem) noexcept nogil:
    """Cells whose count is at least this can be skipped."""
    cdef int64_t limit = min(to_beat(problem), problem.best.ceiling - problem.fixed)
    return limit if limit + problem.fixed > problem.best.lower else 0
