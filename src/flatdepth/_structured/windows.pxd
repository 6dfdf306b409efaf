# What is left of the problem in a box of directions.
#
# On a box, a row's height lies in an interval. A positive row is surely covered once the pivot is above its interval,
# and a negative one while it is below. So one scan of the rows, sorted by those ends, bounds what a level covers at
# each place of its pivot, and the levels' least bounds add up to a bound for the box.
#
# Most places then cannot beat the cutoff. A *window* is a run of rows around some that can, with the weight that the
# level's other rows add there. A level covers the least of what its windows cover, each with a free pivot, and of one
# constant. That is its true coverage for every direction in the box at which either total is below the cutoff. Each
# window is centred on its own rows, which shortens their intervals.

from libc.stdint cimport int32_t, int64_t

from flatdepth._runtime.context cimport Arena
from flatdepth._structured.factor_rows cimport MAX_NUMERIC, FactorRows
from flatdepth._table.sorting cimport Item


cdef struct Box:
    # The directions within `widths` of `centre`. No coordinate passes 1.07, and some width is 0.
    double centre[MAX_NUMERIC]
    double widths[MAX_NUMERIC]

cdef struct Window:
    Py_ssize_t start        # its rows
    Py_ssize_t end
    int64_t offset          # what the level covers if the pivot is below all of them

cdef struct Level:
    Py_ssize_t start        # its windows
    Py_ssize_t end
    int64_t constant        # what it covers at a pivot that is equally good on the whole box
    int64_t least           # a lower bound on the whole box

cdef struct Windows:
    int dim
    int64_t fixed           # from the levels that have no window left
    int64_t bound           # that, and each level's `least`
    double pairs            # of a positive and a negative row in one window
    bint may_tie            # whether in each window all intervals share a height
    Py_ssize_t level_count
    Py_ssize_t window_count
    Py_ssize_t count
    Level* levels
    Window* windows
    int32_t* rows           # in the FactorRows
    int64_t* weights
    double* errors
    double* values          # dim by count, less the centre of each window

cdef struct Scan:
    # Work space for one box at a time.
    FactorRows* rows
    Arena* stack            # holds the Windows; its owner cuts it back
    double* keys            # by row: the upper end of a positive row's interval, and the lower end of a negative one's
    double* other_ends
    Item* sorted            # by key, within each window
    Item* spare
    double* lowest_after    # by place: the least lower end from there to the end of the window
    double* highest_before  # and the greatest upper end from the start of the window up to there
    Level* levels           # with the bounds that the last scan found
    Level* kept_levels      # the next three are the Windows that are being made
    Window* kept_windows
    int32_t* kept_rows


cdef int scan_init(Scan* scan, FactorRows* rows, Arena* stack) except -1 nogil
# One window for each level, which holds for all directions.
cdef Windows* all_windows(Scan* scan) except NULL nogil
# A lower bound on a part of the windows' box. It may stop at any value from `cutoff` on.
cdef int64_t bound_box(Scan* scan, const Windows* windows, const Box* box, int64_t cutoff) except -1 nogil
# The windows of that part, or NULL if nothing in it is below the cutoff.
cdef Windows* narrow(Scan* scan, const Windows* windows, const Box* box, int64_t cutoff) except? NULL nogil
# How far the rows are from their centres along an axis, in all.
cdef double extent(const Windows* windows, int axis) noexcept nogil
