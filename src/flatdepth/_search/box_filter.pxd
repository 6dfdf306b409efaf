# The search's hot loop: which rows have one sign on a whole box. It is a filter in float32.
#
# A row is decided when its value at the centre is larger in size than the box can move it, plus
# a margin for rounding. With boxes on two spheres it has to be so on both. A decided row is held
# by every wedge of the box or by none, and only the undecided ones are kept for smaller boxes.
#
# A circle gets no box. Its rows stay in circular order, and the count on an arc is the weight of
# the rows that are negative on side a, plus the signed weights of the rows before that arc. The
# arcs between two undecided rows form a run, of which only the least such prefix sum is kept.

from libc.stdint cimport int32_t, int64_t, uint16_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._runtime.context cimport Arena, allocate


cdef extern from "_search/box_filter.h" nogil:
    ctypedef struct Box "FdBox":
        int a_rank
        int width           # side a's coordinates, and then b's if it has a box too
        int runs            # 1 if side b is a circle
        float margin
        float* centre
        float* widths       # half the box's extent; 0 for the coordinate that is 1 or -1 on its face of the cube

    ctypedef struct Pack "FdPack":
        # Rows by column. Each column has a lane group of padding: zeros, and in `lows` the last run.
        Py_ssize_t count
        Py_ssize_t stride
        float* values
        int32_t* rows       # the column after the values: where each row is in the problem
        void* weights       # tallies, of the path's size
        void* lows          # tallies: the least prefix of the run before each row

    ctypedef struct Half "FdHalf":
        uint16_t* kept      # a bit for each row, and a word for each lane group
        uint16_t* held
        Py_ssize_t count    # of the kept rows
        int64_t weight      # of the held rows
        int64_t bound       # the least that the pack adds to a wedge of this half
        int64_t at_centre   # the most that it adds to the best wedge at this half's centre

    ctypedef struct Path "FdPath":
        const char* name
        int lanes
        int tally_size
        # The halves have the box's widths, and lie `step` below and above its centre on the axis.
        void (*test)(const Box* box, const Pack* pack, int axis, float step, Half* halves) noexcept nogil
        void (*keep)(const Box* box, const Pack* pack, const Half* half, Pack* out) noexcept nogil


# The chosen path, or the portable one if the weights are too large for 32 bits.
cdef const Path* path_for(int64_t total_weight) noexcept nogil
# Size the box for the problem, and pack all rows.
cdef int pack_problem(Pack* pack, Box* box, const Path* path, Problem* problem, Arena* arena) except -1 nogil


cdef inline int pack_open(Pack* pack, const Box* box, const Path* path, Py_ssize_t count, Arena* arena) except -1 nogil:
    cdef size_t stride = (count + 2 * path.lanes - 1) & -path.lanes
    cdef size_t size = stride * ((box.width + 1) * sizeof(float) + (1 + box.runs) * path.tally_size)
    cdef char* start = <char*>allocate(arena, size + 64)
    pack.count, pack.stride = count, stride
    pack.weights = start + (64 - <size_t>start % 64) % 64
    pack.lows = <char*>pack.weights + stride * path.tally_size
    pack.values = <float*>(<char*>pack.lows + stride * path.tally_size * box.runs)
    pack.rows = <int32_t*>(pack.values + stride * box.width)
    return 0


cdef inline int halves_open(Half* halves, const Path* path, Py_ssize_t count, Arena* arena) except -1 nogil:
    cdef Py_ssize_t words = (count if path.lanes == 1 else count >> 3) + 1
    halves[0].kept = <uint16_t*>allocate(arena, 4 * words * sizeof(uint16_t))
    halves[0].held, halves[1].kept = halves[0].kept + words, halves[0].kept + 2 * words
    halves[1].held = halves[0].kept + 3 * words
    return 0


cdef inline int64_t tally_at(const Path* path, const void* tallies, Py_ssize_t i) noexcept nogil:
    return (<const int32_t*>tallies)[i] if path.tally_size == 4 else (<const int64_t*>tallies)[i]
