# Branch and bound on the short filter: the fast way through rows in general position.
#
# Each step splits a box on all its axes at once. It knows nothing of ties or of exact numbers. A box in
# which it stalls, or spends more than its allowance, goes back to the caller, who has the means to finish it.

from libc.stdint cimport int32_t, int64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._runtime.context cimport Arena
from flatdepth._search.box_filter cimport Box


cdef enum Outcome:
    FINISHED
    UNFINISHED              # the box is still to be searched
    GAVE_UP                 # on the whole task

cdef struct HardBox:
    const Box* box
    int rounds              # the halvings of each axis that made it from a face
    const int32_t* rows     # all that may be undecided in it
    Py_ssize_t count
    int64_t covered         # the weight that the others add to its wedges
    bint spent              # the short search cannot go on with it; otherwise it has only stalled
    double limit            # on the context's work, from the larger boxes

cdef struct ShortTask:
    Problem* problem        # for its weights and its incumbent; the normals are not read
    int a_dim
    int b_dim               # 0 if there is one sphere
    # By column, sphere a's and then b's. On each sphere, the sizes of a row's errors add up to at most 2**-23 of
    # those of its entries, and those to between 1e-20 and 1e20.
    const float* rows
    Py_ssize_t stride
    int first_face          # on sphere a: twice the axis, plus 1 for the lower face
    double limit            # on the context's work
    void* owner
    # The work that a box with so many rows may take before it is hard.
    double (*allowance)(void* owner, Py_ssize_t count) noexcept nogil
    # Whether to hand back a box that has stalled with so many rows.
    bint (*wants_stall)(void* owner, Py_ssize_t count, int rounds) noexcept nogil
    # Search a hard box. Returns an Outcome.
    int (*finish)(void* owner, const HardBox* hard) except -1 nogil


# Whether the short filter has loops for these dimensions, and room for these weights, which may be NULL for ones.
cdef bint fits_short_lanes(int a_dim, int b_dim, const int64_t* weights, Py_ssize_t count) noexcept nogil
# Returns false if it gave up. The incumbent may be left lazy. The arena is the caller's to take and to give
# back, since `finish` may take others after it that outlive the search.
cdef bint search_short(const ShortTask* task, Arena* arena) except -1 nogil
