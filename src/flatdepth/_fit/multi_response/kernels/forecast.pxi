"""The wedges that were useful in one chart, each with a linear forecast of its coverage in any box.

A forecast is set right whenever its wedge is scanned. The search is depth first, so the next box is near, and the
wedge with the lowest forecast is likely to drop it. No proof rests on a forecast.
"""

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

cdef enum:
    TAKEN = 0x7FFFFFFF

# Forecasts are cut off here, so that they fit in 32 bits.
cdef float LARGEST = 2e9


cdef inline float* wedge_in(Forecasts* forecasts, int slot) noexcept nogil:
    return forecasts.wedges + slot * (forecasts.p + forecasts.m)


cdef inline void mark_used(Forecasts* forecasts, int slot) noexcept nogil:
    forecasts.clock += 1
    forecasts.used[slot] = forecasts.clock


cdef int make_forecasts(Forecasts* forecasts, int capacity, int p, int m, Arena* arena) except -1 nogil:
    cdef size_t column = capacity * sizeof(float)
    forecasts.wedges = <float*>allocate_zeros(arena, column * (p + m))
    forecasts.slopes = <float*>allocate_zeros(arena, column * 2 * m * p)
    forecasts.offsets = <float*>allocate_zeros(arena, column)
    forecasts.sums = <float*>allocate_zeros(arena, column)
    forecasts.queue = <int32_t*>allocate_zeros(arena, capacity * sizeof(int32_t))
    forecasts.used = <int64_t*>allocate_zeros(arena, capacity * sizeof(int64_t))
    forecasts.clock, forecasts.size, forecasts.capacity, forecasts.p, forecasts.m = 0, 0, capacity, p, m
    return 0


cdef void forecast_all(Forecasts* forecasts, const ChartBox* box) noexcept nogil:
    """Fill the queue for a box."""
    cdef Py_ssize_t i, axis, size = forecasts.size, axes = forecasts.m * forecasts.p
    cdef float* sums = forecasts.sums
    cdef int32_t* queue = forecasts.queue
    cdef const float* by_centre
    cdef const float* by_half
    cdef float centre, half, value, largest = LARGEST
    memcpy(sums, forecasts.offsets, size * sizeof(float))
    for axis in range(axes):
        by_centre = forecasts.slopes + axis * forecasts.capacity
        by_half = forecasts.slopes + (axes + axis) * forecasts.capacity
        centre, half = box.centre[axis], box.half[axis]
        for i in range(size):
            sums[i] += centre * by_centre[i] + half * by_half[i]
    for i in range(size):
        value = sums[i] if sums[i] < largest else largest
        queue[i] = <int32_t>(value if value > -largest else -largest)


cdef int take_lowest(Forecasts* forecasts, int32_t limit) noexcept nogil:
    """Take the wedge with the lowest forecast from the queue, unless that is above the limit. Returns its slot, or -1.
    """
    cdef int i
    cdef int32_t lowest = TAKEN
    cdef int32_t* queue = forecasts.queue
    for i in range(forecasts.size):
        lowest = min(lowest, queue[i])
    if lowest == TAKEN or lowest > limit:
        return -1
    i = 0
    while queue[i] != lowest:
        i += 1
    queue[i] = TAKEN
    return i


cdef void observe(Forecasts* forecasts, int slot, const ChartBox* box, int32_t covered) noexcept nogil:
    """Set a forecast right."""
    cdef Py_ssize_t axis, axes = forecasts.m * forecasts.p
    cdef const float* slopes = forecasts.slopes + slot
    cdef float offset = covered + <float>0.5
    for axis in range(axes):
        offset -= box.centre[axis] * slopes[axis * forecasts.capacity]
        offset -= box.half[axis] * slopes[(axes + axis) * forecasts.capacity]
    forecasts.offsets[slot] = offset


cdef int spare_slot(Forecasts* forecasts) noexcept nogil:
    """An empty slot, or else that of the wedge that has gone unused for longest."""
    cdef int i, slot = 0
    if forecasts.size < forecasts.capacity:
        forecasts.size += 1
        return forecasts.size - 1
    for i in range(forecasts.size):
        if forecasts.used[i] < forecasts.used[slot]:
            slot = i
    return slot


cdef void store(Forecasts* forecasts, int slot, const float* wedge, const float* slopes) noexcept nogil:
    """Put a wedge in a slot, with the `slopes` of `measure_slopes`. It must be observed next."""
    cdef Py_ssize_t j, column, p = forecasts.p, m = forecasts.m
    memcpy(wedge_in(forecasts, slot), wedge, (p + m) * sizeof(float))
    for j in range(m):
        for column in range(p):
            forecasts.slopes[(j * p + column) * forecasts.capacity + slot] = wedge[p + j] * slopes[column]
            forecasts.slopes[((m + j) * p + column) * forecasts.capacity + slot] = (
                fabsf(wedge[p + j]) * slopes[p + column]
            )
    forecasts.queue[slot] = TAKEN
    mark_used(forecasts, slot)
