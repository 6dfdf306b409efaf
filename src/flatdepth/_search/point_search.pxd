# The Tukey depth of a point, straight from the data: no normals, no merging and no whitening of its own.
#
# The data is whitened once for all queries, by a matrix. For each query that is combined with a reflection,
# which turns the direction towards the data's centre onto the first face, where the least wedge is likely to be.
# One pass then makes the rows for the short search. A hard box with few rows becomes a small problem of
# its own, and is solved as a leaf. On any other difficulty this gives up, and the query takes the full route.

from libc.stdint cimport int32_t, int64_t

from flatdepth._coverage.problem cimport Problem, Selection
from flatdepth._geometry.row_formula cimport RowFormula
from flatdepth._runtime.context cimport Arena
from flatdepth._search.cloud cimport MAX_POINT_DIM, Cloud


cdef struct PointSearch:
    const Cloud* cloud
    RowFormula* formulas[2]
    Problem problem         # without normals. Rows on the query have no weight in it, and are in `fixed`.
    double matrix[MAX_POINT_DIM * MAX_POINT_DIM]  # invertible: from the scaled columns to the boxes' coordinates
    float* rows             # by column, in those coordinates
    Py_ssize_t stride
    const int32_t* origins  # where each row is in the data; NULL if they are all there
    int64_t began           # the context's work at the start
    int64_t leaf_work       # the part of it since that went to leaves


# Make the rows of a query. NULL if the floats of one are not good enough.
cdef PointSearch* point_search_new(
    const Cloud* cloud, RowFormula** formulas, const Selection* selection, Arena* arena
) except? NULL nogil
# Prove the cutoff of the problem's incumbent, which may be left lazy. Returns false if it gave up.
cdef bint search_point(PointSearch* search) except -1 nogil
# The weight of the rows that are the query, without making the others. The cloud is usable.
cdef int64_t weight_on_point(RowFormula* formula, const int64_t* weights) except -1 nogil
# Compute the points of a lazy incumbent.
cdef int materialise_point(PointSearch* search) except -1 nogil
# Recount a lazy incumbent in floats. Returns false if there is none, or if some row is too close to call.
cdef bint recount_point(PointSearch* search) noexcept nogil
