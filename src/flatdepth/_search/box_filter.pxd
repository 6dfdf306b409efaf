# The box filter, which is the search's hot loop: which rows have one sign on a whole box? It works in float32.
#
# A row is decided when its value at the centre is larger in size than the box can move it, plus a
# margin for rounding. With boxes on two spheres it has to be so on both. A decided row is covered by
# every wedge of the box or by none, and only the undecided, or active, rows are kept for smaller boxes.
#
# A circle gets no box. Its rows stay in circular order, and the coverage of an arc is the weight of the
# rows that are negative on sphere a, plus the signed weights of the rows before that arc. Of the arcs
# in the interval between two active rows, only the least such prefix sum is kept. An interval that cannot
# beat the incumbent is dropped: it gets the largest counter, and its rows need no more prefix sums.

from libc.stdint cimport int32_t, int64_t, uint16_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._runtime.context cimport Arena, allocate


cdef extern from "_search/box_filter.h" nogil:
    ctypedef struct Box "FdBox":
        int a_rank
        int width           # sphere a's coordinates, and then b's if it has a box too
        int on_circle       # 1 if sphere b is a circle
        int bounds_only     # on a circle, save half the prefix sums: `at_centre` is then only a guess
        float margin
        float* centre
        float* widths       # half the box's extent; 0 for the coordinate that is 1 or -1 on its face of the cube

    ctypedef struct ActiveRows "FdActiveRows":
        # Rows by column. Each column has a vector of padding: zeros, and in `prefix_minima` the last interval's.
        Py_ssize_t count
        Py_ssize_t stride
        float* values
        int32_t* rows       # the column after the values: where each row is in the problem
        void* weights       # integers of the backend's `counter_size`
        void* prefix_minima  # likewise: the least prefix sum in the interval before each row

    ctypedef struct Half "FdHalf":
        uint16_t* kept      # a bit for each row, and a word for each vector of rows
        uint16_t* covered
        Py_ssize_t count    # of the kept rows
        int64_t weight      # of the covered rows
        int64_t bound       # the least that the active rows add to a wedge of this half
        int64_t at_centre   # the most that they add to the best wedge at this half's centre

    ctypedef struct Backend "FdBackend":
        const char* name
        int lanes
        int counter_size
        # The halves have the box's widths, and lie `step` below and above its centre on the axis.
        void (*test)(const Box* box, const ActiveRows* active, int axis, float step, Half* halves) noexcept nogil
        # Intervals in which the active rows add `cutoff` or more are dropped. It is above the half's bound.
        void (*keep)(
            const Box* box, const ActiveRows* active, const Half* half, int64_t cutoff, ActiveRows* out
        ) noexcept nogil


cdef enum:
    # A round halves each axis once. After this many, a box is no wider than the margin,
    # and its numbers still fit a float.
    MAX_ROUNDS = 17
    # The first rounds decide few rows on any data.
    EARLY_ROUNDS = 3


# 0 for the portable backend, 1 for AVX2 and 2 for AVX-512.
cdef int chosen_backend() noexcept nogil
# The chosen backend, or the portable one if the weights are too large for 32 bits.
cdef const Backend* backend_for(int64_t total_weight) noexcept nogil
# Size the box for the problem, and make all rows active.
cdef int activate_problem(
    ActiveRows* active, Box* box, const Backend* backend, Problem* problem, Arena* arena
) except -1 nogil
# Make some of the rows of `source` active. There is no circle.
cdef int activate_rows(
    ActiveRows* active, const Box* box, const Backend* backend, const ActiveRows* source, const int32_t* rows,
    Py_ssize_t count, Arena* arena,
) except -1 nogil
# Make the box a face: 1 or -1 on the axis `on_a`, and 1 on the axis `on_b` unless that is -1.
cdef void box_to_face(Box* box, int on_a, int on_b, int upper) noexcept nogil


cdef inline bint has_stalled(Py_ssize_t count, Py_ssize_t before) noexcept nogil:
    """A round keeps half of rows in general position. One that keeps 85% has stalled."""
    return 20 * count > 17 * before


cdef inline int active_init(
    ActiveRows* active, const Box* box, const Backend* backend, Py_ssize_t count, Arena* arena
) except -1 nogil:
    cdef size_t stride = (count + 2 * backend.lanes - 1) & -backend.lanes
    cdef size_t size = stride * ((box.width + 1) * sizeof(float) + (1 + box.on_circle) * backend.counter_size)
    cdef char* start = <char*>allocate(arena, size + 64)
    active.count, active.stride = count, stride
    active.weights = start + (64 - <size_t>start % 64) % 64
    active.prefix_minima = <char*>active.weights + stride * backend.counter_size
    active.values = <float*>(<char*>active.prefix_minima + stride * backend.counter_size * box.on_circle)
    active.rows = <int32_t*>(active.values + stride * box.width)
    return 0


cdef inline int halves_init(Half* halves, const Backend* backend, Py_ssize_t count, Arena* arena) except -1 nogil:
    cdef Py_ssize_t words = (count if backend.lanes == 1 else count >> 3) + 1
    halves[0].kept = <uint16_t*>allocate(arena, 4 * words * sizeof(uint16_t))
    halves[0].covered, halves[1].kept = halves[0].kept + words, halves[0].kept + 2 * words
    halves[1].covered = halves[0].kept + 3 * words
    return 0


cdef inline int64_t counter_at(const Backend* backend, const void* counters, Py_ssize_t i) noexcept nogil:
    return (<const int32_t*>counters)[i] if backend.counter_size == 4 else (<const int64_t*>counters)[i]
