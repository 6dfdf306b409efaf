# The randomized incremental decomposition of a sphere, walked depth first.
#
# A cell is cut by the first of the rows that cross it, and the list is divided between the
# halves. With the rows in random order these cells are the history of inserting the great
# spheres one by one, and those that no row crosses are the open cells of the arrangement.
#
# The walk keeps its own stack, because rows in convex position make the tree as deep as their
# number. A caller starts it, and then repeats: walk_pop, walk_settle, and walk_split unless
# the cell is a leaf or of no interest.

from libc.stdint cimport int8_t, int32_t, int64_t

from flatdepth._geometry.cone cimport Cones, Rays, Slot
from flatdepth._geometry.normals cimport Side
from flatdepth._runtime.context cimport Arena, Mark


cdef struct Crossing:
    # A row crosses a cell if it is positive on one ray and negative on another.
    int32_t row
    int32_t positive        # the number of rays on which it is
    int32_t negative

cdef struct Cell:
    Rays rays
    Crossing* rows          # those that crossed the parent; after walk_settle, those that cross this cell
    Py_ssize_t row_count
    Py_ssize_t trail        # how many rows were decided in the parent
    int64_t tag             # for the caller
    Mark mark               # all that the cell needs lies below this, and up to this slot
    Slot* last_slot
    Cell* below

cdef struct Walk:
    Cones cones
    Cell* pending           # the top of the stack
    Cell* cell              # the last one popped
    int32_t* trail          # the rows decided on the way to it, as 2 * row + (1 if positive)
    Py_ssize_t trail_size
    int8_t* signs           # work space for an orthant


cdef Walk* walk_open(Side* side, Arena* arena) except NULL nogil
# The cones' basis has been chosen.
cdef int walk_orthant(Walk* walk, const int8_t* signs, const int32_t* rows, Py_ssize_t count) except -1 nogil
# The orthant in which basis row j is negative if bit j is set. The first 2**(rank - 1) make half the sphere.
cdef int walk_numbered_orthant(Walk* walk, size_t number, const int32_t* rows, Py_ssize_t count) except -1 nogil
cdef int walk_box(
    Walk* walk, const float* centre, const float* widths, const int32_t* rows, Py_ssize_t count
) except -1 nogil
# Move to the next cell; false if there is none. The trail beyond `cell.trail` is then stale, but still readable.
cdef bint walk_pop(Walk* walk) noexcept nogil
# Replace the stale part of the trail by the rows that do not cross the cell.
cdef void walk_settle(Walk* walk) noexcept nogil
# Push the halves of a cell that some row crosses. Both list the parent's rows in the same order.
cdef int walk_split(Walk* walk) except -1 nogil
# Move to the next leaf, and write the signs of the walk's rows in it; false if there is none.
cdef bint walk_next_leaf(Walk* walk, int8_t* signs) except -1 nogil
# Put rows in random order, with the heaviest first (to a power of two) unless `weights` is NULL.
cdef int shuffle_rows(int32_t* rows, Py_ssize_t count, const int64_t* weights, Arena* arena) except -1 nogil
# All rows of a side, shuffled likewise.
cdef int32_t* shuffled_rows(const Side* side, const int64_t* weights, Arena* arena) except NULL nogil
# The most cells that so many great spheres cut half a sphere into.
cdef double cell_bound(double planes, int rank) noexcept nogil
