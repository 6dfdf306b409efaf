# The search for a wedge that covers little for every fit in a box.
#
# It tries the known wedges with the lowest forecasts, and then turns the best of them. It may fail where such a wedge
# exists, which only costs more boxes.

from libc.stdint cimport int32_t, uint64_t

from flatdepth._fit.regression.several.forecast cimport Forecasts
from flatdepth._fit.regression.several.wedges cimport Box, Rows, Scanner
from flatdepth._runtime.context cimport Arena


cdef enum:
    LEADERS = 6

cdef struct Refuter:
    Scanner scanner
    Forecasts forecasts
    uint64_t random
    int32_t hope                # a wedge that misses the target by more than this is not worth turning
    float* trial                # a wedge that is being made
    float* step                 # scratch
    float* slopes
    # The best wedges for the current box, in order.
    int leaders
    int slots[LEADERS]
    int32_t coverages[LEADERS]


cdef int make_refuter(Refuter* refuter, Rows rows, int32_t hope, uint64_t seed, Arena* arena) except -1 nogil

# The least `coverage` that is found, which ends the search once it is at most the target. Effort 1 suits most boxes.
cdef int32_t refute(Refuter* refuter, const Box* box, int32_t target, int effort) except -1 nogil

# Remember `trial`, which may have any scale, as a good wedge for a box.
cdef int adopt_trial(Refuter* refuter, const Box* box) except -1 nogil
