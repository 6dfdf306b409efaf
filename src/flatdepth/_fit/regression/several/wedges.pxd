# What one wedge says about a whole box of fits.
#
# A row is a vector z of m + p entries. A chart names m of them as the unit columns, and the other p as the free
# ones. A fit is then an (m, p) matrix C with entries in [-1, 1], and its residual is z[unit] + C z[free].
#
# A wedge is an array of p + m floats: u, with no entry above 1 in size, and then v, whose sizes add up to at most 1.
# It loses a row in a box if (u . a)(v . residual) > 0 for every C in the box. What it does not lose bounds the depth
# of each of those fits. Only `coverage` proves anything; the other functions steer.

from libc.stdint cimport int32_t

from flatdepth._runtime.context cimport Arena, Context


cdef enum:
    LANES = 64
    BUCKETS = 256

cdef struct Rows:
    # In blocks of LANES rows. A block holds each column of z, then each of a, and then the rows' error bounds.
    const float* table
    const int32_t* weights  # zero in the rows that fill up the last block
    const double* noise     # for each number of blocks, the standard error of a coverage that is estimated from them
    const double* scale     # and the total weight over theirs
    Py_ssize_t blocks
    Py_ssize_t sample       # the first blocks, which are enough to steer by
    int32_t total
    int p
    int m

cdef struct Box:
    const int32_t* columns  # the chart: the unit columns, and then the free ones
    float* centre           # (m, p)
    float* half             # (m, p)

cdef struct Scanner:
    Context* context
    Rows rows
    float* scratch          # 4 p floats
    float* sums             # 2 p LANES floats
    int32_t* histogram      # BUCKETS


cdef int make_scanner(Scanner* scanner, Rows rows, Arena* arena) except -1 nogil

# At least the wedge's coverage for every fit in the box. Above `target` it may instead be a mere estimate.
cdef int32_t coverage(Scanner* scanner, const Box* box, const float* wedge, int32_t target) except -1 nogil

# Line search: add to the wedge the multiple of `step` that seems to lose most, and return the weight that it gains.
# The step changes either u or v. Multiples near `width` are tried most finely.
cdef double turn(
    Scanner* scanner, const Box* box, float* wedge, const float* step, bint of_u, float width
) except? -1 nogil

# For each free column, how fast the coverage changes with v . centre, and then how fast with |v| . half.
cdef int measure_slopes(Scanner* scanner, const Box* box, const float* wedge, float* slopes) except -1 nogil

# Scale u and v as a wedge must have them.
cdef void normalise(float* wedge, int p, int m) noexcept nogil
