# The least coverage of one point in an arc of directions in the plane.
#
# An arc runs counterclockwise from the direction of one Order to that of another, through less than half a turn.
# The difference of two heights is linear along the chord, so two points cross at most once, and do so exactly if
# the two orders disagree about them. A point's level changes only where another crosses it.

from libc.stdint cimport int32_t, int64_t

from flatdepth._runtime.context cimport Arena
from flatdepth._table.order cimport Order
from flatdepth._table.points cimport Predicates
from flatdepth._table.sorting cimport Item


cdef struct Path:
    # The ranks of one point at the two ends of an arc.
    int32_t start
    int32_t end

cdef struct Bucket:
    # The crossings in one part of an arc.
    int64_t changes[2]      # the weight that leaves the level, and the weight that joins it
    int32_t last            # the head of their list, or -1

cdef struct Crossings:
    Predicates* exact
    const Order* start
    const Order* end
    Path own
    Path* paths             # of the points that cross `own`
    Py_ssize_t count
    # Work space.
    double* times           # by crossing: when it comes
    double* slack           # bounds the error of that
    int32_t* links          # the next crossing in the list of its bucket, or -1
    Bucket* buckets
    Item* sorted
    Item* spare


# With room for so many paths.
cdef Crossings* crossings_new(Predicates* exact, Py_ssize_t room, Arena* arena) except NULL nogil
# The least of `best` and the coverages of the point's halfspaces in the arc.
cdef int64_t least_coverage(Crossings* crossings, int64_t best) except -1 nogil
