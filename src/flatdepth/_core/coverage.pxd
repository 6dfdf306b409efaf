# What other modules may use of coverage.pyx. Each part opens with its method and its invariants.

from libc.stdint cimport int32_t, int64_t, int8_t

from flatdepth._core.base cimport Arena, Big, Context, atomic_load
from flatdepth._core.geometry cimport Normals, RowFormula


# --- problem.pxi

cdef enum:
    CLAIM_SLOTS = 1 << 14

cdef struct Team:
    # Threads on one query. Each has its own copy of the problem and walks the same tasks, doing
    # those whose slot it owns or can claim. One that gives up on its tasks solves the whole problem.
    int64_t coverage        # the least that any member has found
    int64_t lower           # what was proven before they began
    int64_t claims[CLAIM_SLOTS]  # 0, or the owner's number

cdef struct Selection:
    # The rows that a problem is opened with.
    Py_ssize_t count
    const int32_t* rows     # NULL for all
    const int64_t* weights  # for each that is selected; NULL for ones
    int64_t fixed           # the weight that every wedge holds among the others

cdef struct Incumbent:
    Arena* arena
    int64_t coverage        # no less than the weight in the wedge at `points`
    int64_t lower           # proven
    int64_t trial_bound     # a trial upper bound: wedges of this coverage or more are ignored
    int64_t gap             # so are those that beat the incumbent by no more than this
    bint improved
    Big* points[2]          # u and v in the formulas' coordinates; a row on a boundary was counted
    Team* team              # NULL when alone
    int64_t member          # from 1

cdef struct Problem:
    Context* context
    Arena* arena
    Normals* a              # the sphere of larger dimension
    Normals* b              # if `b.dim` is 1, all its rows are positive, and only sphere a is left
    Py_ssize_t count
    int64_t* weights        # positive
    int64_t fixed           # the weight that every wedge holds, from rows that were taken out
    int64_t on_flat         # the part of it from rows whose a or b is zero
    bint merged             # whether equal and opposite rows have been looked for
    int nesting             # how many problems this one is inside
    Incumbent* incumbent
    # The incumbent may be lazy: its coverage is known, and its `points` are yet to be computed.
    # `materialise_incumbent` does that, and has to be called before the rows or their coordinates change.
    Normals* lazy_sphere    # the sphere on which a lazy incumbent's point is known, or NULL
    Big* lazy_point
    double* floats          # that point in floats, perhaps followed by the point on sphere b
    int float_count         # 0 unless they are in use
    # Solves a part of this problem. It is passed in because the solver calls the kernels that call it.
    int (*solve)(Problem* part) except -1 nogil


cdef Incumbent* incumbent_new(Arena* arena, RowFormula* first, RowFormula* second, int64_t coverage) except NULL nogil
# The rows of two formulas. Those whose a or b is zero go into `fixed`.
cdef Problem* problem_new(
    Arena* arena, RowFormula* first, RowFormula* second, const Selection* selection
) except NULL nogil
# Some rows as a problem of their own, with a new Incumbent.
cdef Problem* problem_part(Problem* problem, const int32_t* rows, Py_ssize_t count) except NULL nogil
# What is left in one cell of a sphere, given its signs and a point in it. The Incumbent is shared.
cdef Problem* problem_within(
    Problem* problem, Normals* normals, const int8_t* signs, const Big* point
) except NULL nogil
cdef int64_t problem_weight(const Problem* problem) noexcept nogil
# `point` is on the sphere of `normals`, and `other` on the other sphere.
cdef int update_incumbent(
    Problem* problem, int64_t coverage, Normals* normals, const Big* point, const Big* other
) except -1 nogil
# A lazy update: a point on sphere a, followed by one on sphere b unless `b.dim` is 1 or 2.
cdef void update_from_floats(Problem* problem, int64_t coverage, const double* point, int size) noexcept nogil
# A lazy update: the other sphere is a circle, and `coverage` is its least coverage at this point.
cdef int update_on_circle(Problem* problem, int64_t coverage, Normals* normals, const Big* point) except -1 nogil
# Make a lazy incumbent's floats exact. A point on a circle stays lazy.
cdef int materialise_floats(Problem* problem) except -1 nogil
# Compute the points of a lazy incumbent.
cdef int materialise_incumbent(Problem* problem) except -1 nogil
# Whether this thread is to do a task.
cdef bint claim(Problem* problem, size_t task) noexcept nogil


cdef inline Normals* other_sphere(const Problem* problem, const Normals* normals) noexcept nogil:
    return problem.b if normals == problem.a else problem.a


cdef inline bint is_divided(const Problem* problem) noexcept nogil:
    return problem.incumbent.team != NULL and problem.nesting == 0


cdef inline int64_t upper_bound(const Problem* problem) noexcept nogil:
    """A wedge improves on the incumbent if its coverage is below this."""
    cdef Incumbent* incumbent = problem.incumbent
    if incumbent.team == NULL:
        return incumbent.coverage - problem.fixed
    return min(incumbent.coverage, atomic_load(&incumbent.team.coverage)) - problem.fixed


cdef inline int64_t cutoff(const Problem* problem) noexcept nogil:
    """The pruning threshold: cells whose coverage is at least this can be skipped."""
    cdef const Incumbent* incumbent = problem.incumbent
    cdef int64_t limit = min(upper_bound(problem) - incumbent.gap, incumbent.trial_bound - problem.fixed)
    return limit if limit + problem.fixed > incumbent.lower else 0


cdef inline void prove_cutoff(Problem* problem) noexcept nogil:
    """A solver has finished: it found no wedge below the cutoff, so that is a lower bound."""
    if cutoff(problem) > 0:
        problem.incumbent.lower = cutoff(problem) + problem.fixed


# --- bucket_presolve.pxi

# Replace the selection, which is of all rows, by a smaller one if the formulas have widths 2 and 1.
cdef int bucket_presolve(Selection* selection, RowFormula** formulas, Arena* arena) except -1 nogil


# --- whiten.pxi

# Spread the rows evenly over the sphere, so that units and correlations stop mattering.
cdef int whiten(Normals* normals) except -1 nogil
# A matrix that does so for `count` rows of length 1, which are overwritten. It is lower triangular and invertible, and
# its entries are multiples of one power of two, below 2**32 times it. NULL if the rows are too ill conditioned.
cdef const double* whitening_of(double* rows, Py_ssize_t count, int dim, Arena* arena) except <double*>1 nogil


# --- presolve.pxi

# Merge if asked, and drop each sphere to its rank. Where both ranks are 1, at most one row is left.
cdef int reduce_rows(Problem* problem, bint merge) except -1 nogil


# --- recount.pxi

cdef struct Wedge:
    int64_t weight
    unsigned char* covered  # by row
    bint on_boundary        # whether the rule above decided for some row


# `points` holds u and v in the formulas' coordinates; either may be zero. `weights` may be NULL for ones.
cdef int count_wedge(
    Wedge* wedge, Arena* arena, RowFormula** formulas, Big** points, const int64_t* weights
) except -1 nogil
# The weight of the rows whose a or b is zero, in one pass over one component of each.
cdef int64_t weight_on_flat(RowFormula** formulas, const int64_t* weights) except -1 nogil
# Decided exactly. `last_zero` is -1 or a row that is zero, which saves the work on its copies, and is kept up to date.
cdef bint is_zero_row(RowFormula* formula, Py_ssize_t row, Py_ssize_t* last_zero) except -1 nogil
