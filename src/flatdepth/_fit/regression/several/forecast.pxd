# The wedges that were useful in one chart, each with a linear forecast of its coverage in any box.
#
# A forecast is set right whenever its wedge is scanned. The search is depth first, so the next box is near, and the
# wedge with the lowest forecast is likely to drop it. No proof rests on a forecast.

from libc.stdint cimport int32_t, int64_t

from flatdepth._fit.regression.several.wedges cimport Box
from flatdepth._runtime.context cimport Arena


cdef struct Forecasts:
    float* wedges           # (capacity, p + m)
    float* slopes           # (2 m p, capacity): by each entry of the centre, and then of the half-widths
    float* offsets          # the forecast is this plus the slopes' part
    int32_t* queue          # the forecasts for one box, or TAKEN
    int64_t* used           # the `clock` at each wedge's last use
    float* sums             # scratch
    int64_t clock
    int size
    int capacity
    int p
    int m


cdef int make_forecasts(Forecasts* forecasts, int capacity, int p, int m, Arena* arena) except -1 nogil

# Fill the queue for a box.
cdef void forecast_all(Forecasts* forecasts, const Box* box) noexcept nogil

# Take the wedge with the lowest forecast from the queue, unless that is above the limit. Returns its slot, or -1.
cdef int take_lowest(Forecasts* forecasts, int32_t limit) noexcept nogil

# Set a forecast right.
cdef void observe(Forecasts* forecasts, int slot, const Box* box, int32_t covered) noexcept nogil

# An empty slot, or else that of the wedge that has gone unused for longest.
cdef int spare_slot(Forecasts* forecasts) noexcept nogil

# Put a wedge in a slot, with the `slopes` of `measure_slopes`. It must be observed next.
cdef void store(Forecasts* forecasts, int slot, const float* wedge, const float* slopes) noexcept nogil


cdef inline float* wedge_in(Forecasts* forecasts, int slot) noexcept nogil:
    return forecasts.wedges + slot * (forecasts.p + forecasts.m)


cdef inline void mark_used(Forecasts* forecasts, int slot) noexcept nogil:
    forecasts.clock += 1
    forecasts.used[slot] = forecasts.clock
