# What other modules may use of search.pyx. Each part opens with its method and its invariants.

from libc.stdint cimport int32_t, int64_t

from flatdepth._core.base cimport Arena
from flatdepth._core.coverage cimport Problem, Selection
from flatdepth._core.geometry cimport Form, RowFormula


# --- circuits.pxi

# Sphere b has rank 1. Always settles whether the minimum is zero; gives up, and returns false, if the
# context's work passes `limit` after that.
cdef bint solve_by_circuits(Problem* problem, double limit) except -1 nogil


# --- branch_and_bound.pxi

# Returns false if it gave up, which it does rather than let the context's work pass `limit`.
# Sphere a has a rank of 2 or more. The incumbent may be left lazy.
cdef bint search_boxes(Problem* problem, double limit) except -1 nogil


# --- cloud.pxi

cdef enum:
    MAX_POINT_DIM = 6

cdef struct PointFrame:
    bint prepared
    bint usable             # the forms are Tukey's, and the data and its weights suit point_search.pxi
    bint coarse             # so many rows tie that only lattice.pxi can do without the presolve
    int dim
    int powers[MAX_POINT_DIM]  # column j is first multiplied by 2**powers[j], within 2**300 either way,
    double scales[MAX_POINT_DIM]  # which is this,
    double whitening[MAX_POINT_DIM * MAX_POINT_DIM]  # and the row then by a matrix from `whitening_of`
    double centre[MAX_POINT_DIM]  # of the whitened rows, measured from the first


# The time does not grow with the rows, but for one look at the weights, which may be NULL for ones.
cdef int prepare_cloud(PointFrame* cloud, const Form* forms, const int64_t* weights, Arena* arena) except -1 nogil


# --- heuristic.pxi

# Try only the starting point of descent 0, whatever the limit on work. That costs less than setting up the problem.
cdef int guess(Problem* problem) except -1 nogil
# Run once, from starting point number `start`. In high rank the later ones end with a walk (vertex_walk.pxi), which
# grows with `start`. The rows need not be reduced. The incumbent may be left lazy.
cdef int descend(Problem* problem, int start) except -1 nogil


# --- lattice.pxi

cdef struct Lattice:
    # Rows of small integers, no two on one line, that span the space.
    Problem* problem        # for its weights and its incumbent
    int dim
    Py_ssize_t count
    double* rows            # by column
    double length           # no row is longer
    double* products        # work space: a number for each row
    double* solved          # a cache of `count` vertices that need no second look; NULL until the first
    # Unless the problem's floats are newer, the exact sum of these vectors is the incumbent's point.
    double terms[MAX_POINT_DIM][MAX_POINT_DIM]
    int term_count


# --- point_search.pxi

cdef struct PointSearch:
    const PointFrame* cloud
    RowFormula* formulas[2]
    Problem problem         # without normals. Rows on the query have no weight in it, and are in `fixed`.
    double matrix[MAX_POINT_DIM * MAX_POINT_DIM]  # invertible: from the scaled columns to the boxes' coordinates
    Lattice* lattice        # NULL unless the rows are small integers
    float* rows             # by column, in those coordinates
    Py_ssize_t stride
    const int32_t* origins  # where each row is in the data; NULL if they are all there
    int64_t began           # the context's work at the start
    int64_t leaf_work       # the part of it since that went to leaves
    bint clustered          # many rows were seen to point one way
    int64_t skipped         # the least bound of the boxes that were left unsearched


# Make the rows of a query. NULL if the floats of one are not good enough, or if coarse rows are not small integers.
cdef PointSearch* point_search_new(
    const PointFrame* cloud, RowFormula** formulas, const Selection* selection, Arena* arena
) except <PointSearch*>1 nogil
# Prove the cutoff of the problem's incumbent, which may be left lazy. Returns false if it gave up.
cdef bint search_point(PointSearch* search) except -1 nogil
# The weight of the rows that are the query, without making the others. The cloud is usable.
cdef int64_t weight_on_point(RowFormula* formula, const int64_t* weights) except -1 nogil
# Compute the points of a lazy incumbent.
cdef int materialise_point(PointSearch* search) except -1 nogil
# Recount a lazy incumbent in floats. Returns false if there is none, or if some row is too close to call.
cdef bint recount_point(PointSearch* search) noexcept nogil


# --- strategy.pxi

cdef enum Method:
    AUTO
    SEARCH
    DECOMPOSITION

cdef struct Settings:
    Method method
    bint limited            # there is a time limit, so nothing is refused
    bint bounds_only        # time is expected to run out: raise the lower bound as the work goes on


# The problem is reduced and whitened, and sphere a has a rank of 2 or more.
cdef int search(Problem* problem, const Settings* settings) except -1 nogil
