# Is a vertex deep enough in the directions in which it is the polytope's outermost point?
#
# Those directions, its normal cone, are the positive combinations of the cuts through it. The normal cones of a
# polytope with an interior cover all directions, and along each one no point of the polytope has less weight behind
# it than that vertex. So the polytope is within the region once every vertex passes, though none had a whole query.
#
# In the coordinates of the combination the cone is an orthant, and a row is its value on each cut. A row is covered
# where the combination is not positive on it. Most rows have one sign on all cuts. The few that are active split
# the orthant into cells, until the covered weight of each reaches the target, or one shows that it cannot.

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._fit.tukey.cloud_rows cimport CloudRows
from flatdepth._geometry.cone cimport Cones
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef enum:
    # A vertex on more cuts is left to a depth query.
    MAX_CUTS = 16

cdef enum Verdict:
    FAILED = -1  # by an exception
    DEEP = 0
    SHALLOW = 1
    UNDECIDED = 2

cdef struct Orthant:
    Normals normals         # the axes, and then the active rows
    Cones cones

cdef struct ConeSearch:
    CloudRows* rows
    Arena* stack
    Orthant* orthants[MAX_CUTS + 1]  # by the number of cuts; each is NULL until it is needed
    Orthant* orthant        # that of this vertex
    int8_t* inward          # all ones
    Big* cuts               # they share the limbs of the polytope's, and are scaled by powers of two
    double* cut_values      # all at one scale
    double* heights         # by row of a strip: its value on one cut, the least on any, and the greatest
    double* lowest
    double* highest
    Py_ssize_t capacity     # the most normals
    int32_t* origins        # by normal: its row of the cloud
    uint32_t* nonzero       # by normal: a bit for each cut on which it may not be zero
    unsigned char* is_exact  # by normal: whether it has been worked out
    int64_t target          # falls to the coverage of each shallow cell that is found
    int64_t last_work
    double* plane           # after SHALLOW: a combination that covers too little


cdef int cone_search_init(ConeSearch* search, CloudRows* rows) except -1 nogil
# For the vertex on some of the given cuts. UNDECIDED if the search would take more than that work.
cdef Verdict search_cone(
    ConeSearch* search, Big** cuts, const int32_t* chosen, int count, int64_t target, int64_t work
) except FAILED nogil
